"""Whether a gauge's last digit is fine enough. Rounding moves a zone by up to one count."""

import numpy as np

from gaugecell.acquisition.table.timing import Floats
from gaugecell.acquisition.take import MeasurementError

# Counts in the tolerance, less a little for rounding.
_FEWEST_COUNTS = 2.99
_ADVISED_COUNTS = 9.99


def resolution_of(readings: Floats) -> float:
    """The step of which all readings are multiples, or 0 if they show none."""
    steps = np.diff(np.unique(readings))
    if len(steps) < 2:
        return 0.0
    counts = steps / steps.min()
    return float(steps.min()) if np.abs(counts - counts.round()).max() < 0.05 else 0.0


def resolution_flaw(resolution: float, tolerance: float) -> MeasurementError | None:
    if tolerance >= _FEWEST_COUNTS * resolution:
        return None
    return MeasurementError(
        "gauge-too-coarse", _describe(resolution, tolerance, "a third is the most")
    )


def resolution_warnings(resolution: float, tolerance: float) -> list[str]:
    if tolerance >= _ADVISED_COUNTS * resolution:
        return []
    return [_describe(resolution, tolerance, "a tenth is advised")]


def _describe(resolution: float, tolerance: float, rule: str) -> str:
    return (
        f"the gauge reads in steps of {resolution * 1000:.3g} µm, against a tolerance of "
        f"{tolerance * 1000:.3g} µm, of which {rule}"
    )
