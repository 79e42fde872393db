"""The spread of a characteristic, as the quantiles that ±3σ would give if it were normal.

A value that is bounded by zero is not normal, and has the longer tail towards its limit, so ±3σ
flatters it. Three distributions are fitted to such a value, and the likeliest is taken: the folded
normal (the size of a signed error), Rice's (the length of an error in a plane, with Rayleigh's as
its centred case) and the log-normal (the widest of many deviations, as a zone is).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
LogDensity = Callable[[Floats], Floats]

_UPPER_SHARE = 0.99865


class Spread(NamedTuple):
    distribution: str
    #: None where zero bounds the value, which is no limit of the process.
    lower: float | None
    median: float
    upper: float


def spread_of(values: Floats, zero_bounded: bool) -> Spread:
    mean, sigma = float(values.mean()), float(values.std(ddof=1))
    if np.ptp(values) == 0:  # rounding would leave them a spread
        mean, sigma = float(values[0]), 0.0
    if not zero_bounded or sigma == 0:
        return Spread("normal", None if zero_bounded else mean - 3 * sigma, mean, mean + 3 * sigma)
    scaled = np.maximum(values / sigma, 1e-9)
    fits = {"folded normal": _folded(scaled), "Rice": _rice(scaled), "log-normal": _log(scaled)}
    name = max(fits, key=lambda name: float(fits[name](scaled).sum()))
    grid = np.linspace(max(1e-9, mean / sigma - 12), mean / sigma + 60, 20_000)
    shares = np.cumsum(np.exp(fits[name](grid)))
    median, upper = np.interp([0.5, _UPPER_SHARE], shares / shares[-1], grid) * sigma
    return Spread(name, None, float(median), float(upper))


def _folded(values: Floats) -> LogDensity:
    second, fourth = float(np.mean(values**2)), float(np.mean(values**4))
    center, variance = _center_and_rest(values, (3 * second**2 - fourth) / 2, dimensions=1)
    return lambda x: (
        np.logaddexp(-((x - center) ** 2) / (2 * variance), -((x + center) ** 2) / (2 * variance))
        - np.log(2 * np.pi * variance) / 2
    )


def _rice(values: Floats) -> LogDensity:
    second, fourth = float(np.mean(values**2)), float(np.mean(values**4))
    center, variance = _center_and_rest(values, 2 * second**2 - fourth, dimensions=2)

    def log_density(x: Floats) -> Floats:
        z = x * center / variance
        # log(I0(z)) − z, by its asymptote where I0 would overflow.
        bessel = np.where(
            z < 500,
            np.log(np.i0(np.minimum(z, 500))) - np.minimum(z, 500),
            -np.log(2 * np.pi * np.maximum(z, 500)) / 2,
        )
        return np.asarray(np.log(x / variance) - (x - center) ** 2 / (2 * variance) + bessel)

    return log_density


def _center_and_rest(values: Floats, fourth_power: float, dimensions: int) -> tuple[float, float]:
    """By moments. Far from zero they cancel to nothing, and the value is normal anyway."""
    if values.mean() > 100:
        return float(values.mean()), float(values.var())
    center = max(fourth_power, 0.0) ** 0.25
    return center, (float(np.mean(values**2)) - center**2) / dimensions


def _log(values: Floats) -> LogDensity:
    center, sigma = np.log(values).mean(), np.log(values).std()
    return lambda x: (
        -((np.log(x) - center) ** 2) / (2 * sigma**2) - np.log(x * sigma * np.sqrt(2 * np.pi))
    )
