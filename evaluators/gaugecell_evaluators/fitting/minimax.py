"""Minimum-zone, circumscribed and inscribed elements of any shape.

Few points decide a zone, so the work is done on a working set, which grows by the worst of the
other points until none lies outside. On that set, the linear programme is repeated on the shape's
derivatives inside a trust region. Where the optimum rests on a full set of contacts, that is
Newton's method. Where it rests on fewer, and curvature holds it, the programme's steps only zigzag;
then a Newton step on the conditions for an optimum at those contacts takes over.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from gaugecell_evaluators.data import Floats, Indices
from gaugecell_evaluators.errors import EvaluationError
from gaugecell_evaluators.fitting.primal import primal_zone
from gaugecell_evaluators.fitting.shape import ROUNDING, Fit, Shape, Support, scattered
from gaugecell_evaluators.fitting.simplex import Levelled, level

Criterion = Literal["minimum-zone", "circumscribed", "inscribed"]

#: What a unit of level costs beside a unit of half width: the sum is the zone's outer edge for a
#: circumscribed element, and minus its inner edge for an inscribed one.
_LEAN = {"minimum-zone": 0.0, "circumscribed": 1.0, "inscribed": -1.0}
_ALL_AT_ONCE = 4096
_STRETCHES = 256
_MOST_STEPS = 400
_MOST_ROUNDS = 100


def minimax(start: Fit, criterion: Criterion) -> Fit:
    """Move a least-squares fit to the nearest element that is best by the criterion."""
    shape, samples, lean = start.shape, start.samples, _LEAN[criterion]
    count = samples.shape[1]
    if count <= _ALL_AT_ONCE:
        parameters, support = _descend(shape, samples, start.parameters, lean)
        return _settled(start, parameters, shape.deviations(parameters, samples), support, lean)
    parameters = start.parameters
    working = np.union1d(scattered(count, _STRETCHES), _extremes(start.deviations))
    for _ in range(_MOST_ROUNDS):
        parameters, support = _descend(shape, samples[:, working], parameters, lean)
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
    raise _unfinished()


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
    else:
        high = float(deviations.max())
        half_width = high if start.shape.tubular else (high - float(deviations.min())) / 2
        noise = 10 * ROUNDING * start.shape.size(parameters)
        if not half_width - support.bound <= 1e-6 * half_width + noise:
            raise _unfinished()
    return replace(start, parameters=parameters, deviations=deviations, support=support)


def _descend(
    shape: Shape, samples: Floats, parameters: Floats, lean: float
) -> tuple[Floats, Support]:
    def cost(at: Floats, deviations: Floats | None = None) -> float:
        if deviations is None:
            deviations = shape.deviations(at, samples)
        if lean:
            return float(lean * at[0] + (deviations.max() if lean > 0 else -deviations.min()))
        return float(max(deviations.max(), -deviations.min()))

    reach, farthest = 0.0, (1e6 if shape.linear else 2) * shape.size(parameters)
    for _ in range(_MOST_STEPS):
        deviations, design = shape.linearise(parameters, samples)
        noise = ROUNDING * shape.size(parameters)
        unit = max(float(np.abs(deviations).max()), noise)
        # A linear minimum zone lies within twice the largest deviation.
        reach = reach or 4 * unit
        programme = _Programme(shape, deviations, design, unit, lean)
        found, length = programme.solve(reach)
        if shape.linear and not (lean and found.held):
            return parameters + found.step, found.support
        now, step = cost(parameters, deviations), found.step
        promised = now - found.support.bound - lean * (parameters[0] + step[0])
        gained = now - cost(parameters + step)
        noise += 1e-12 * unit
        if max(promised, gained) <= noise and not shape.linear:
            if found.held and reach < unit:  # a bound is worth only as much as its reach
                return parameters, programme.solve(unit)[0].support
            return parameters + step if gained >= -noise else parameters, found.support
        if gained < 0.25 * promised - noise:
            reach = length / 4
        elif gained > 0.75 * promised - noise and found.held:
            reach *= 4
        if gained < 0.75 * promised - noise:
            leap = _newton_step(shape, samples, parameters, found.support, lean, unit)
            by_leap = now - cost(parameters + leap)
            if by_leap >= max(gained, -noise):
                step, gained = leap, by_leap
        if gained >= -noise:
            parameters = parameters + step
        if lean and np.abs(parameters).max() > farthest:
            raise EvaluationError("needs-half-turn", "the points do not hold the element in place")
    raise _unfinished()


class _Programme:
    """The linear programme at one element, in unknowns that move the deviations independently."""

    def __init__(
        self, shape: Shape, deviations: Floats, design: Floats, unit: float, lean: float
    ) -> None:
        gram = design @ design.T / len(deviations)
        # A line may move sideways at no cost to first order, though not for free.
        gram.flat[:: len(gram) + 1] += 1.0 if shape.tubular else 1e-13 * gram.trace()
        self._whiten = np.linalg.inv(np.linalg.cholesky(gram))
        self._design, self._deviations = self._whiten @ design, deviations / unit
        self._unit, self._lean = unit, lean * self._whiten[:, 0]
        self._levelled = not shape.tubular

    def solve(self, reach: float) -> tuple[Levelled, float]:
        """The solution in the shape's own terms, and the length of its step."""
        reaches = np.full(len(self._whiten), reach / self._unit)
        if self._levelled:  # the level bends nothing, so it is left free
            reaches[0] = 100 * (1 + reaches[0])
        step, support, held = level(self._design, self._deviations, reaches, self._lean)
        length = self._unit * float(np.abs(step[int(self._levelled) :]).max())
        support = support._replace(bound=support.bound * self._unit)
        return Levelled(self._unit * step @ self._whiten, support, held), length


def _newton_step(
    shape: Shape, samples: Floats, parameters: Floats, support: Support, lean: float, unit: float
) -> Floats:
    """The step after which the contacts are level and their weighted normals balance."""
    count, contacts = len(parameters), samples[:, support.points]
    deviations, design = shape.linearise(parameters, contacts)
    nudge = 1e-4 * unit if shape.tubular else 1e-6
    curvature = shape.curvature(parameters, contacts, support.signs * support.weights, nudge)
    stiffness = max(float(np.abs(curvature).max()), 1.0)
    # The unknowns are the step, the half width and the weights.
    pulls = np.vstack([design * support.signs, np.ones(len(deviations))])
    matrix = np.block(
        [
            [np.pad(curvature / stiffness, (0, 1)), -pulls],
            [pulls.T, np.zeros((len(deviations),) * 2)],
        ]
    )
    costs = np.zeros(count + 1)
    costs[0], costs[-1] = lean, 1.0
    unbalanced = (pulls @ support.weights - costs) / stiffness
    target = np.concatenate([unbalanced, support.signs * deviations])
    return np.asarray(np.linalg.lstsq(matrix, target, rcond=1e-13)[0][:count])


def _unfinished() -> EvaluationError:
    return EvaluationError("no-convergence", "the search for the zone did not converge")
