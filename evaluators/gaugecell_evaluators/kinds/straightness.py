"""Straightness: the width of a band in a plane, or the diameter of a cylinder in space."""

from typing import Any

import numpy as np

from gaugecell_evaluators.data import Floats, is_spatial, point_rows
from gaugecell_evaluators.errors import EvaluationError
from gaugecell_evaluators.evaluation import Element, Evaluation
from gaugecell_evaluators.fitting.least_squares import require_fixed
from gaugecell_evaluators.fitting.shape import Fit
from gaugecell_evaluators.frame import Cloud, axes_about, oriented, unit, vector
from gaugecell_evaluators.kind import Kind, Value
from gaugecell_evaluators.kinds.values import AXIS, DEPARTURES, LENGTH
from gaugecell_evaluators.options import FaceOptions
from gaugecell_evaluators.shapes.cone import LINE, Cone
from gaugecell_evaluators.shapes.flat import Flat, fit_flat, require_facing
from gaugecell_evaluators.surface import Surface, components, require_points, zone_of


def prepare(data: Any, options: FaceOptions) -> Surface:
    rows, outward = point_rows(data, planar=True), options.normal
    require_points(rows.shape[1], 2, "line")
    cloud = Cloud.of(rows)
    if cloud.spreads[1] > cloud.spreads[0] / 2:
        raise EvaluationError("degenerate", "the points fix no line: they have no clear direction")
    along = oriented(cloud.directions[0], options.axis_hint)
    if not is_spatial(data):
        left = np.array([-along[1], along[0], 0.0])
        across = oriented(left, outward or left)
        require_facing(float(across @ unit(outward or left)), "line")
        fit = fit_flat(rows, Flat(cloud.frame(np.array([along, across]))))
    elif outward:
        across = unit(outward) - along * (along @ unit(outward))
        require_facing(float(np.linalg.norm(across)), "line")
        fit = fit_flat(rows, Flat(cloud.frame(np.array([along, unit(across)])), outward))
    else:  # the principal direction is the least-squares line
        line = Cone(cloud.frame(axes_about(along)), LINE)
        samples, on_axis = line.samples(rows), np.zeros(4)
        fit = Fit(line, samples, on_axis, line.all_deviations(on_axis, samples), firmness=1.0)
    require_fixed(fit, "line")
    return Surface.whole(rows, fit, "line", _stations(fit)[None] / 4, 2)


def _stations(fit: Fit) -> Floats:
    return np.asarray(fit.samples[2 if fit.shape.tubular else 0])


def evaluate(data: Any, options: FaceOptions) -> Evaluation:
    tip_offset = options.tip_offset
    surface = prepare(data, options)
    fit = surface.fitted(options.method)
    line, details = fit.shape.describe(fit.parameters), {}
    point, values = np.array(line["point"]), {"zone": zone_of(fit)}
    if isinstance(fit.shape, Flat):
        normal, along = np.array(line["normal"]), fit.shape.frame.axes[0]
        point, direction = point + tip_offset * normal, unit(along - normal * (along @ normal))
        values |= surface.departures(1)
        details["normal"] = line["normal"]
    else:
        direction = np.array(line["direction"])

    u = _stations(fit) * fit.shape.scale
    low, high = float(u.min()), float(u.max())
    element = Element(vector(point + direction * (low + high) / 2), vector(direction))
    dimensions = 3 if is_spatial(data) else 2
    values |= components("center", element.point[:dimensions])
    values |= components("axis", vector(direction)[:dimensions]) | {"length": high - low}
    return surface.evaluation(
        "straightness",
        options.method,
        fit,
        values=values,
        profile={"u": u - (low + high) / 2},
        element=element,
        details=details,
    )


KIND = Kind(
    name="straightness",
    summary="How far an edge or an axis departs from a line",
    takes=frozenset({"points"}),
    options=FaceOptions,
    values={
        "zone": Value("The width of the band, or the diameter of the cylinder", zero_bounded=True),
        **{f"center_{axis}": Value(f"The {axis} of the line at mid-length") for axis in "xyz"},
        **AXIS,
        "length": LENGTH,
        **DEPARTURES,
    },
    evaluate=evaluate,
    prepare=prepare,
)
