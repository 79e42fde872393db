"""Flatness, from points on a face in any pose."""

from typing import Any

import numpy as np

from gaugecell_evaluators.data import point_rows
from gaugecell_evaluators.evaluation import Element, Evaluation
from gaugecell_evaluators.fitting.least_squares import require_fixed
from gaugecell_evaluators.frame import Cloud, axes_about, oriented, unit, vector
from gaugecell_evaluators.kind import Kind, Value
from gaugecell_evaluators.kinds.values import DEPARTURES
from gaugecell_evaluators.options import FaceOptions
from gaugecell_evaluators.shapes.flat import Flat, fit_flat, require_facing
from gaugecell_evaluators.surface import Surface, components, require_points, zone_of


def prepare(data: Any, options: FaceOptions) -> Surface:
    rows = point_rows(data, planar=False)
    require_points(rows.shape[1], 3, "plane")
    cloud = Cloud.of(rows)
    normal = oriented(cloud.directions[2], options.normal or options.axis_hint)
    frame = cloud.frame(axes_about(normal))
    fit = fit_flat(rows, Flat(frame))
    require_fixed(fit, "plane")
    if options.normal:
        require_facing(float(normal @ unit(options.normal)), "plane")
    to_spread = cloud.directions[:2] @ frame.axes.T * (cloud.scale / 4 / cloud.spreads[:2, None])
    return Surface.whole(rows, fit, "plane", to_spread @ fit.samples, 3)


def evaluate(data: Any, options: FaceOptions) -> Evaluation:
    tip_offset = options.tip_offset
    surface = prepare(data, options)
    fit = surface.fitted(options.method)
    plane = fit.shape.describe(fit.parameters)
    normal = np.array(plane["normal"])
    element = Element(vector(plane["point"] + tip_offset * normal), vector(normal))
    values = {
        "zone": zone_of(fit),
        **components("center", element.point),
        **components("normal", vector(normal)),
        **surface.departures(1),
    }
    u, v = fit.samples[:2] * fit.shape.scale
    return surface.evaluation(
        "flatness", options.method, fit, values=values, profile={"u": u, "v": v}, element=element
    )


KIND = Kind(
    name="flatness",
    summary="How far a face departs from a plane",
    takes=frozenset({"points"}),
    options=FaceOptions,
    values={
        "zone": Value("Flatness: the spread of the distances from the plane", zero_bounded=True),
        **{f"center_{axis}": Value(f"The {axis} of the plane amid the points") for axis in "xyz"},
        **{
            f"normal_{axis}": Value(f"The {axis} of the plane's normal", "number") for axis in "xyz"
        },
        **DEPARTURES,
    },
    evaluate=evaluate,
    prepare=prepare,
)
