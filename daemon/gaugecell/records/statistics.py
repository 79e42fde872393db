"""The `stats` message: how each characteristic of a plan is running."""

from pydantic import Field

from gaugecell.records.base import Record


class ControlLimits(Record):
    lower: float | None = Field(description="None for a value that is bounded by zero")
    center: float
    upper: float
    moving_range: float = Field(description="The mean difference between one part and the next")
    moving_range_upper: float


class Capability(Record):
    distribution: str
    mean: float
    standard_deviation: float
    cpk: float | None = Field(description="From the spread between one part and the next")
    ppk: float | None = Field(description="From the spread of all parts in the window")


class Trend(Record):
    feature: str
    name: str
    lower: float | None
    upper: float | None
    values: list[float] = Field(description="Of the parts in the window, oldest first")
    sequences: list[int] = Field(description="The result that each value is from")
    control: ControlLimits | None = Field(description="None until the baseline is complete")
    capability: Capability | None
    signal: str | None = Field(description="A sign of drift in the last few parts")


class PlanStatistics(Record):
    plan: str
    plan_hash: str
    characteristics: list[Trend]
