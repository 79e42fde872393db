"""Reporting where a section lies, and how large a round element is."""

import numpy as np

from gaugecell_evaluators.data import is_spatial
from gaugecell_evaluators.errors import EvaluationError
from gaugecell_evaluators.evaluation import Doubt, Element
from gaugecell_evaluators.frame import Frame, vector
from gaugecell_evaluators.profiles.round_surface import RoundSurface
from gaugecell_evaluators.profiles.traces import Readings
from gaugecell_evaluators.surface import components


def require_size(radius: float, tip_offset: float, readings: Readings | None) -> float:
    """A fitted radius as it is reported: at the surface, or on the gauge's scale."""
    if readings:
        return radius + readings.level
    if radius + tip_offset <= 0:
        raise EvaluationError(
            "bad-option",
            f"the ball's centres lie on a radius of {radius:g}, so tip_radius leaves no shaft",
        )
    return radius + tip_offset


def place_section(
    surface: RoundSurface, data: object, frame: Frame, centre: list[float], values: dict[str, float]
) -> Element:
    """Add the centre to the values, and doubt points that are far from lying in one plane."""
    (a, b, c), (d, e, f) = frame.axes.tolist()
    normal = np.array([b * f - c * e, c * d - a * f, a * e - b * d])
    spatial = is_spatial(data)
    point = vector(np.array(centre))
    values |= components("center", point if spatial else point[:2])
    if spatial and (thickness := float(np.ptp(normal @ surface.rows))) > 0.1 * frame.scale:
        message = (
            f"the points spread {thickness:.3g} across their plane, so they are not one section"
        )
        surface.doubts.append(Doubt("not-planar", message))
    return Element(point, vector(normal))
