"""A cylinder or a cone, seen from a little above, with its deviations enlarged."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from gaugecell.plots.deviations import (
    BOUNDARY,
    Columns,
    Deviations,
    broken,
    draw_dots,
    draw_line,
    draw_loop,
    scale_bar,
)
from gaugecell.plots.profile import Profile
from gaugecell.plots.sheet import QUIET, SIDE, ZONE_FILL, Sheet
from gaugecell_evaluators.data import Floats

_TURN = np.linspace(0, 360, 181)
# In the drawing, whose widest radius is 1.
_HEIGHT, _ZONE_WIDTH = 2.3, 0.36
# Turned a little, so that lines at 90° and 270° do not hide each other.
_SIDES = (12, 192)
# How flat the circles look.
_FORESHORTENING = 0.26
_MOST_LINES = 40


def draw_sections(sheet: Sheet, profile: Profile) -> None:
    deviations, axes = Deviations(profile), sheet.canvas()
    points = deviations.points
    bottom, top = points["height"].min(), points["height"].max()
    ends = _end_radii(profile["values"], bottom, top)

    def place(points: Columns) -> tuple[Floats, Floats]:
        share = (points["height"] - bottom) / ((top - bottom) or 1)
        radius = ends[0] + (ends[1] - ends[0]) * share
        radius = radius + (points["deviation"] - deviations.middle) / deviations.span * _ZONE_WIDTH
        turn = np.radians(points["angle"] - _SIDES[0])
        return radius * np.cos(turn), _HEIGHT * share + _FORESHORTENING * radius * np.sin(turn)

    def at(angle: Floats | float, height: Floats | float, level: Floats | float) -> Floats:
        columns = np.broadcast_arrays(angle, height, level)
        return np.array(place(dict(zip(("angle", "height", "deviation"), columns, strict=True))))

    levels, heights = np.array([deviations.lower, deviations.upper]), np.array([bottom, top])
    for angle in _SIDES:
        wall = at(angle, heights[[0, 1, 1, 0]], levels[[0, 0, 1, 1]])
        axes.fill(*wall, color=ZONE_FILL, linewidth=0, zorder=0)
    for level in levels:
        for outline in (
            *(at(_TURN, end, level) for end in heights),
            *(at(a, heights, level) for a in _SIDES),
        ):
            axes.plot(*outline, label=deviations.zone_label, **BOUNDARY | {"linewidth": 0.8})
    axes.plot([0, 0], [-0.42, _HEIGHT + 0.42], "-.", color=QUIET, linewidth=0.7)

    for angle, way in ((0, "left"), (90, "center")):
        x, y = at(angle, top, deviations.upper + 0.2 * deviations.span)
        axes.text(x, y, f"{angle}°", size=8, color=QUIET, ha=way, va="bottom")

    if rings := _groups(points, "height"):
        for ring in rings:
            draw_loop(axes, ring, place)
    elif lines := _groups(points, "angle"):
        for line in lines:
            draw_line(axes, *place(broken(line, "height")))
    else:
        draw_dots(axes, *place(points))
    deviations.mark(axes, place)
    _height_scale(axes, bottom, top, deviations.unit)
    scale_bar(axes, _ZONE_WIDTH / deviations.span, deviations.span, (1.15, -0.42))

    side = sheet.axes(SIDE, f"Height, {deviations.unit}", "Deviation, µm", "Along the axis")
    deviations.band(side, "height", joined=False, size=5)


def _end_radii(values: dict[str, float], bottom: float, top: float) -> tuple[float, float]:
    """At the bottom and at the top. A cone's taper is kept within what can be seen and drawn."""
    if "apex_angle" not in values:
        return 1.0, 1.0
    narrow = float(np.clip(1 - (top - bottom) / values.get("height", np.inf), 0.5, 0.85))
    # Points count height from mid-length along the axis; a table counts it along its own Z.
    from_middle = abs(bottom + top) < 1e-4 * (top - bottom)
    if "apex_z" not in values:
        widening = 1 if from_middle else values["axis_z"]
    elif from_middle:
        widening = sum(
            (values[f"center_{c}"] - values[f"apex_{c}"]) * values[f"axis_{c}"] for c in "xyz"
        )
    else:
        widening = values["center_z"] - values["apex_z"]
    return (narrow, 1.0) if widening > 0 else (1.0, narrow)


def _groups(points: Columns, column: str) -> list[Columns]:
    """The points as rings of one height or lines of one angle, if they were measured so."""
    values = points[column]
    if column == "angle":
        # Start in the widest gap, so that a line at 0° is not cut in two.
        ordered = np.sort(values)
        values = (values - ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()]) % 360
    order = np.argsort(values)
    near = 0.015 * np.ptp(values)
    groups = np.split(order, np.flatnonzero(np.diff(values[order]) > near) + 1)
    thin = all(len(group) >= 6 and np.ptp(values[group]) <= 3 * near for group in groups)
    if not thin or len(groups) > _MOST_LINES:
        return []
    return [{name: numbers[group] for name, numbers in points.items()} for group in groups]


def _height_scale(axes: Axes, bottom: float, top: float, unit: str) -> None:
    axes.plot([-1.58, -1.58], [0, _HEIGHT], "_-", color=QUIET, linewidth=0.7)
    label = partial(axes.text, -1.63, ha="right", va="center", size=8, color=QUIET)
    decimals = max(0, 2 - int(np.floor(np.log10((top - bottom) or 1))))
    for y, height in ((0, bottom), (_HEIGHT, top)):
        label(y, f"{height:z.{decimals}f}".replace("-", "−"))
    label(_HEIGHT / 2, f"Height, {unit}", rotation=90)
    axes.update_datalim([(-1.95, 0), (1.65, 0)])
