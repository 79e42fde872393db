"""An evaluation, for people."""

import re
import sys
from collections.abc import Iterable
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from gaugecell.files.units import symbol
from gaugecell.plots.wording import DECIMALS, describe_filter, describe_limit, fixed
from gaugecell_evaluators import Kind, Value

_STYLES = {"pass": "green", "fail": "red", "error": "magenta", "unjudged": "dim"}
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def show(report: dict[str, Any], kind: Kind) -> None:
    console, unit = open_console(), report["unit"]
    noun = "holes" if "holes" in kind.takes else "points"
    facts = [report["method"], describe_filter(report["options"]), f"{report['points']:,} {noun}"]
    if report["unit_assumed"]:
        facts.append("mm assumed (see --unit)")
    console.print(text(f"{kind.name} of {report['file']}", "bold"), soft_wrap=True)
    console.print(text(", ".join(filter(None, facts))))
    console.print(_values(report, kind, wide=console.width >= 100 or not report["characteristics"]))
    if report.get("rework"):
        rework = new_table("Plug and drill again", "Move x", "Move y", "")
        for hole in report["rework"]:
            moves = (fixed(hole[move], DECIMALS[unit], sign="+") for move in ("move_x", "move_y"))
            rework.add_row(text(f"hole {hole['hole']}"), *moves, symbol(unit))
        console.print(rework)
    show_warnings(console, report["warnings"])
    verdict = report["verdict"]
    reason = " (no limits; see --limit)" if verdict == "unjudged" else ""
    console.print(Text.assemble("Verdict: ", verdict_text(verdict), reason))


def open_console() -> Console:
    """A console that takes nothing for markup, and survives a terminal without µ."""
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")
    return Console(markup=False, highlight=False, emoji=False)


def text(words: str, style: str = "") -> Text:
    """Words that may come from a file, with nothing in them that a terminal would obey."""
    return Text(_CONTROLS.sub("?", words), style)


def new_table(first: str, *others: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column(first, no_wrap=True)
    for heading in others:
        table.add_column(heading, justify="right" if heading else "left", no_wrap=True)
    return table


def show_warnings(console: Console, warnings: Iterable[str]) -> None:
    for warning in warnings:
        console.print(Text.assemble(("Warning: ", "yellow"), text(warning)), soft_wrap=True)


def _values(report: dict[str, Any], kind: Kind, wide: bool) -> Table:
    judged = {item["name"]: item for item in report["characteristics"]}
    table = new_table("Name", "Value", "", *(["Limit", ""] if judged else []))
    if wide:
        table.add_column("Meaning", style="dim")
    for name in dict.fromkeys([*judged, *report["values"]]):
        value = kind.values.get(name, Value("", "number"))
        unit = {"length": report["unit"], "angle": "deg"}.get(value.quantity, "")
        row: list[Text | str] = [name, _number(report["values"].get(name), unit), symbol(unit)]
        if item := judged.get(name):
            row += [describe_limit(item["lower"], item["upper"]), verdict_text(item["verdict"])]
        elif judged:
            row += ["", ""]
        table.add_row(*row, *[value.description] * wide, style="bold" if item else "")
    return table


def _number(number: float | None, unit: str) -> str:
    if number is None:
        return "none"
    return fixed(number, DECIMALS[unit]) if unit else f"{round(number, 9) + 0:.9g}"


def verdict_text(verdict: str) -> Text:
    return Text(verdict.upper(), f"bold {_STYLES.get(verdict, 'yellow')}")
