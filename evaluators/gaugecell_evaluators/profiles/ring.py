"""Samples in the order of their angles."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gaugecell_evaluators.data import Floats, Indices


class Grid(NamedTuple):
    #: The angle of the first node.
    zero: float
    #: At each node, the degrees that it stands for, and those times its value.
    arcs: Floats
    sums: Floats


class Ring:
    """Angles from 0 to under 360, of any number of turns, folded into one."""

    def __init__(self, angles: Floats) -> None:
        self.angles = angles
        self._order: Indices | None = None
        self.sorted = angles
        #: From each sorted angle to the next, and from the last round to the first.
        self.steps = _steps(angles)
        if self.steps.min() < 0:
            self._order = np.argsort(angles, kind="stable")
            self.sorted = angles[self._order]
            self.steps = _steps(self.sorted)
        self.widest = float(self.steps.max())

    @property
    def in_order(self) -> bool:
        return self._order is None

    @cached_property
    def even(self) -> bool:
        """One closed turn at equal steps."""
        return bool(self.widest - self.steps.min() <= 1e-5 * self.widest)

    def sort(self, values: Floats) -> Floats:
        return values if self._order is None else values[self._order]

    def unsort(self, values: Floats) -> Floats:
        if self._order is None:
            return values
        given = np.empty_like(values)
        given[self._order] = values
        return given

    def directions(self, resolution: float) -> float:
        """How many different angles there are: a dwell or a second turn adds none."""
        return float(np.minimum(self.steps, resolution).sum() / resolution)

    def gridded(self, values: Floats, nodes: int, bridge: bool) -> Grid:
        """Share the samples out to even nodes, each by the arc that it stands for.

        Samples at nearly one angle are averaged first, so a dwell weighs no more than a pass. With
        `bridge` the samples beside a gap stand for all of it; without, for no more than a few
        steps.
        """
        angles, values = self.sorted, self.sort(values)
        # The grid starts after the widest step, so that it turns with the part.
        if first := 0 if self.even else (int(self.steps.argmax()) + 1) % len(angles):
            angles = np.concatenate([angles[first:], angles[:first] + 360])
            values = np.roll(values, -first)
        zero = angles[0] - 0.382 * min(360 / nodes, self.widest)
        starts = np.searchsorted(angles, zero + np.arange(nodes) * (360 / nodes))
        counts = np.diff(starts, append=len(values))
        starts, counts = starts[counts > 0], counts[counts > 0]
        angles = np.add.reduceat(angles, starts) / counts - zero
        means = np.add.reduceat(values, starts) / counts
        steps = _steps(angles)
        if not bridge:
            steps = np.minimum(steps, 3 * np.quantile(steps, 0.75, method="lower"))
        arcs = (steps + np.roll(steps, 1)) / 2
        place = angles * (nodes / 360)
        below = place.astype(np.intp)
        both = np.concatenate([below, below + 1]) % nodes
        shares = np.concatenate([arcs * (below + 1 - place), arcs * (place - below)])
        return Grid(
            float(zero),
            np.bincount(both, shares, nodes).astype(np.float64),
            np.bincount(both, shares * np.tile(means, 2), nodes).astype(np.float64),
        )


def _steps(angles: Floats) -> Floats:
    steps = np.empty_like(angles)
    np.subtract(angles[1:], angles[:-1], out=steps[:-1])
    steps[-1] = angles[0] + 360 - angles[-1]
    return steps
