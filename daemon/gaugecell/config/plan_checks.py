"""Whether a plan hangs together: kinds with their sources, options and limits, and its datums."""

from collections.abc import Iterator, Mapping

from pydantic import ValidationError

from gaugecell.config.holes import CmmHoles
from gaugecell.config.limit_checks import decision_mistakes, limit_mistakes, stackup_mistakes
from gaugecell.config.mistakes import Key, Mistake, describe_mistakes
from gaugecell.config.plans import Feature, FileSource, Plan, StackupSource
from gaugecell.config.probing import (
    AxialSource,
    CmmLine,
    CmmPlane,
    CmmSource,
    CmmSphere,
    Frame,
    StackedSource,
)
from gaugecell.config.tables import SAMPLES_PER_UNDULATION, TableSource
from gaugecell.errors import suggest
from gaugecell_evaluators import Kind, get_kind, kind_names

# The kinds that each CMM source suits. A kind from another package may take any points.
_SUITS = {
    "cmm-circle": ("roundness", "ellipse"),
    "cmm-ellipse": ("ellipse",),
    "cmm-cylinder": ("cylinder",),
    "cmm-cone": ("cone",),
    "cmm-sphere": ("sphere",),
    "cmm-plane": ("flatness",),
    "cmm-line": ("straightness",),
    "cmm-holes": ("holes",),
}
_FROM_THE_SOURCE = ("side", "tip_radius", "mastered", "axis_hint", "normal", "arc")


def feature_mistakes(feature: Feature) -> Iterator[Mistake]:
    if isinstance(feature.source, StackupSource):
        if feature.kind != "stackup":
            yield Mistake(("source",), 'write kind = "stackup", and the stack-up\'s keys beside it')
        return
    if feature.kind not in kind_names():
        likely = suggest(feature.kind, [*kind_names(), "stackup"])
        yield Mistake(("kind",), f"there is no kind {feature.kind!r}; {likely}")
        return
    kind = get_kind(feature.kind)
    yield from _source_mistakes(feature, kind)
    yield from _option_mistakes(feature, kind)
    yield from limit_mistakes(feature)


def _source_mistakes(feature: Feature, kind: Kind) -> Iterator[Mistake]:
    source = feature.source
    if isinstance(source, TableSource):
        sizes = source.master.diameter if source.master else None
        if isinstance(sizes, list) and len(sizes) != max(len(source.heights), 1):
            yield Mistake(("source", "master", "diameter"), "give one, or one for each height")
        if "stacked-trace" in kind.takes:
            if len(set(source.heights)) < 2:
                yield Mistake(("source", "heights"), f"a {kind.name} needs two heights or more")
        elif "trace" not in kind.takes:
            yield Mistake(("source",), f"{kind.name} cannot be measured on a rotary table")
        elif len(source.heights) > 1:
            yield Mistake(("source", "heights"), f"{kind.name} takes one trace, at one height")
    elif isinstance(source, CmmSource):
        suitable = [name for name, kinds in _SUITS.items() if kind.name in kinds]
        if suitable and source.type not in suitable:
            message = f"{source.type} does not suit {kind.name}; use {' or '.join(suitable)}"
            yield Mistake(("source", "type"), message)


def _option_mistakes(feature: Feature, kind: Kind) -> Iterator[Mistake]:
    source = feature.source
    if kind.name == "roundness" and "upr" not in feature.options:
        message = 'is missing; a roundness must state its filter, as upr = 50 or upr = "none"'
        yield Mistake(("options", "upr"), message)
    if not isinstance(source, FileSource):
        for name in _FROM_THE_SOURCE:
            if name in feature.options:
                yield Mistake(("options", name), "comes from the source here; leave it out")
    if feature.datum and "datum" not in kind.options.model_fields:
        yield Mistake(("datum",), f"{kind.name} has no value that depends on a datum")
    if feature.datum and "datum" in feature.options:
        yield Mistake(("options", "datum"), "leave this out, or else the feature's datum")
    try:
        upr = feature.upr
    except ValidationError as error:
        yield from describe_mistakes(error, kind.options, ("options",))
        return
    if upr is not None:
        needed = SAMPLES_PER_UNDULATION * upr
        message = f"a filter of {upr:g} UPR needs {needed:.0f} or more in a full turn"
        if isinstance(source, TableSource) and source.fewest_samples(upr) < needed:
            yield Mistake(("source", "samples"), message)
        if isinstance(source, AxialSource) and source.points * 360 / source.arc < needed:
            yield Mistake(("source", "points"), message)


def plan_mistakes(plan: Plan, features: Mapping[str, Feature | None]) -> Iterator[Mistake]:
    """`features` holds None for one that has mistakes of its own."""
    if not features:
        yield Mistake(("features",), "a plan needs a feature, as in [plans.NAME.features.NAME]")
    for name, frame in plan.frames.items():
        yield from _frame_mistakes(("frames", name), frame, features)
    earlier: dict[str, Feature | None] = {}
    for name, feature in features.items():
        if feature is not None:
            key = ("features", name)
            if isinstance(feature.source, CmmSource) and plan.cmm is None:
                message = "needs the plan's cmm = { device, tool, origin, clearance_z, park }"
                yield Mistake((*key, "source"), message)
            yield from _clearance_mistakes(key, feature, plan)
            yield from _reference_mistakes(key, feature, plan, earlier, features)
            yield from decision_mistakes(key, feature, plan)
            yield from stackup_mistakes(key, feature, plan, earlier)
        earlier[name] = feature


def _clearance_mistakes(key: Key, feature: Feature, plan: Plan) -> Iterator[Mistake]:
    match source := feature.source:
        case StackedSource():
            top = source.center[2] + max(height * source.axis[2] for height in source.heights)
        case CmmSphere(side="shaft"):
            top = source.center[2] + source.diameter / 2
        case AxialSource() | CmmPlane() | CmmSphere():
            top = source.center[2]
        case CmmLine():
            top = max(source.start[2], source.end[2])
        case CmmHoles():
            top = source.z
        case _:
            return
    if plan.cmm is not None and top + plan.cmm.max_tip_radius >= plan.cmm.clearance_z:
        message = f"reaches z = {top:g}, so the ball would not clear it; raise cmm.clearance_z"
        yield Mistake((*key, "source"), message)


def _reference_mistakes(
    key: Key,
    feature: Feature,
    plan: Plan,
    earlier: Mapping[str, Feature | None],
    features: Mapping[str, Feature | None],
) -> Iterator[Mistake]:
    if feature.frame is not None:
        if not isinstance(feature.source, CmmSource):
            yield Mistake((*key, "frame"), "only a feature on the CMM has a frame")
        elif feature.frame not in plan.frames:
            likely = suggest(feature.frame, plan.frames)
            yield Mistake((*key, "frame"), f"there is no frame {feature.frame!r}; {likely}")
        else:
            for name in plan.frames[feature.frame].features:
                if name in features and name not in earlier:
                    yield Mistake((*key, "frame"), f"needs {name}, so put that feature first")
    if feature.datum is None:
        return
    if feature.datum not in earlier:
        message = (
            f"there is no earlier feature {feature.datum!r}; {suggest(feature.datum, earlier)}"
        )
        yield Mistake((*key, "datum"), message)
    elif (datum := earlier[feature.datum]) is not None:
        if datum.kind not in ("cylinder", "cone"):
            yield Mistake((*key, "datum"), "only a cylinder or a cone has an axis to serve as one")
        elif _machine_of(datum) != _machine_of(feature):
            yield Mistake((*key, "datum"), "must be measured on the same table or CMM")
        elif isinstance(feature.source, TableSource) and not feature.source.heights:
            yield Mistake((*key, "source", "heights"), "is needed to place a trace along its datum")


def _machine_of(feature: Feature) -> tuple[str, ...]:
    if isinstance(feature.source, TableSource):
        return ("table", feature.source.table)
    return ("cmm",) if isinstance(feature.source, CmmSource) else ("file",)


def _frame_mistakes(
    key: Key, frame: Frame, features: Mapping[str, Feature | None]
) -> Iterator[Mistake]:
    sources = {}
    for role in ("level", "origin", "align"):
        if (name := getattr(frame, role)) is None:
            continue
        if name not in features:
            yield Mistake((*key, role), f"there is no feature {name!r}; {suggest(name, features)}")
        elif (feature := features[name]) is not None:
            sources[role] = feature.source
            if not isinstance(feature.source, CmmSource) or isinstance(feature.source, CmmHoles):
                yield Mistake((*key, role), "must be one feature on the CMM, and no hole pattern")
    if not frame.features or len(set(frame.features)) < len(frame.features):
        yield Mistake(key, "name different features as its level, origin or align")
    if "level" in sources and not isinstance(sources["level"], CmmPlane | StackedSource):
        yield Mistake((*key, "level"), "must be a plane, a cylinder or a cone")
    centred = AxialSource | CmmSphere
    pivot = sources.get("origin", sources.get("level"))
    if isinstance(sources.get("align"), centred) and not isinstance(pivot, centred):
        yield Mistake((*key, "align"), "a centre sets the turn only beside an origin that has one")
