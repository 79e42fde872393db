"""The JSON messages on MQTT, besides the result."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from gaugecell.records.base import Record, Time
from gaugecell.records.result import Cause, Purpose


def _printable(text: str) -> str:
    # Group separators are allowed, because GS1 barcodes hold them.
    if any((c < " " and c != "\x1d") or "\x7f" <= c <= "\x9f" for c in text):
        raise ValueError("must not hold control characters")
    return text


Text = Annotated[str, Field(max_length=256), AfterValidator(_printable)]
Label = Annotated[str, Field(min_length=1, max_length=128), AfterValidator(_printable)]


class Command(Record):
    # Scripts send numbers where a serial or an id happens to be one.
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    id: Label = Field(description="Unique to this command; a repeat gets the first reply again")
    action: Literal["start", "abort", "reset", "reload", "resend"]
    plan: Label | None = None
    serial: Label | None = None
    purpose: Purpose = "production"
    tags: dict[Label, Text] = Field(default={}, max_length=32)
    token: Label | None = Field(default=None, description="The token in `state`")
    sequence: int | None = Field(
        default=None, ge=1, lt=2**63, description="For `resend`: the first result to send again"
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needed = {"start": ("plan", "serial"), "resend": ("sequence",)}.get(self.action, ())
        if absent := [name for name in needed if getattr(self, name) is None]:
            raise ValueError(f"{self.action} needs {' and '.join(absent)}")
        return self


class Reply(Record):
    id: str | None
    accepted: bool
    code: str
    message: str
    result_id: str | None = None


Activity = Literal["starting", "idle", "measuring", "evaluating", "fault"]


class State(Record):
    state: Activity
    time: Time
    token: str
    plan: str | None = None
    serial: str | None = None
    result_id: str | None = None
    feature: str | None = None
    progress: float | None = Field(default=None, description="Of the whole part, from 0 to 1")
    fault: Cause | None = None


class Alarm(Record):
    id: str = Field(description="Of this message, so that a repeat can be dropped")
    name: str = Field(description="The same when an alarm is raised and when it is cleared")
    state: Literal["raised", "cleared"]
    code: str
    message: str
    time: Time


class DeviceHealth(Record):
    driver: str
    connected: bool
    connections: int
    problem: Cause | None


class Health(Record):
    time: Time
    cell: str
    instance_id: str = Field(description="New each time that the daemon starts")
    store_id: str
    version: str
    simulated: bool
    uptime: float = Field(description="Seconds")
    tasks: int = Field(description="Of the event loop; a number that keeps growing is a leak")
    broker_connected: bool
    plans: list[str]
    devices: dict[str, DeviceHealth]
    alarms: list[Alarm]
    outbox_depth: int
    free_disk: int = Field(description="Bytes")
    counts: dict[str, int] = Field(description="Results in this store, by verdict")


class Live(Record):
    time: Time
    result_id: str
    plan: str
    feature: str
    columns: list[str]
    points: list[list[float]]


class Profile(Record):
    """What a plot needs. Beyond these fields it holds what its kind draws."""

    model_config = ConfigDict(extra="allow")

    result_id: str
    plan: str
    feature: str
    serial: str
    kind: str


def profile_message(drawing: dict[str, Any], **identity: str) -> Profile:
    return Profile.model_validate(drawing | identity)
