"""The page that every plot shares: title, verdict, table of values, legend and warnings."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

INK = "#1f2933"
QUIET = "#66737f"
GRID = "#dde2e7"
PROFILE = "#1660a8"
ZONE = "#2b8a57"
ZONE_FILL = "#e7f4ec"
UPPER = "#d1431f"
LOWER = "#7b3fb3"
LEFT_OUT = "#98a2ac"
#: Behind a label that may fall on a line.
HALO = {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.75, "linewidth": 0}
_VERDICTS = {"pass": ZONE, "fail": "#c62828", "error": LOWER}
_UNSETTLED = "#b26a00"
#: The plot and its legend lie between these heights, as shares of the page.
BODY = (0.068, 0.88)

#: Left, bottom, width and height, as shares of the page.
Box = tuple[float, float, float, float]
MAIN: Box = (0.075, 0.2, 0.5, 0.64)
SIDE: Box = (0.685, 0.2, 0.285, 0.25)

_TABLE_LEFT, _TABLE_RIGHT, _TABLE_TOP, _ROW = 0.635, 0.97, 0.835, 0.036
_ROW_CHARACTERS = 35
TABLE_ROWS = 9


class Sheet:
    def __init__(self, title: str, subtitle: str) -> None:
        self.figure = Figure(figsize=(10, 6.6), facecolor="white")
        self.write(
            0.03, 0.945, textwrap.shorten(title, 75, placeholder="…"), size=15, weight="bold"
        )
        self.write(0.03, 0.905, subtitle, size=10, color=QUIET)
        self._rule(0.03, 0.97, 0.885)

    def write(self, x: float, y: float, text: str, **style: Any) -> None:
        style.setdefault("color", INK)
        self.figure.text(x, y, printable(text), parse_math=False, **style)

    def verdict(self, verdict: str) -> None:
        box = {"boxstyle": "round,pad=0.45", "color": _VERDICTS.get(verdict, _UNSETTLED)}
        style = {"size": 13, "weight": "bold", "color": "white", "ha": "right", "bbox": box}
        self.write(0.961, 0.93, verdict.upper(), **style)

    def table(self, rows: Sequence[tuple[str, str, str | None]]) -> None:
        """Rows of a name, a value and the value's verdict. The first is the headline."""
        for place, (name, value, verdict) in enumerate(rows[:TABLE_ROWS]):
            y = _TABLE_TOP - place * _ROW
            size = 9.5 * min(1, _ROW_CHARACTERS / len(name + value))
            style = {"size": size, "weight": "bold" if place == 0 or verdict else "normal"}
            self.write(_TABLE_LEFT, y, name, **style)
            colour = _VERDICTS.get(verdict, _UNSETTLED) if verdict else INK
            self.write(_TABLE_RIGHT, y, value, ha="right", color=colour, **style)
            self._rule(_TABLE_LEFT, _TABLE_RIGHT, y - 0.011)

    def axes(self, box: Box, x_label: str = "", y_label: str = "", title: str = "") -> Axes:
        axes = self.figure.add_axes(box)
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(QUIET)
        axes.tick_params(labelsize=8, colors=QUIET, length=3)
        axes.set_xlabel(x_label, size=8.5, color=QUIET)
        axes.set_ylabel(y_label, size=8.5, color=QUIET)
        axes.set_title(title, size=9, color=INK, loc="left")
        axes.grid(color=GRID, linewidth=0.6)
        axes.set_axisbelow(True)
        return axes

    def canvas(self, width: float = 0.58) -> Axes:
        """The main area without scales, for a drawing in true proportions."""
        axes = self.figure.add_axes((0.02, 0.135, width, 0.74))
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_axis_off()
        return axes

    def finish(self, warnings: Sequence[str] = ()) -> Figure:
        """Add a legend of everything that was drawn with a label, and the warnings."""
        entries: dict[str, Any] = {}
        for axes in self.figure.axes:
            handles, labels = axes.get_legend_handles_labels()
            entries = entries | {
                k: v for k, v in zip(labels, handles, strict=True) if k not in entries
            }
        legend = self.figure.legend(
            entries.values(),
            entries.keys(),
            loc="center left",
            bbox_to_anchor=(0.02, 0.093),
            ncols=max(len(entries), 1),
            frameon=False,
            fontsize=8.5,
            labelcolor=INK,
            columnspacing=1.4,
            handletextpad=0.5,
        )
        for label in legend.get_texts():
            label.set_parse_math(False)
        shown = [textwrap.shorten(f"Warning: {text}", 150, placeholder=" …") for text in warnings]
        if len(shown) > 2:
            shown[1:] = [
                f"{textwrap.shorten(shown[1], 130, placeholder=' …')} (and {len(shown) - 2} more)"
            ]
        for place, warning in enumerate(shown):
            self.write(0.03, 0.048 - 0.025 * place, warning, size=8, color="#9a5b00")
        return self.figure

    def _rule(self, left: float, right: float, y: float) -> None:
        self.figure.add_artist(Line2D([left, right], [y, y], color=GRID, linewidth=0.8))


def printable(text: str) -> str:
    """Without the control characters, which an SVG file may not hold."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", "?", text)
