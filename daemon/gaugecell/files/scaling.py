"""Settles the units of a table's columns, and the factors that bring them to one."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gaugecell.errors import InputError
from gaugecell.files.cells import quoted
from gaugecell.files.columns import Column
from gaugecell.files.table import Table
from gaugecell.files.units import MILLIMETRES, RESULT_UNITS, symbol, unit_named

_NEAREST_RESULT_UNIT = {"nm": "um", "uin": "in", "mil": "in", "cm": "mm", "m": "mm"}


class Scaling(NamedTuple):
    unit: str
    #: Neither the file nor the user named a unit.
    assumed: bool
    factors: list[float]


def result_unit(text: str) -> str:
    unit = unit_named(text)
    if unit is None or unit not in RESULT_UNITS:
        raise InputError(f"the unit must be one of {', '.join(RESULT_UNITS)}, not {quoted(text)}")
    return unit


def stated_unit(table: Table, column: Column, units: Mapping[str, float]) -> str | None:
    """The unit in the column's heading or beside its numbers, which must be among `units`."""
    label = table.label(column.place)
    in_cells = table.cell_units.get(column.place)
    written = column.unit or in_cells
    if written is None:
        return None
    unit = unit_named(written)
    if unit not in units:
        raise table.error(
            f"{label} is in {quoted(written)}, which is none of {', '.join(units)}; if its numbers "
            "are in one of these, say so in --columns, "
            f"as in {column.place + 1}[{next(iter(units))}]"
        )
    if in_cells and in_cells != unit:
        raise table.error(f"{label} is in {unit}, but has numbers in {in_cells}")
    return unit


def scale_lengths(
    table: Table, columns: Sequence[Column], given: str | None, convert_to: str | None
) -> Scaling:
    units = _column_units(table, columns, given)
    found = sorted({unit for unit in units if unit}, key=MILLIMETRES.__getitem__)
    if given and found and given not in found:
        raise table.error(
            f"the file gives its lengths in {' and '.join(map(symbol, found))}, "
            f"but the unit is set to {symbol(given)}"
        )
    # In the finest unit, a limit that was meant in another is too tight, never too loose.
    own = given or (_NEAREST_RESULT_UNIT.get(found[0], found[0]) if found else "mm")
    target = convert_to or own
    if not convert_to and (others := [symbol(unit) for unit in found if unit != own]):
        table.warnings.append(
            f"lengths in {' and '.join(others)} are converted: "
            f"values, limits and options are in {symbol(own)}"
        )
    factors = [MILLIMETRES[unit or own] / MILLIMETRES[target] for unit in units]
    return Scaling(target, not given and not found, factors)


def _column_units(table: Table, columns: Sequence[Column], given: str | None) -> list[str | None]:
    units = [stated_unit(table, column, MILLIMETRES) for column in columns]
    stated, noted = set(filter(None, units)), set(table.layout.units)
    if len(noted) > 1 and None in units and given not in noted:
        raise table.error(
            f"the lines above the table name the units {' and '.join(sorted(noted))}; "
            "say with --unit which one the numbers are in"
        )
    if None not in units:
        return units
    if noted:
        return [unit or (given if given in noted else min(noted)) for unit in units]
    # A gauge's µm says nothing about the unit of the heights beside it.
    if len(stated) > 1 or (stated - {"mm", "in", given}):
        bare = columns[units.index(None)].place
        raise table.error(
            f"{table.label(bare)} has no unit, while others are in "
            f"{' and '.join(map(symbol, sorted(stated)))}; add it to the header, or to that "
            f"column in --columns, as in {bare + 1}[mm]"
        )
    return [unit or next(iter(stated), None) for unit in units]
