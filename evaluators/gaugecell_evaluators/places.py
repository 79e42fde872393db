"""Counting points that lie in one place as one."""

import numpy as np

from gaugecell_evaluators.data import Floats
from gaugecell_evaluators.fitting.shape import scattered

_SAME_PLACE = 0.005


def places(coordinates: Floats, most: int) -> int:
    """How many different places there are, up to `most`. The coordinates should span about one."""
    count = coordinates.shape[1]
    if count > 2 * most:  # as a rule a few of the points show that there are enough
        sums = np.sort(coordinates[:, scattered(count, 2 * most)].sum(axis=0))
        if np.count_nonzero(sums[1:] - sums[:-1] > len(coordinates) * _SAME_PLACE) >= most:
            return most
    if count > 128 and places(coordinates[:, scattered(count, 128)], most) == most:
        return most
    for found in range(most):
        if not coordinates.shape[1]:
            return found
        apart = np.abs(coordinates - coordinates[:, :1]).max(axis=0) > _SAME_PLACE
        coordinates = coordinates[:, apart]
    return most
