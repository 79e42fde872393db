"""Whether a feature's limits can be judged: their spelling, sizes, uncertainties and stack-ups."""

from collections.abc import Iterator, Mapping

from gaugecell.config.mistakes import Key, Mistake
from gaugecell.config.plans import Feature, Plan, StackupSource
from gaugecell.config.tables import TableSource
from gaugecell.errors import InputError, suggest
from gaugecell.judging import parse_limit, parse_uncertainty
from gaugecell_evaluators import kind_names

_NO_SIZE = "a gauge knows no size until it is mastered; give the source master = { diameter = ... }"


def limit_mistakes(feature: Feature) -> Iterator[Mistake]:
    for key, spec in feature.limits.items():
        name, *_ = feature.spelt_out({key: spec})
        try:
            parse_limit(name, spec, feature.values)
        except InputError as error:
            yield Mistake(("limits", key), str(error))
        else:
            if _is_unknown_size(feature, name):
                yield Mistake(("limits", key), _NO_SIZE)
    for key, spec in feature.uncertainty.items():
        name, *_ = feature.spelt_out({key: spec})
        try:
            if name not in feature.values:
                raise InputError(f"there is no such value; {suggest(name, feature.values)}")
            parse_uncertainty(name, spec, feature.values[name])
        except InputError as error:
            yield Mistake(("uncertainty", key), str(error))


def decision_mistakes(key: Key, feature: Feature, plan: Plan) -> Iterator[Mistake]:
    judged = [*feature.spelt_out(feature.limits), *["worst_error"] * (feature.kind == "holes")]
    if lacking := [name for name in judged if _lacks_uncertainty(feature, name, plan)]:
        yield Mistake((*key, "uncertainty"), _needs_uncertainty(lacking[0], plan))


def stackup_mistakes(
    key: Key, feature: Feature, plan: Plan, earlier: Mapping[str, Feature | None]
) -> Iterator[Mistake]:
    if not isinstance(stackup := feature.source, StackupSource):
        return
    if any(e is None or e.kind not in (*kind_names(), "stackup") for e in earlier.values()):
        return  # What they give cannot be told until their own mistakes are mended.
    measuring = {n: e for n, e in earlier.items() if e is not None and e.kind != "stackup"}
    available = {f"{n}.{v}": value for n, e in measuring.items() for v, value in e.values.items()}
    mistakes = stackup.check_measured(available)
    for name, dimension in stackup.dimensions.items():
        if dimension.measured in available:
            other, _, value = dimension.measured.partition(".")
            if _is_unknown_size(measuring[other], value):
                mistakes[name] = _NO_SIZE
            elif _lacks_uncertainty(measuring[other], value, plan):
                mistakes[name] = _needs_uncertainty(dimension.measured, plan)
        elif dimension.measured is not None:
            mistakes[name] += f"; {suggest(dimension.measured, available)}"
    yield from (Mistake((*key, "dimensions", name), why) for name, why in mistakes.items())
    if not stackup.measured_keys():
        message = 'none is measured, so it says nothing of the part; write { measured = "a.b" }'
        yield Mistake((*key, "dimensions"), message)
    if stackup.judge_by == "monte-carlo" and plan.decision.rule != "simple":
        yield Mistake((*key, "judge_by"), "a share in ppm has no guard band; use worst-case or rss")


def _is_unknown_size(feature: Feature, name: str) -> bool:
    on_table = isinstance(feature.source, TableSource)
    return on_table and feature.master is None and feature.values[name].size


def _lacks_uncertainty(feature: Feature, name: str, plan: Plan) -> bool:
    stated = name in feature.spelt_out(feature.uncertainty) or feature.noise is not None
    return plan.decision.rule != "simple" and not stated


def _needs_uncertainty(name: str, plan: Plan) -> str:
    return f"the rule {plan.decision.rule} needs an uncertainty for {name}, or the feature's noise"
