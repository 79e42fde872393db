"""Sphericity, from points on a ball or in a socket."""

from typing import Any

import numpy as np
from pydantic import Field

from gaugecell_evaluators.data import point_rows
from gaugecell_evaluators.evaluation import Element, Evaluation
from gaugecell_evaluators.fitting.least_squares import require_fixed
from gaugecell_evaluators.frame import Cloud, vector
from gaugecell_evaluators.kind import Kind, Value
from gaugecell_evaluators.kinds.values import CENTER, DEPARTURES
from gaugecell_evaluators.options import METHOD, Method, TipOptions
from gaugecell_evaluators.profiles.section import require_size
from gaugecell_evaluators.shapes.round import polar_angles
from gaugecell_evaluators.shapes.sphere import fit_sphere
from gaugecell_evaluators.surface import Surface, components, require_points, zone_of


class SphereOptions(TipOptions):
    method: Method = Field("minimum-zone", description=METHOD)


def prepare(data: Any, options: SphereOptions) -> Surface:
    rows = point_rows(data, planar=False)
    require_points(rows.shape[1], 4, "sphere")
    fit = fit_sphere(rows, Cloud.of(rows).frame(np.eye(3)))
    require_fixed(fit, "sphere")
    return Surface.whole(rows, fit, "sphere", fit.samples / 2, 4)


def evaluate(data: Any, options: SphereOptions) -> Evaluation:
    tip_offset = options.tip_offset
    surface = prepare(data, options)
    fit = surface.fitted(options.method)
    sphere = fit.shape.describe(fit.parameters)
    radius = require_size(sphere["radius"], tip_offset, None)
    element = Element(vector(np.array(sphere["center"])), None)
    values = {
        "zone": zone_of(fit),
        "radius": radius,
        "diameter": 2 * radius,
        **components("center", element.point),
        **surface.departures(-1 if options.side == "bore" else 1),
    }
    x, y, z = fit.samples - fit.parameters[1:, None]
    profile = {
        "angle": polar_angles(x, y),
        "height": z * fit.shape.scale * (radius / sphere["radius"]),
        "elevation": np.degrees(np.arctan2(z, np.sqrt(x * x + y * y))),
    }
    return surface.evaluation(
        "sphere", options.method, fit, values=values, profile=profile, element=element
    )


KIND = Kind(
    name="sphere",
    summary="How far a surface departs from a sphere",
    takes=frozenset({"points"}),
    options=SphereOptions,
    values={
        "zone": Value("Sphericity: the spread of the distances from the centre", zero_bounded=True),
        "radius": Value("The sphere's radius", size=True),
        "diameter": Value("The sphere's diameter", size=True),
        **CENTER,
        **DEPARTURES,
    },
    evaluate=evaluate,
    prepare=prepare,
)
