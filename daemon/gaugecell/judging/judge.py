"""The one place where a `pass` is given."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from gaugecell.judging.limits import Limit
from gaugecell.records.result import Cause, Characteristic
from gaugecell.records.verdict import Verdict
from gaugecell_evaluators import Evaluation


class Judgement(NamedTuple):
    verdict: Verdict
    characteristics: list[Characteristic]
    error: Cause | None


def judge(evaluation: Evaluation, limits: Mapping[str, Limit]) -> Judgement:
    """Pass only what is present, finite, within its limits, and measured well enough to say so."""
    carries_limits = evaluation.verdict is not None
    if evaluation.doubts and (carries_limits or any(limit.on_form for limit in limits.values())):
        doubt = evaluation.doubts[0]
        return unmeasured(limits, Verdict.ERROR, Cause(code=doubt.code, message=doubt.message))

    characteristics = [
        judge_value(name, evaluation.values.get(name), limit) for name, limit in limits.items()
    ]
    verdicts = [characteristic.verdict for characteristic in characteristics]
    if evaluation.verdict is not None:
        verdicts.append(Verdict(evaluation.verdict))
    error = None
    if absent := [c.name for c in characteristics if c.value is None]:
        message = f"this measurement does not give {', '.join(absent)}, which has a limit"
        error = Cause(code="value-missing", message=message)
    return Judgement(Verdict.overall(verdicts), characteristics, error)


def judge_value(name: str, value: float | None, limit: Limit) -> Characteristic:
    if value is None or not math.isfinite(value):
        value, verdict = None, Verdict.ERROR
    else:
        above = limit.lower is None or value >= limit.lower
        below = limit.upper is None or value <= limit.upper
        verdict = Verdict.PASS if above and below else Verdict.FAIL
    return Characteristic(
        name=name, value=value, lower=limit.lower, upper=limit.upper, verdict=verdict
    )


def unmeasured(limits: Mapping[str, Limit], verdict: Verdict, cause: Cause) -> Judgement:
    """The judgement of a feature whose measurement says nothing about the part."""
    characteristics = [
        judge_value(name, None, limit).model_copy(update={"verdict": verdict})
        for name, limit in limits.items()
    ]
    return Judgement(verdict, characteristics, cause)
