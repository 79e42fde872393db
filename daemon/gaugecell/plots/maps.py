"""Surfaces as maps of their deviations, and lines as bands."""

import numpy as np
from matplotlib.colors import Normalize

from gaugecell.plots.deviations import BOUNDARY, Deviations
from gaugecell.plots.profile import Profile
from gaugecell.plots.sheet import INK, MAIN, QUIET, SIDE, Sheet


def draw_map(sheet: Sheet, profile: Profile) -> None:
    deviations = Deviations(profile)
    points, globe = deviations.points, profile["kind"] == "sphere"
    labels = ["Longitude, °", "Latitude, °"] if globe else [f"{n}, {deviations.unit}" for n in "uv"]
    left, bottom, width, height = MAIN
    axes = sheet.axes((left, bottom, width - 0.07, height), *labels)
    if not globe and 0.1 < np.ptp(points["u"]) / (np.ptp(points["v"]) or 1) < 10:
        axes.set_aspect("equal", adjustable="datalim")

    count = len(points["u"])
    # The extremes are drawn last, so that no other point hides them.
    order = np.argsort(np.abs(points["deviation"] - deviations.middle))
    dots = axes.scatter(
        points["u"][order],
        points["v"][order],
        c=points["deviation"][order],
        s=float(np.clip(60_000 / count, 6, 260)),
        cmap="RdYlBu_r",
        norm=Normalize(*deviations.limits(0)),
        edgecolors=QUIET,
        linewidths=0.4 if count <= 400 else 0,
        rasterized=count > 3000,
    )
    deviations.mark(axes, lambda points: (points["u"], points["v"]), size=9)
    axes.margins(0.06)

    bar = sheet.figure.colorbar(
        dots, sheet.figure.add_axes((left + width - 0.055, bottom, 0.014, height))
    )
    bar.ax.set_title("µm", size=8.5, color=INK)
    bar.ax.tick_params(labelsize=8, colors=QUIET)
    bar.ax.spines[:].set_visible(False)
    for boundary in (deviations.lower, deviations.upper):
        bar.ax.axhline(boundary, clip_on=False, **BOUNDARY | {"linewidth": 2})

    along = "v" if globe else "u"
    side = sheet.axes(SIDE, labels[globe], "Deviation, µm", "From the side")
    deviations.band(side, along, joined=False, size=5)


def draw_band(sheet: Sheet, profile: Profile) -> None:
    deviations = Deviations(profile)
    axes = sheet.axes(MAIN, f"Along the line, {deviations.unit}", "Deviation, µm")
    deviations.band(axes, "u")
