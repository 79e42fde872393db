"""A plan: the features of a part, where their points come from, and their limits."""

import hashlib
import math
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field, StrictFloat, StrictStr

from gaugecell.config.holes import CmmHoles
from gaugecell.config.probing import (
    CmmCircle,
    CmmCone,
    CmmCylinder,
    CmmEllipse,
    CmmLine,
    CmmPlane,
    CmmSetup,
    CmmSphere,
    Frame,
)
from gaugecell.config.section import FilePath, Name, Positive, Section
from gaugecell.config.tables import TableSource
from gaugecell.judging import Limit, parse_limit
from gaugecell_evaluators import Options, Value, get_kind

_CLOSURE = Value("How far the reading is off after a full turn", zero_bounded=True)
_HOLE_DIAMETER = Value("The least-squares diameter of a hole", size=True)


class FileSource(Section):
    type: Literal["file"]
    path: FilePath = Field(description="A point file, read when the feature's turn comes")
    unit: Literal["mm", "um", "in"] | None = Field(
        default=None, description="Needed unless the file's header states it"
    )
    columns: str | None = Field(default=None, description="As `evaluate --columns`")
    reuse: bool = Field(
        default=False, description="Allow the same content for one serial after another"
    )


Source = Annotated[
    TableSource
    | CmmCircle
    | CmmEllipse
    | CmmCylinder
    | CmmCone
    | CmmSphere
    | CmmPlane
    | CmmLine
    | CmmHoles
    | FileSource,
    Field(discriminator="type"),
]


class Feature(Section):
    kind: str = Field(description="The evaluator, such as `roundness`")
    source: Source = Field(description="Where the points come from")
    options: dict[str, Any] = Field(default={}, description="The kind's options")
    limits: dict[str, StrictFloat | StrictStr] = Field(
        default={}, description="By the name of a value, as a drawing writes them"
    )
    frame: Name | None = Field(default=None, description="One of the plan's `frames`")
    datum: Name | None = Field(
        default=None, description="An earlier feature, whose axis serves coaxiality and run-out"
    )

    @cached_property
    def checked_options(self) -> Options:
        return get_kind(self.kind).options(**self.options)

    @property
    def upr(self) -> float | None:
        return getattr(self.checked_options, "cut_off", None)

    @property
    def masked_arcs(self) -> tuple[tuple[float, float], ...]:
        masks = getattr(self.checked_options, "masks", ())
        return tuple(mask.span for mask in masks if mask.depth is None)

    @cached_property
    def values(self) -> dict[str, Value]:
        """What this feature can report."""
        values = dict(get_kind(self.kind).values)
        if isinstance(self.source, TableSource):
            values["closure"] = _CLOSURE
        if isinstance(self.source, CmmHoles):
            values |= {f"diameter_{hole.hole}": _HOLE_DIAMETER for hole in self.source.holes}
        return values

    def names_limited_by(self, key: str) -> list[str]:
        """In a hole pattern, `diameter` stands for each hole that has no limit of its own."""
        if key == "diameter" and isinstance(self.source, CmmHoles):
            names = (f"diameter_{hole.hole}" for hole in self.source.holes)
            return [name for name in names if name not in self.limits]
        return [key]

    @cached_property
    def parsed_limits(self) -> dict[str, Limit]:
        return {
            name: parse_limit(name, spec, self.values)
            for key, spec in self.limits.items()
            for name in self.names_limited_by(key)
        }

    @property
    def tightest_tolerance(self) -> float:
        """The narrowest span that any length is allowed, or infinity."""
        spans = [math.inf]
        for name, limit in self.parsed_limits.items():
            lower = 0.0 if limit.on_form else limit.lower
            is_length = self.values[name].quantity == "length" and name != "closure"
            if is_length and lower is not None and limit.upper is not None:
                spans.append(limit.upper - lower)
        return min(spans)


class Plan(Section):
    description: str = Field(default="", description="For people")
    timeout: Positive = Field(default=900, description="Seconds in which a part must be measured")
    cmm: CmmSetup | None = Field(default=None, description="Needed for features on a CMM")
    frames: dict[Name, Frame] = Field(default={}, description="Set by features, for later ones")
    features: dict[Name, Feature] = Field(default={}, description="Measured in this order")

    def needed_by(self, feature: Feature) -> list[str]:
        """The earlier features whose results this one cannot do without."""
        framing = self.frames[feature.frame].features if feature.frame else []
        return [*framing, *([feature.datum] if feature.datum else [])]

    @cached_property
    def definition(self) -> str:
        """The plan as it is stored. Defaults are written out, since a release may change them."""
        return self.model_dump_json(exclude_none=True)

    @cached_property
    def hash(self) -> str:
        return hashlib.sha256(self.definition.encode()).hexdigest()
