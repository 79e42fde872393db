"""Minimum-zone, circumscribed and inscribed elements of any shape.

Few points decide a zone, so it is sought on a working set, which grows by the worst of the other
points until none lies outside. Time and memory stay in proportion to the number of points.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from gaugecell_evaluators.data import Floats, Indices
from gaugecell_evaluators.fitting.descent import descend, unfinished
from gaugecell_evaluators.fitting.primal import primal_zone
from gaugecell_evaluators.fitting.shape import ROUNDING, Fit, Support, scattered

Criterion = Literal["minimum-zone", "circumscribed", "inscribed"]

#: What a unit of level costs beside a unit of half width: the sum is the zone's outer edge for a
#: circumscribed element, and minus its inner edge for an inscribed one.
_LEAN = {"minimum-zone": 0.0, "circumscribed": 1.0, "inscribed": -1.0}
_ALL_AT_ONCE = 4096
_STRETCHES = 256
_MOST_ROUNDS = 100


def minimax(start: Fit, criterion: Criterion) -> Fit:
    """Move a least-squares fit to the nearest element that is best by the criterion."""
    shape, samples, lean = start.shape, start.samples, _LEAN[criterion]
    count = samples.shape[1]
    if count <= _ALL_AT_ONCE:
        parameters, support = descend(shape, samples, start.parameters, lean)
        return _settled(start, parameters, shape.deviations(parameters, samples), support, lean)
    parameters = start.parameters
    working = np.union1d(scattered(count, _STRETCHES), _extremes(start.deviations))
    for _ in range(_MOST_ROUNDS):
        parameters, support = descend(shape, samples[:, working], parameters, lean)
        deviations = shape.all_deviations(parameters, samples)
        worst = _extremes(deviations)
        known, found = deviations[working], deviations[worst]
        noise = ROUNDING * shape.size(parameters)
        if found.max() <= known.max() + noise and (
            shape.tubular or found.min() >= known.min() - noise
        ):
            support = support._replace(points=working[support.points])
            return _settled(start, parameters, deviations, support, lean)
        working = np.union1d(working, worst)
    raise unfinished()


def primal_minimum_zone(start: Fit) -> Fit:
    """The minimum zone of a linear shape, by the primal solver."""
    shape, unit = start.shape, float(np.abs(start.deviations).max()) or 1.0
    deviations, design = shape.linearise(start.parameters, start.samples)
    step, support = primal_zone(design, deviations / unit)
    parameters = start.parameters + unit * step
    support = support._replace(bound=support.bound * unit)
    return _settled(start, parameters, shape.deviations(parameters, start.samples), support, 0.0)


def _extremes(deviations: Floats) -> Indices:
    """The highest and the lowest point in each stretch of the data."""
    length = len(deviations) // _STRETCHES
    stretches = deviations[: length * _STRETCHES].reshape(_STRETCHES, length)
    starts = np.arange(_STRETCHES) * length
    rest = np.arange(length * _STRETCHES, len(deviations))
    return np.concatenate([starts + stretches.argmax(1), starts + stretches.argmin(1), rest])


def _settled(
    start: Fit, parameters: Floats, deviations: Floats, support: Support, lean: float
) -> Fit:
    if lean:  # from the middle of the zone to its edge
        edge = deviations.max() if lean > 0 else deviations.min()
        parameters, deviations = parameters.copy(), deviations - edge
        parameters[0] += edge
    return replace(start, parameters=parameters, deviations=deviations, support=support)
