"""Noticing a gauge that is frozen or touches nothing, which draws a perfect circle.

A coarse gauge also repeats itself, at the top of each lobe. There the readings on either side stay
within a few counts of the repeated one; beside a frozen stretch they do not.
"""

import numpy as np

from gaugecell.acquisition.table.demands import widest_gap
from gaugecell.acquisition.take import MeasurementError
from gaugecell.records.points import RawPoints
from gaugecell_evaluators import PointState

_ALWAYS_STUCK_DEGREES = 120
_NEARBY_COUNTS = 6
# Noise repeats a reading fewer times than this by chance.
_FEWEST_REPEATS = 7


def check_not_stuck(points: RawPoints, samples_a_turn: int) -> None:
    """Look at the samples in use. What is masked may rest on the gauge's end stop."""
    used = np.flatnonzero(points.states == PointState.USED)
    used = used[np.argsort(points.column("time")[used], kind="stable")]
    angles, readings = points.column("angle")[used], points.column("reading")[used]
    steps = np.abs((np.diff(angles, prepend=angles[:1]) + 180) % 360 - 180)
    travelled = np.cumsum(steps)
    # A gap shows nothing of what the gauge did in it.
    watched = np.cumsum(np.minimum(steps, 360 / samples_a_turn))

    starts = np.flatnonzero(np.diff(readings, prepend=np.nan) != 0)
    ends = np.append(starts[1:], len(readings)) - 1
    spans = watched[ends] - watched[starts]
    long = (spans > widest_gap(samples_a_turn)) & (ends - starts + 1 >= _FEWEST_REPEATS)
    count = np.diff(np.unique(readings)).min(initial=np.inf) if long.any() else 0
    for start, end, span in zip(starts[long], ends[long], spans[long], strict=True):
        reach = [travelled[start] - span / 4, travelled[end] + span / 4]
        nearby = readings[slice(*np.searchsorted(travelled, reach))]
        steep = np.abs(nearby - readings[start]).max() > _NEARBY_COUNTS * count
        if steep or span > _ALWAYS_STUCK_DEGREES:
            raise MeasurementError(
                "stuck-reading",
                f"the reading did not change for {min(span, 360):.0f}° from {angles[start]:.0f}°; "
                "the gauge is frozen, or it does not touch the part",
            )
