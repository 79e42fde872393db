"""Least squares for any shape, by Levenberg and Marquardt's method.

Gauss-Newton steps leave out the curvature of the deviations. That is harmless unless the points fix
the element poorly, and there the steps crawl or swing; so a fit that is slow gets Newton's term
too.
"""

from typing import NamedTuple

import numpy as np

from gaugecell_evaluators.data import Floats
from gaugecell_evaluators.errors import EvaluationError
from gaugecell_evaluators.fitting.shape import ROUNDING, Fit, Shape, blocks, scattered

_PLAIN_STEPS = 12
_ROUGH_POINTS = 16384
#: Under this firmness, rounding decides where the element lies.
_SINGULAR = 1e-6


class _Sums(NamedTuple):
    """Means over the points: of deviation², of design × deviation, and of design × design."""

    cost: float
    slope: Floats
    gram: Floats


def least_squares(shape: Shape, samples: Floats, start: Floats, steps: int = 200) -> Fit:
    """Refine `start`. The fit may be unfinished or loose: `require_fixed` refuses those."""
    if shape.linear:
        return _linear(shape, samples, start)
    count = samples.shape[1]
    if count > 2 * _ROUGH_POINTS:
        rough = least_squares(shape, samples[:, scattered(count, _ROUGH_POINTS)], start)
        # A hopeless fit must be refused quickly, however many points it has.
        start, steps = rough.parameters, 2 * _PLAIN_STEPS if rough.converged else 3
    parameters, sums = start, _sums(shape, start, samples)
    identity = np.eye(len(start))
    damping, converged = 0.0, False
    for taken in range(steps):
        matrix, least_damping = sums.gram, 1e-15 * sums.gram.trace()
        if taken >= _PLAIN_STEPS:
            matrix = _newton_matrix(shape, parameters, samples, matrix)
        step = np.linalg.solve(matrix + (damping + least_damping) * identity, sums.slope)
        noise, rms = ROUNDING * shape.size(parameters), sums.cost**0.5
        # A plain step leaves a share of itself undone, which the neglected curvature bounds.
        firmness = _firmness(sums.gram)
        undone = 1.0 if damping else min(1.0, 100 * rms / (firmness**2 + 1e-30))
        change = max(float(step @ sums.gram @ step), 0.0) ** 0.5
        if undone * change <= noise + 1e-11 * rms and change <= noise + 1e-3 * rms:
            parameters, converged = parameters + step, True
            break
        if taken > _PLAIN_STEPS and firmness < _SINGULAR / 10:  # it is running away
            break
        trial = _sums(shape, parameters + step, samples)
        if trial.cost <= sums.cost + noise * (rms + noise):
            parameters, sums = parameters + step, trial
            damping = damping / 10 if damping > least_damping else 0.0
        else:
            damping = max(4 * damping, firmness**2, least_damping)
    deviations = shape.all_deviations(parameters, samples)
    return Fit(shape, samples, parameters, deviations, _firmness(sums.gram), converged)


def wander(fit: Fit) -> float:
    """How far an error as large as the form could move the element, as a share of its size."""
    return 0.0 if fit.shape.linear else fit.rms / fit.firmness / fit.shape.size(fit.parameters)


def require_fixed(fit: Fit, noun: str) -> None:
    if fit.firmness < _SINGULAR or not wander(fit) < 0.5:
        raise EvaluationError("degenerate", f"the points fix no {noun}: {fit.shape.remedy}")
    if not fit.converged:
        raise EvaluationError("no-convergence", f"the least-squares {noun} did not converge")


def _linear(shape: Shape, samples: Floats, parameters: Floats) -> Fit:
    deviations, design = shape.linearise(parameters, samples)
    strengths, ways = np.linalg.eigh(design @ design.T)
    firmness = float(max(strengths[0], 0.0) / len(deviations)) ** 0.5
    inverse = (ways / np.maximum(strengths, 1e-15 * strengths[-1])) @ ways.T
    for _ in range(1 if firmness > 0.1 else 2):  # a second step wins back what rounding lost
        parameters = parameters + inverse @ (design @ deviations)
        deviations = shape.deviations(parameters, samples)
    return Fit(shape, samples, parameters, deviations, firmness)


def _sums(shape: Shape, parameters: Floats, samples: Floats) -> _Sums:
    cost, slope, gram = 0.0, np.zeros(len(parameters)), np.zeros((len(parameters),) * 2)
    for block in blocks(samples):
        deviations, design = shape.linearise(parameters, block)
        cost += float(deviations @ deviations)
        slope += design @ deviations
        gram += design @ design.T
    count = samples.shape[1]
    return _Sums(cost / count, slope / count, gram / count)


def _firmness(gram: Floats) -> float:
    return float(max(np.linalg.eigvalsh(gram)[0], 0.0) ** 0.5)


def _newton_matrix(shape: Shape, parameters: Floats, samples: Floats, gram: Floats) -> Floats:
    weights = shape.all_deviations(parameters, samples) / samples.shape[1]
    values, vectors = np.linalg.eigh(gram + shape.curvature(parameters, samples, weights, 1e-6))
    return np.asarray((vectors * np.abs(values)) @ vectors.T)  # downhill at a saddle too
