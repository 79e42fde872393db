"""The result: one self-contained record for each run of a plan."""

from datetime import date
from typing import Any, Literal

from pydantic import Field

from gaugecell.records.base import Record, Time
from gaugecell.records.verdict import Verdict

Purpose = Literal["production", "master", "study"]
Trigger = Literal["command", "plc", "barcode", "folder"]


class Cause(Record):
    """Why something could not be measured or judged."""

    code: str
    message: str


class Characteristic(Record):
    name: str
    value: float | None
    lower: float | None
    upper: float | None
    verdict: Verdict
    uncertainty: float | None = Field(default=None, description="Expanded, with k = 2")
    guard_band: float = Field(default=0.0, description="On either side of each limit")


class Calibrated(Record):
    due: date
    certificate: str


class FeatureResult(Record):
    name: str
    kind: str
    method: str | None = None
    options: dict[str, Any] = Field(description="The evaluator's options, as the plan gives them")
    context: dict[str, Any] = Field(
        default={}, description="Options that the measurement supplied, such as the tip radius"
    )
    unit: str = Field(default="mm", description="Of lengths; only a stack-up can have another")
    points: int = Field(default=0, description="How many points are in use")
    verdict: Verdict
    error: Cause | None = None
    values: dict[str, float] = {}
    uncorrected: dict[str, float] = Field(
        default={}, description="Sizes as measured, where `values` has them corrected to 20 °C"
    )
    characteristics: list[Characteristic] = []
    contacts: list[dict[str, Any]] = []
    details: dict[str, Any] = Field(default={}, description="Proof, harmonics, rework and so on")
    warnings: list[str] = []


class Run(Record):
    """What is known of a result from the moment that its start is accepted."""

    schema_version: Literal[1] = Field(default=1, alias="schema")
    id: str
    cell: str
    plan: str
    plan_hash: str
    serial: str
    purpose: Purpose
    tags: dict[str, str]
    trigger: Trigger = Field(default="command", description="What started it")
    command_id: str | None
    version: str
    simulated: bool
    decision_rule: str = Field(default="simple", description="Or `guard-band` or `probability`")
    calibrations: dict[str, Calibrated] = Field(default={}, description="Of the devices used")
    started: Time


class Result(Run):
    store_id: str
    sequence: int = Field(description="Counts from 1 without gaps in each store")
    attempt: int = Field(description="Counts the runs of this plan on this serial")
    finished: Time
    verdict: Verdict
    error: Cause | None
    features: list[FeatureResult]
