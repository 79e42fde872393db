"""What evaluators take."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Trace:
    """Changes of radius against the angle in degrees; larger means farther from the axis.

    Stacked traces give each sample's height along the table's axis.
    """

    angles: ArrayLike
    deviations: ArrayLike
    heights: ArrayLike | None = None
