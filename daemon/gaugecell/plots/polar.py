"""One section of a round part: the polar plot with its harmonics, and the ellipse."""

import numpy as np
from matplotlib.axes import Axes

from gaugecell.plots.deviations import BOUNDARY, Columns, Deviations, Placing, draw_loop, scale_bar
from gaugecell.plots.profile import Profile
from gaugecell.plots.sheet import GRID, HALO, PROFILE, QUIET, SIDE, ZONE_FILL, Sheet
from gaugecell_evaluators.data import Floats

_TURN = np.linspace(0, 360, 361)
_MOST_HARMONICS = 50
# A piston is oval by a hundredth of its size, which would draw as a circle.
_ROUNDEST = 0.8


def draw_polar(sheet: Sheet, profile: Profile) -> None:
    deviations, axes = Deviations(profile), sheet.canvas()
    low, high = deviations.limits(0.27)

    def radius(deviation: Floats | float) -> Floats:
        return 0.38 + 0.62 * (np.asarray(deviation) - low) / (high - low)

    def place(points: Columns) -> tuple[Floats, Floats]:
        turned = radius(points["deviation"]) * np.exp(1j * np.radians(points["angle"]))
        return turned.real, turned.imag

    for angle in range(0, 360, 30):
        way = np.exp(1j * np.radians(angle))
        axes.plot([0.38 * way.real, way.real], [0.38 * way.imag, way.imag], color=GRID, lw=0.6)
        label = 1.085 * way
        axes.text(label.real, label.imag, f"{angle}°", ha="center", va="center", size=8, c=QUIET)
    ticks = deviations.ticks(0.27)
    for level in (low, *ticks, high):
        axes.plot(*place(_ring(level)), color=GRID, linewidth=0.6)
    _radial_scale(axes, ticks, radius(np.array(ticks)))
    axes.plot(0, 0, "+", color=QUIET, ms=9, mew=0.8)
    _section(axes, deviations, place)
    axes.update_datalim([(-1.06, -1.06), (1.06, 1.06)])

    if (profile.get("harmonics") or {}).get("upr"):
        harmonics = {
            name: column[: _MOST_HARMONICS - 1] for name, column in profile["harmonics"].items()
        }
        side = sheet.axes(SIDE, "Undulations per revolution", "Amplitude, µm", "Harmonics")
        amplitudes = np.array(harmonics["amplitude"]) * deviations.scale
        side.bar(harmonics["upr"], amplitudes, color=PROFILE, width=0.75)
        side.set(xlim=(1, max(harmonics["upr"][-1], 8) + 1))
        side.set_ylim(0, max(1.1 * amplitudes.max(), 1e-3))
        side.locator_params(axis="x", integer=True)
        side.grid(axis="x", visible=False)
    else:
        _unrolled(sheet, deviations)


def draw_ellipse(sheet: Sheet, profile: Profile) -> None:
    deviations, axes, values = Deviations(profile), sheet.canvas(), profile["values"]
    true_ratio = values["semi_minor"] / values["semi_major"]
    ratio, tilt = min(true_ratio, _ROUNDEST), np.exp(1j * np.radians(values["angle"]))
    # Past the radius of curvature at its ends, the inner boundary would cross itself.
    per_micrometre = float(np.clip(1.2 * ratio**2, 0.03, 0.26)) / deviations.span

    def place(points: Columns) -> tuple[Floats, Floats]:
        way = np.exp(1j * np.radians(points["angle"])) / tilt
        turn = np.arctan2(way.imag / true_ratio, way.real)
        normal = ratio * np.cos(turn) + 1j * np.sin(turn)
        offset = (points["deviation"] - deviations.middle) * per_micrometre
        drawn = np.cos(turn) + 1j * ratio * np.sin(turn) + offset * np.exp(1j * np.angle(normal))
        return (drawn * tilt).real, (drawn * tilt).imag

    for end, name in ((1.24 * tilt, "major"), ((ratio + 0.24) * 1j * tilt, "minor")):
        axes.plot([-end.real, end.real], [-end.imag, end.imag], "-.", color=QUIET, linewidth=0.7)
        at = end * (0.55 - 0.15 * (name == "minor"))
        slope = (np.angle(end, deg=True) + 90) % 180 - 90
        style = {"size": 8, "color": QUIET, "ha": "center", "va": "bottom", "rotation": slope}
        if name == "major" or ratio > 0.5:
            axes.text(at.real, at.imag, name, rotation_mode="anchor", **style)
    _section(axes, deviations, place)
    scale_bar(axes, per_micrometre, deviations.span, (-1.3, -1.22))
    axes.update_datalim([(-1.3, -1.2), (1.3, 1.2)])
    if true_ratio > ratio:
        axes.text(1.35, -1.24, "Ovality is drawn enlarged", ha="right", size=8, color=QUIET)
    _unrolled(sheet, deviations)


def _ring(deviation: float) -> Columns:
    return {"angle": _TURN, "deviation": np.full(len(_TURN), deviation)}


def _section(axes: Axes, deviations: Deviations, place: Placing) -> None:
    outer, inner = (np.array(place(_ring(level))) for level in (deviations.upper, deviations.lower))
    axes.fill(*np.hstack([outer, inner[:, ::-1]]), color=ZONE_FILL, linewidth=0, zorder=0)
    for boundary in (outer, inner):
        axes.plot(*boundary, label=deviations.zone_label, **BOUNDARY)
    draw_loop(axes, deviations.points, place)
    deviations.mark(axes, place)


def _radial_scale(axes: Axes, ticks: list[float], radii: Floats) -> None:
    """Labels on the rings, between two spokes."""
    for tick, at in zip(ticks, radii * np.exp(1j * np.radians(75)), strict=True):
        label = f"{tick:g}".replace("-", "−") + " µm" * (tick == ticks[-1])
        axes.text(at.real, at.imag, label, size=7.5, c=QUIET, ha="center", va="center", bbox=HALO)


def _unrolled(sheet: Sheet, deviations: Deviations) -> None:
    deviations.band(sheet.axes(SIDE, "Angle, °", "Deviation, µm", "Unrolled"), "angle", size=5)
