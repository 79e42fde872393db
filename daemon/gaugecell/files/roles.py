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

Roles = dict[str, Column]


def choose_roles(table: Table, wishes: list[Wish], takes: Collection[str]) -> Roles:
    """The columns to read, under the names of `POINTS`, `TRACE` or `POLAR` and in that order."""
    traces = "trace" in takes or "stacked-trace" in takes
    if wishes:
        return _complete(table, by_wish(table, VOCABULARY, wishes), takes)

    named = by_heading(table, VOCABULARY)
    forms = [POINTS, TRACE] if traces else [POINTS]
    fitting = [form for form in forms if all(role in named for role in form[:2])]
    if not fitting and "angle" in named and "radius" in named:
        fitting = [POLAR]
    if len(fitting) > 1:
        raise table.error(
            "it holds both points and a trace; choose with "
            + " or ".join(
                "--columns " + ",".join(role for role in form if role in named) for form in fitting
            )
        )
    if fitting:
        return {role: only(table, role, named[role]) for role in fitting[0] if role in named}

    role_at = {column.place: role for role, columns in named.items() for column in columns}
    places = [p for p in table.numeric_columns if role_at.get(p) not in ("index", "state")]
    if not table.headings and len(places) < table.width:
        places = [place for place in range(table.width) if _is_filled(table, place)]
    # A column that is named for a role is needed, whatever its first rows hold.
    places = sorted(
        {*places, *(p for p, role in role_at.items() if role not in ("index", "state"))}
    )
    units = [table.headings[place].unit if table.headings else None for place in places]
    columns = [(role_at.get(p), Column(p, unit)) for p, unit in zip(places, units, strict=True)]
    roles = _complete(table, columns, takes, guessing=True)
    guessed = [role for role, column in roles.items() if role_at.get(column.place) != role]
    obvious = not table.headings and (len(roles) == 1 or table.layout.count or not traces)
    if guessed and not obvious:
        taken = ", ".join(f"{table.label(roles[role].place)} as {role}" for role in guessed)
        table.warnings.append(f"by their places, takes {taken}; --columns can say otherwise")
    return roles


def _complete(
    table: Table,
    columns: list[tuple[str | None, Column]],
    takes: Collection[str],
    guessing: bool = False,
) -> Roles:
    """Give the columns without a role the roles that are left."""
    traces = "trace" in takes or "stacked-trace" in takes
    columns = [(role, column) for role, column in columns if role not in ("index", "state")]
    columns = [
        ("angle" if not role and unit_named(column.unit or "") in DEGREES else role, column)
        for role, column in columns
    ]
    known = [role for role, _ in columns if role]
    count = len(columns)
    forms: list[tuple[str, ...]] = []
    if count in (2, 3):
        forms.append(POINTS[:count])
        if count == 2 and set(known) in ({"x", "z"}, {"y", "z"}):
            return {role: column for role, (_, column) in zip("xy", columns, strict=True)}
        if "radius" in known:
            forms.append(POLAR[:count])
        if (
            (count == 2 and traces)
            or "stacked-trace" in takes
            or (traces and not guessing and known)
        ):
            forms.append(TRACE[:count])
    elif count == 1 and traces:
        forms.append(("reading",))
    if not traces and count == 2 and "reading" in known and "angle" not in known:
        # Deviations along a line.
        along, across = sorted(columns, key=lambda item: item[0] == "reading")
        return {"x": along[1], "y": across[1]}
    forms = [form for form in forms if set(known) <= set(form) and len(set(known)) == len(known)]
    if guessing and known == ["reading"] and count > 1:
        # Beside a reading, an unknown column is as likely to be the time as the angle.
        other = next(column for role, column in columns if not role)
        forms = forms if _is_full_turn(table.peek(other.place)) else []
    if guessing and not known and count > 1:
        forms = _plausible(forms, table.peek(columns[0][1].place))
    if len(forms) != 1:
        raise table.error(_ambiguity(table, forms, traces))
    left = iter(role for role in forms[0] if role not in known)
    roles = {role or next(left): column for role, column in columns}
    return {role: roles[role] for role in forms[0]}


def _plausible(forms: list[tuple[str, ...]], first: Floats) -> list[tuple[str, ...]]:
    """The forms that the first column's numbers allow."""
    steps = np.diff(first)
    if forms and len(forms[0]) == 3 and len(first) > 3 and (steps == 1).all():
        # Point numbers, most likely, and x and y after them.
        return []
    if len(forms) < 2:
        return forms
    if _is_full_turn(first):
        return forms[1:]
    # A table turns one way, but for a wrap at 360°; x goes to and fro around a part.
    turns_back = min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0))
    return forms[:1] if turns_back > max(1, len(steps) // 5) else forms


def _is_full_turn(angles: Floats) -> bool:
    steps = np.diff(angles)
    if len(angles) < 4 or not (steps > 0).all() or not -180 <= angles[0] < 360:
        return False
    return bool(360 - 1.5 * steps.max() <= angles[-1] - angles[0] <= 360.001)


def _is_filled(table: Table, place: int) -> bool:
    return any(place < len(row) and row[place] for row in table.layout.sample)


def _ambiguity(table: Table, forms: list[tuple[str, ...]], traces: bool) -> str:
    if forms:
        choices = " or ".join(f"--columns {','.join(form)}" for form in forms)
        return f"it has {describe(table)}, which may be points or a trace; choose with {choices}"
    needed = "x, y and perhaps z" + ", or an angle and a reading" * traces
    example = "x=2,y=3" + " or angle=1,reading=2" * traces
    return (
        f"it has {describe(table)}, and {needed} are needed; "
        f"say which they are with --columns, as in {example}"
    )
