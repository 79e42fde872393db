"""The plane, and the band as a plane seen edgewise."""

from typing import Any

import numpy as np

from gaugecell_evaluators.data import Floats
from gaugecell_evaluators.errors import EvaluationError
from gaugecell_evaluators.evaluation import Vector
from gaugecell_evaluators.fitting.least_squares import least_squares
from gaugecell_evaluators.fitting.shape import Fit, Shape
from gaugecell_evaluators.frame import Frame, unit


class Flat(Shape):
    """The frame's last axis is about normal to it. The parameters are its level and its slopes."""

    weak_below = 0.02

    def __init__(self, frame: Frame, outward: Vector | None = None) -> None:
        self.frame, self.scale = frame, frame.scale
        if len(frame.axes) == 3:
            self.model, self.remedy = "plane", "they lie near a line; spread them over the face"
        else:
            self.model, self.remedy = "band", "they have no clear direction"
            self.constants = {"outward": outward}

    def samples(self, rows: Floats) -> Floats:
        return self.frame.local(rows)

    def deviations(self, parameters: Floats, samples: Floats) -> Floats:
        return np.asarray(_normal(parameters) @ samples - parameters[0])

    def linearise(self, parameters: Floats, samples: Floats) -> tuple[Floats, Floats]:
        normal = _normal(parameters)
        heights = normal @ samples
        design = np.ones_like(samples)
        design[1:] = normal[-1] * (samples[:-1] - normal[:-1, None] * heights)
        return heights - parameters[0], design

    def describe(self, parameters: Floats) -> dict[str, Any]:
        normal = _normal(parameters)
        point = self.frame.point(parameters[0] * normal)
        return {"point": point.tolist(), "normal": self.frame.direction(normal).tolist()}


def _normal(parameters: Floats) -> Floats:
    return unit(np.append(-parameters[1:], 1.0))


def fit_flat(rows: Floats, shape: Flat) -> Fit:
    """The frame's last axis must be a principal one, which makes the start the answer."""
    return least_squares(shape, shape.samples(rows), np.zeros(len(shape.frame.axes)))


def require_facing(cosine: float, noun: str) -> None:
    """`cosine` is of the angle between the `normal` option and the element's own normal."""
    if abs(cosine) < 0.5:
        raise EvaluationError("bad-option", f"normal is over 60° from being square to the {noun}")
