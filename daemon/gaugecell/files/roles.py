"""Decides which columns of a table are the points or the trace, or says why it cannot."""

from collections.abc import Collection

import numpy as np

from gaugecell.files.columns import Column, Wish, by_heading, by_wish, describe, only
from gaugecell.files.headings import Vocabulary
from gaugecell.files.table import Table
from gaugecell.files.units import DEGREES, unit_named
from gaugecell_evaluators.data import Floats

VOCABULARY = Vocabulary(
    {
        "x": "",
        "y": "",
        "z": "height höhe",
        "angle": "angles theta phi θ φ azimuth rotation_angle table_angle winkel drehwinkel",
        "reading": "readings deviation deviations dev distance displacement radial_deviation value "
        "measured_value measurement gauge gauge_reading "
        "messwert messwerte wert abweichung formabweichung abstand auslenkung",
        "radius": "r",
        "state": "",
        "index": "i n no nr id idx number nummer point punkt pt point_no point_id point_number "
        "punkt_nr punktnummer sample sample_no lfd_nr row",
    }
)
POINTS = ("x", "y", "z")
TRACE = ("angle", "reading", "z")
POLAR = ("angle", "radius", "z")
_BOOKKEEPING = ("index", "state")

Roles = dict[str, Column]
Form = tuple[str, ...]
#: Columns, each with its role if that is known.
Candidates = list[tuple[str | None, Column]]


def choose_roles(table: Table, wishes: list[Wish], takes: Collection[str]) -> Roles:
    """The columns to read, under the names of `POINTS`, `TRACE` or `POLAR` and in that order."""
    traces = "trace" in takes or "stacked-trace" in takes
    if wishes:
        columns = _tidied(by_wish(table, VOCABULARY, wishes), traces)
        return _assign(table, columns, _forms(columns, takes), traces)
    named = by_heading(table, VOCABULARY)
    fitting = [form for form in (POINTS, TRACE)[: 1 + traces] if {*form[:2]} <= named.keys()]
    if not fitting and {*POLAR[:2]} <= named.keys():
        fitting = [POLAR]
    forms = [tuple(role for role in form if role in named) for form in fitting]
    if len(forms) > 1:
        raise table.error(_ambiguity(table, forms, traces))
    if forms:
        return {role: only(table, role, named[role]) for role in forms[0]}
    return _by_place(table, named, takes, traces)


def _by_place(
    table: Table, named: dict[str, list[Column]], takes: Collection[str], traces: bool
) -> Roles:
    role_at = {column.place: role for role, columns in named.items() for column in columns}
    if table.headings:
        places = sorted({*table.numeric_columns, *role_at})
        found = [Column(place, table.headings[place].unit) for place in places]
    else:
        found = [Column(place, None) for place in range(table.width) if _is_filled(table, place)]
    columns = _tidied([(role_at.get(column.place), column) for column in found], traces)
    forms = _forms(columns, takes)
    nist = table.source.lower().endswith(".ds")
    forms = forms[:1] if nist else _plausible(table, columns, forms)
    roles = _assign(table, columns, forms, traces)

    guessed = [role for role, column in roles.items() if column.place not in role_at]
    obvious = not table.headings and (len(roles) == 1 or nist or not traces)
    if guessed and not obvious:
        taken = ", ".join(f"{table.label(roles[role].place)} as {role}" for role in guessed)
        table.warnings.append(f"took {taken}; if that is wrong, use --columns")
    return roles


def _tidied(columns: Candidates, traces: bool) -> Candidates:
    columns = [
        ("angle" if not role and unit_named(column.unit or "") in DEGREES else role, column)
        for role, column in columns
        if role not in _BOOKKEEPING
    ]
    known = {role for role, _ in columns}
    in_another_plane = known in ({"x", "z"}, {"y", "z"})
    along_a_line = not traces and "reading" in known and "angle" not in known
    if len(columns) == 2 and (in_another_plane or along_a_line):
        first, second = sorted(columns, key=lambda item: (item[0] == "reading", item[0] == "z"))
        return [("x", first[1]), ("y", second[1])]
    return columns


def _forms(columns: Candidates, takes: Collection[str]) -> list[Form]:
    """What so many columns, with these known roles, could be."""
    count, known = len(columns), [role for role, _ in columns if role]
    forms: list[Form] = []
    if count == 1 and "trace" in takes:
        forms.append(("reading",))
    if count in (2, 3):
        forms.append(POINTS[:count])
        if "radius" in known:
            forms.append(POLAR[:count])
        if "stacked-trace" in takes or ("trace" in takes and (count == 2 or len(known) == 3)):
            forms.append(TRACE[:count])
    return [form for form in forms if len({*form} & {*known}) == len(known)]


def _plausible(table: Table, columns: Candidates, forms: list[Form]) -> list[Form]:
    """Those of the forms that the numbers in the first nameless column allow."""
    known = [role for role, _ in columns if role]
    if not forms or len(columns) == 1 or known not in ([], ["reading"]):
        return forms
    first = table.peek(next(column.place for role, column in columns if not role))
    if known:
        # Beside a reading, a nameless column is as likely to be the time as the angle.
        return forms if _is_full_turn(first) else []
    steps = np.diff(first)
    if len(columns) == 3 and len(first) > 3 and (steps == 1).all():
        # Point numbers, most likely, with x and y after them.
        return []
    if len(forms) == 1:
        return forms
    if _is_full_turn(first):
        return forms[1:]
    # A table turns one way, but for a wrap at 360°; x goes to and fro around a part.
    turns_back = min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0))
    return forms[:1] if turns_back > max(1, len(steps) // 5) else forms


def _assign(table: Table, columns: Candidates, forms: list[Form], traces: bool) -> Roles:
    """Give the columns without a role the roles that are left."""
    if len(forms) != 1:
        raise table.error(_ambiguity(table, forms, traces))
    left = iter(role for role in forms[0] if role not in dict(columns))
    roles = {role or next(left): column for role, column in columns}
    return {role: roles[role] for role in forms[0]}


def _is_full_turn(angles: Floats) -> bool:
    steps = np.diff(angles)
    if len(angles) < 4 or not (steps > 0).all() or not -180 <= angles[0] < 360:
        return False
    return bool(360 - 1.5 * steps.max() <= angles[-1] - angles[0] <= 360.001)


def _is_filled(table: Table, place: int) -> bool:
    return any(place < len(row) and row[place] for row in table.layout.sample)


def _ambiguity(table: Table, forms: list[Form], traces: bool) -> str:
    if forms:
        choices = " or ".join(f"--columns {','.join(form)}" for form in forms)
        return f"it has {describe(table)}, which may be points or a trace; choose with {choices}"
    needed = "x, y and perhaps z" + ", or an angle and a reading" * traces
    example = "x=2,y=3" + " or angle=1,reading=2" * traces
    return (
        f"it has {describe(table)}, and {needed} are needed; "
        f"say which they are with --columns, as in {example}"
    )
