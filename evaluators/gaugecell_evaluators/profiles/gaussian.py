"""The Gaussian filter, and the harmonics of a profile.

On a closed turn at equal steps, harmonic k is multiplied by 2^-(k/cut-off)². Anything else (uneven
steps, several turns, arcs, masked stretches) is filtered by regression: at each angle, a straight
line is fitted to the samples, each weighted by the Gaussian and by the arc that it stands for. Away
from an end that is the same filter. At an end it neither sags towards zero nor flattens a slope.
The sums of all those fits are convolutions, so they are taken by FFT on a fine grid.
"""

import numpy as np

from gaugecell_evaluators.data import Floats, wrapped
from gaugecell_evaluators.profiles.ring import Ring

_NODES_PER_WAVE = 128


def low_pass(ring: Ring, deviations: Floats, cut_off: float) -> Floats:
    if ring.even:
        spectrum = np.fft.rfft(ring.sort(deviations))
        spectrum *= np.exp2(-((np.arange(len(spectrum)) / cut_off) ** 2))
        return ring.unsort(np.fft.irfft(spectrum, len(deviations)))

    nodes = _nodes(_NODES_PER_WAVE * cut_off)
    grid = ring.gridded(deviations, nodes, bridge=False)
    arcs, sums = np.fft.rfft([grid.arcs, grid.sums])
    # In units of the Gaussian's standard deviation, the kernels g, x g and x² g transform to:
    wave = np.arange(len(arcs)) * (2 * np.log(2)) ** 0.5 / cut_off
    gain = np.exp(-(wave**2) / 2)
    odd, square = 1j * wave * gain, (1 - wave**2) * gain
    weight, offset, spread, total, moment = np.fft.irfft(
        [arcs * gain, arcs * odd, arcs * square, sums * gain, sums * odd], nodes
    )
    spread += 1e-4 * weight  # a lone sample has no slope
    determinant = weight * spread - offset**2
    near = weight > 1e-9 * weight.max()
    smooth = np.divide(
        total * spread - moment * offset, determinant, out=np.zeros(nodes), where=near
    )
    turn, angles = np.linspace(0, 360, nodes + 1), wrapped(ring.angles - grid.zero)
    return np.asarray(np.interp(angles, turn, np.append(smooth, smooth[0])))


def harmonics(ring: Ring, deviations: Floats, highest: int) -> dict[str, list[float]]:
    """The terms `amplitude × cos(upr × angle − phase)` of a closed profile, from 2 UPR up."""
    nodes = _nodes(40 * highest)
    if ring.even and len(deviations) <= 8 * nodes:
        highest = min(highest, (len(deviations) - 1) // 2)
        orders = np.arange(2, highest + 1)
        terms = np.fft.rfft(ring.sort(deviations))[orders] * (2 / len(deviations))
        zero = ring.sorted[0]
    else:
        highest = min(highest, (round(ring.directions(45 / highest)) - 1) // 2)
        orders = np.arange(2, highest + 1)
        zero, _, sums = ring.gridded(deviations, nodes, bridge=True)
        terms = np.fft.rfft(sums)[orders] / 180
    terms *= np.exp(orders * (-1j * np.pi / 180 * zero))
    return {
        "upr": orders.tolist(),
        "amplitude": np.abs(terms).tolist(),
        "phase": (-np.angle(terms, deg=True)).tolist(),
    }


def _nodes(least: float) -> int:
    return 1 << int(np.ceil(np.log2(max(least, 2048))))
