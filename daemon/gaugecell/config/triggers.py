"""What starts parts without a person: a PLC, a barcode reader, and drop folders."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from gaugecell.config.mistakes import Key, Mistake
from gaugecell.config.plans import FileSource, Plan, StackupSource
from gaugecell.config.section import LOOPBACK, FilePath, Host, Name, Port, Positive, Section
from gaugecell.errors import suggest
from gaugecell.records.result import Purpose

MOST_PLC_VALUES = 56


class PlcPlan(Section):
    number: int = Field(ge=1, le=65535, description="What the PLC writes to choose it")
    plan: Name = Field(description="The plan's name")
    values: list[str] = Field(
        default=[], max_length=MOST_PLC_VALUES, description="Each FEATURE.VALUE that the PLC reads"
    )


class Plc(Section):
    port: Port = Field(default=5502, description="The Modbus TCP port that the PLC connects to")
    listen: Host = Field(
        default=LOOPBACK, description="The address to listen on. Modbus has no passwords"
    )
    heartbeat: float = Field(
        default=2, ge=0, description="Seconds without a heartbeat that stop a part; 0 for never"
    )
    plans: list[PlcPlan] = Field(min_length=1, description="The plans that it may start")


def _compiles(pattern: str) -> str:
    try:
        re.compile(pattern)
    except (re.error, RecursionError, OverflowError) as error:
        raise ValueError(f"this is no regular expression: {error}") from None
    return pattern


class Rule(Section):
    pattern: Annotated[str, AfterValidator(_compiles)] = Field(
        default=".+",
        description="A regular expression for the whole text. Its group `serial` is the serial, "
        "and other named groups become tags",
    )
    plan: Name = Field(description="The plan that a match starts")
    purpose: Purpose = Field(default="production", description="Of such a part")


class Barcode(Section):
    device: Name = Field(description="The reader")
    rules: list[Rule] = Field(min_length=1, description="The first that matches a code is taken")
    repeat_after: float = Field(
        default=10,
        ge=0,
        description="Seconds for which a code must be out of sight before it starts a part again",
    )


class DropFolder(Section):
    folder: FilePath = Field(description="Where other software leaves its point files")
    rules: list[Rule] = Field(
        min_length=1, description="The first that matches a file's name, less its suffix, is taken"
    )
    settle: Positive = Field(default=2, description="Seconds for which a file must not change")
    marker: str | None = Field(
        default=None,
        pattern=r"^\.\w{1,16}$",
        description="Such as `.ok`: a file is whole once there is one of its name with this suffix",
    )

    @model_validator(mode="after")
    def _is_no_file(self) -> Self:
        if self.folder.is_file():
            raise ValueError(f"{self.folder} is a file, not a folder")
        return self


def plc_mistakes(plc: Plc, plans: Mapping[str, Plan]) -> Iterator[Mistake]:
    for index, entry in enumerate(plc.plans):
        key = ("plc", "plans", index)
        if entry.number in [earlier.number for earlier in plc.plans[:index]]:
            yield Mistake((*key, "number"), f"two plans have the number {entry.number}")
        yield from _plan_mistakes(key, entry.plan, plans, dropped=False)
        if plan := plans.get(entry.plan):
            known = [
                f"{name}.{v}" for name, feature in plan.features.items() for v in feature.values
            ]
            for value in entry.values:
                if value not in known:
                    message = f"{entry.plan} gives no {value!r}; {suggest(value, known)}"
                    yield Mistake((*key, "values"), message)


def rule_mistakes(
    key: Key, rules: Sequence[Rule], plans: Mapping[str, Plan], dropped: bool
) -> Iterator[Mistake]:
    for index, rule in enumerate(rules):
        yield from _plan_mistakes((*key, "rules", index), rule.plan, plans, dropped)


def _plan_mistakes(
    key: Key, name: str, plans: Mapping[str, Plan], dropped: bool
) -> Iterator[Mistake]:
    key = (*key, "plan")
    if (plan := plans.get(name)) is None:
        yield Mistake(key, f"there is no plan {name!r}; {suggest(name, plans)}")
    elif plan.takes_a_file and not dropped:
        yield Mistake(key, f"{name} reads a dropped file, so only a drop folder can start it")
    elif dropped:
        sources = [feature.source for feature in plan.features.values()]
        if not plan.takes_a_file or not all(
            isinstance(s, FileSource | StackupSource) for s in sources
        ):
            message = 'a file must move nothing; each feature needs source = { type = "file" }'
            yield Mistake(key, message)
