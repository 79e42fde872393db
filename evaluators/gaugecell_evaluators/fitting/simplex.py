"""The linear programme behind every zone, solved by the dual simplex method.

Find a step x and the least half width t with |d - x @ design| <= t at every point. With k unknowns,
the basis holds k + 1 constraints. Each pivot solves for the element that levels them, brings in the
point that lies farthest outside, and drops a constraint by the ratio test on the dual weights. The
weights never turn negative, so the levelled t is a lower bound at every pivot, and a proof at the
last.

Each unknown is held within a reach. Those bounds supply the first basis with no factorisation, keep
the programme bounded when the design is singular, and serve nonlinear shapes as a trust region.

The costs are ranked: first `t + lean @ x`, then t, then each unknown. A lean on the level turns the
zone into a circumscribed or an inscribed element, and the second cost breaks its ties for the
smallest zone. The others leave no tie at all, so that no basis can come twice. Rounding can still
blur a near tie; a search that runs long for that reason goes on with nudged costs.
"""

from typing import NamedTuple

import numpy as np

from gaugecell_evaluators.data import Floats
from gaugecell_evaluators.errors import EvaluationError
from gaugecell_evaluators.fitting.shape import Support

_TIE = 1e-11
_LEAST_PIVOT = 1e-9
_BOUND = -1  # stands for a point's index where the constraint is the reach of an unknown


class Levelled(NamedTuple):
    step: Floats
    support: Support
    #: An unknown ended at its reach.
    held: bool


def level(design: Floats, deviations: Floats, reach: Floats, lean: Floats) -> Levelled:
    """Solve the programme. The design's rows and the deviations should be of about size one."""
    count = len(design)
    first = int(np.abs(deviations).argmax())
    sign = 1.0 if deviations[first] >= 0 else -1.0
    # Constraints read `row @ (x, t) >= limit`. Each unknown starts at its cheaper bound.
    rows = np.eye(count + 1)
    rows[count, :count] = sign * design[:, first]
    for unknown, (cost, pull) in enumerate(zip(lean, rows[count].tolist(), strict=False)):
        ranked = (cost - pull, -pull, 1.0)
        rows[unknown, unknown] = 1.0 if next(c for c in ranked if abs(c) > _TIE) > 0 else -1.0
    limits = np.append(-reach, sign * deviations[first])
    basis = [(_BOUND, 0.0)] * count + [(first, sign)]

    costs, row, reaches = np.append(lean, 1.0), np.ones(count + 1), reach.tolist()
    tolerance, nudged = 1e-13, costs
    for pivots in range(1, 120 * count):
        inverse = np.asarray(np.linalg.inv(rows), dtype=np.float64)
        if pivots % (20 * count) == 0:  # only rounding keeps a basis turning this long
            tolerance *= 10
            nudged = _untied(costs, rows, inverse, 1000 * tolerance)
        solution, weights = inverse @ limits, nudged @ inverse
        solution += inverse @ (limits - rows @ solution)  # an inverse alone loses digits
        *unknowns, half_width = solution.tolist()
        left = deviations - solution[:count] @ design
        high, low = int(left.argmax()), int(left.argmin())
        point, sign = (high, 1.0) if left[high] >= -left[low] else (low, -1.0)
        outside = sign * float(left[point]) - half_width
        beyond, unknown = max((abs(x) - reaches[j], j) for j, x in enumerate(unknowns))
        if max(outside, beyond) <= tolerance * (1 + max(map(abs, unknowns))):
            return _result(basis, solution, np.linalg.solve(rows.T, costs))
        if outside >= beyond:
            np.multiply(design[:, point], sign, out=row[:count])
            row[count], limit, entering = 1.0, sign * deviations[point], (point, sign)
        else:
            row[:] = 0.0
            row[unknown] = -1.0 if unknowns[unknown] > 0 else 1.0
            limit, entering = -reaches[unknown], (_BOUND, 0.0)
        leaving = _leaving((row @ inverse).tolist(), weights.tolist(), inverse)
        rows[leaving], limits[leaving], basis[leaving] = row, limit, entering
    raise EvaluationError("no-convergence", "the simplex method did not finish")


def _leaving(shares: list[float], weights: list[float], inverse: Floats) -> int:
    """The constraint whose weight runs out first as the entering one takes its share."""
    least = _LEAST_PIVOT * max(shares)
    tied = [place for place, share in enumerate(shares) if share > least]
    if not tied:
        raise EvaluationError("no-convergence", "the simplex method lost its basis to rounding")
    # The weights for the later costs, t and then each unknown, are the rows of the inverse.
    for rank in range(-1, len(shares)):
        first_out = min((weights[place] + _TIE) / shares[place] for place in tied)
        tied = [place for place in tied if weights[place] / shares[place] <= first_out]
        if len(tied) == 1 or rank == len(shares) - 1:
            break
        weights = inverse[rank].tolist()
    return max(tied, key=shares.__getitem__)


def _untied(costs: Floats, rows: Floats, inverse: Floats, by: float) -> Floats:
    """Costs a little changed, so that every weight is clear of zero and unlike the others."""
    costs = np.append(costs[:-1], 1 + 100 * by)  # the second cost keeps its rank
    unlike = 1 + np.arange(len(costs)) * 0.6180339887498949 % 1
    return np.asarray((np.maximum(costs @ inverse, 0.0) + by * unlike) @ rows)


def _result(basis: list[tuple[int, float]], solution: Floats, weights: Floats) -> Levelled:
    places = [at for at, (point, _) in enumerate(basis) if point != _BOUND and weights[at] > _TIE]
    points, signs = zip(*(basis[place] for place in places), strict=True)
    shares = weights[places] / weights[places].sum()
    support = Support(np.array(points), np.array(signs), shares, float(solution[-1]))
    return Levelled(solution[:-1], support, any(point == _BOUND for point, _ in basis))
