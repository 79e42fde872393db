"""From a file to the data that an evaluator takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaugecell.files import holes, roles
from gaugecell.files.blocks import Skip
from gaugecell.files.columns import Column, by_heading, open_table
from gaugecell.files.scaling import result_unit, scale_lengths, stated_unit
from gaugecell.files.table import Table
from gaugecell.files.units import DEGREES
from gaugecell_evaluators import Kind, PointState, Trace, get_kind
from gaugecell_evaluators.data import Floats

# Samples that were recorded but never belonged to the measurement. Masks and outliers are not
# among them: they follow from the options, and are found again.
_NOT_MEASURED = tuple(
    state.name.lower() for state in (PointState.OVERLAP, PointState.RAMP, PointState.LATE)
)


@dataclass(frozen=True)
class Measurement:
    data: Floats | Trace | list[holes.Hole]
    #: `mm`, `um` or `in`. Angles are always in degrees.
    unit: str
    #: Neither the file nor the caller named a unit, so the numbers are taken as millimetres.
    unit_assumed: bool
    warnings: list[str]


def read_measurement(
    path: Path | str,
    kind: Kind | str,
    *,
    unit: str | None = None,
    columns: str | Sequence[str] | None = None,
    convert_to: str | None = None,
) -> Measurement:
    """Read the points, trace or holes that this kind takes, or raise `InputError`.

    `unit` is the file's, and must agree with any that the file states. `convert_to` is the unit
    that the caller wants the data in. docs/files.md describes `columns`.
    """
    takes = (get_kind(kind) if isinstance(kind, str) else kind).takes
    unit = unit and result_unit(unit)
    convert_to = convert_to and result_unit(convert_to)
    if "holes" in takes:
        table, wishes = open_table(path, holes.VOCABULARY, columns)
        rows, scaling = holes.read_holes(table, wishes, unit, convert_to)
        return Measurement(rows, scaling.unit, scaling.assumed, table.warnings)

    table, wishes = open_table(path, roles.VOCABULARY, columns)
    chosen = roles.choose_roles(table, wishes, takes)
    numbers = _read_numbers(table, list(chosen.values()))
    values = dict(zip(chosen, numbers.T, strict=True))
    lengths = {role: column for role, column in chosen.items() if role != "angle"}
    scaling = scale_lengths(table, list(lengths.values()), unit, convert_to)
    for role, factor in zip(lengths, scaling.factors, strict=True):
        if factor != 1:
            values[role] *= factor
    if "angle" in chosen:
        values["angle"] *= _degrees_per_unit(table, chosen["angle"], values["angle"])

    data: Floats | Trace = numbers
    if "radius" in chosen:
        data = _from_polar(table, values)
    elif "reading" in chosen:
        data = _as_trace(table, values, stacks="stacked-trace" in takes)
    return Measurement(data, scaling.unit, scaling.assumed, table.warnings)


def _read_numbers(table: Table, columns: list[Column]) -> Floats:
    places = [column.place for column in columns]
    states = [c.place for c in by_heading(table, roles.VOCABULARY).get("state", [])]
    skip = Skip(states[0], _NOT_MEASURED) if states and states[0] not in places else None
    numbers, skipped = table.numbers(places, skip)
    if skipped:
        counts = ", ".join(f"{count} {state}" for state, count in sorted(skipped.items()))
        table.warnings.append(f"rows left out for their state: {counts}")
    if not len(numbers):
        raise table.error("no row is left to evaluate")
    return numbers


def _degrees_per_unit(table: Table, column: Column, angles: Floats) -> float:
    if unit := stated_unit(table, column, DEGREES):
        return DEGREES[unit]
    if len(angles) > 3 and math.pi / 2 < np.abs(angles).max() < 2.2 * math.pi:
        raise table.error(
            f"{table.label(column.place)} runs only from {angles.min():g} to {angles.max():g}, "
            "which looks like radians; give its unit in the header or in --columns, "
            "as angle[rad] or angle[deg]"
        )
    return 1.0


def _as_trace(table: Table, values: dict[str, Floats], stacks: bool) -> Trace:
    readings, heights = np.ascontiguousarray(values["reading"]), values.get("z")
    if "angle" not in values:
        if gap := table.first_gap():
            table.warnings.append(
                f"line {gap} is empty; if a reading is missing there, the angles are all wrong"
            )
        return Trace(np.arange(len(readings)) * (360 / len(readings)), readings)
    if heights is not None and not stacks:
        if np.ptp(heights) > 0:
            raise table.error(
                f"it holds traces at heights from {heights.min():g} to {heights.max():g}, and this "
                "kind takes one; --columns angle,reading reads them as one all the same"
            )
        heights = None
    return Trace(np.ascontiguousarray(values["angle"]), readings, heights)


def _from_polar(table: Table, values: dict[str, Floats]) -> Floats:
    radii, angles = values["radius"], np.radians(values["angle"])
    if radii.min() <= 0:
        raise table.error(
            f"a radius of {radii.min():g} is not positive; if that column holds a gauge's "
            "readings, head it `reading`, or say so in --columns, as in angle=1,reading=2"
        )
    heights = [values["z"]] if "z" in values else []
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), *heights])
