"""Hole patterns: a row for each hole, with where it was measured and its zone."""

from gaugecell.files.cells import quoted
from gaugecell.files.columns import Column, Wish, by_heading, by_wish, describe, only
from gaugecell.files.headings import Vocabulary
from gaugecell.files.scaling import Scaling, scale_lengths
from gaugecell.files.table import Table

Hole = dict[str, str | float]

VOCABULARY = Vocabulary(
    {
        "hole": "name id no nr hole_no hole_id hole_name hole_number bohrung bohrung_nr loch",
        "origin": "from ursprung bezug bezugsbohrung",
        "x": "",
        "y": "",
        "zone": "shape zone_shape form toleranzzone",
        "x_nominal": "xnominal x_nom xnom x_soll xsoll x_sollwert",
        "y_nominal": "ynominal y_nom ynom y_soll ysoll y_sollwert",
        "radius": "zone_radius",
        "x_min": "xmin",
        "x_max": "xmax",
        "y_min": "ymin",
        "y_max": "ymax",
        "r_min": "rmin",
        "r_max": "rmax",
    }
)
_TEXT = ("hole", "origin", "zone")
_GERMAN_ZONES = {"kreis": "circle", "rechteck": "rectangle"}


def read_holes(
    table: Table, wishes: list[Wish], unit: str | None, convert_to: str | None
) -> tuple[list[Hole], Scaling]:
    columns = _choose(table, wishes)
    lengths = {role: column for role, column in columns.items() if role not in _TEXT}
    texts = {role: column.place for role, column in columns.items() if role in _TEXT}
    rows = table.rows()
    numbers = [
        {
            role: table.number(row, column.place)
            for role, column in lengths.items()
            if role in ("x", "y") or row.cell(column.place) not in ("", "-")
        }
        for row in rows
    ]
    used = [role for role in lengths if any(role in hole for hole in numbers)]
    scaling = scale_lengths(table, [lengths[role] for role in used], unit, convert_to)
    factors = dict(zip(used, scaling.factors, strict=True))

    holes = []
    for row, values in zip(rows, numbers, strict=True):
        names = {
            role: text for role, at in texts.items() if (text := row.cell(at)) not in ("", "-")
        }
        for role in ("hole", "zone"):
            if role in texts and role not in names:
                raise table.error(f"{table.label(texts[role])} is empty", row.line)
        if "zone" in names:
            names["zone"] = _GERMAN_ZONES.get(names["zone"].lower(), names["zone"].lower())
        hole: Hole = {**names, **{role: value * factors[role] for role, value in values.items()}}
        holes.append(hole)
    _tidy_names(table, holes)
    return holes, scaling


def _tidy_names(table: Table, holes: list[Hole]) -> None:
    names = {str(hole["hole"]) for hole in holes if "hole" in hole}
    if table.code_page and not all(name.isascii() for name in names):
        table.warnings.append(
            f"the holes' names are read as {table.code_page}; if they look wrong, save as UTF-8"
        )
    # pandas writes 1 as 1.0 in a column that has empty cells.
    for hole in holes:
        origin = str(hole.get("origin", ""))
        if origin not in names and origin.removesuffix(".0") in names:
            hole["origin"] = origin.removesuffix(".0")


def _choose(table: Table, wishes: list[Wish]) -> dict[str, Column]:
    """The columns by their headings; `--columns` need name only those that this gets wrong."""
    wished = {}
    for role, column in by_wish(table, VOCABULARY, wishes):
        if role is None:
            raise table.error(f"--columns must give {table.label(column.place)} a role, as in x=3")
        wished[role] = column
    taken = {column.place for column in wished.values()}
    columns = wished | {
        role: only(table, role, free)
        for role, candidates in by_heading(table, VOCABULARY).items()
        if role not in wished and (free := [c for c in candidates if c.place not in taken])
    }
    if missing := [role for role in ("hole", "x", "y", "zone") if role not in columns]:
        raise table.error(
            f"a hole pattern needs {' and '.join(missing)}, but the file has {describe(table)}; "
            f"head the columns with {', '.join(VOCABULARY.roles)}, or name them with --columns"
        )
    # A misspelt `origin` would change the answer.
    taken = {column.place for column in columns.values()}
    if unused := [
        quoted(h.text) for at, h in enumerate(table.headings) if at not in taken and h.text
    ]:
        table.warnings.append(f"columns that are not used: {', '.join(unused)}")
    return columns
