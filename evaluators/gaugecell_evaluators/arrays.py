"""Quicker ways to a few things that NumPy does slowly on short, wide arrays."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
#: So many points stay in the processor's cache, and BLAS starts no threads for them.
_BLOCK = 10_000


def extent(values: _Floats) -> tuple[float, float]:
    """The least and the greatest, or NaN. NumPy finds their places sooner than their values."""
    return values.item(values.argmin()), values.item(values.argmax())


def gram(rows: _Floats) -> _Floats:
    """`rows @ rows.T`."""
    products: _Floats = np.vecdot(rows[:, None], rows)
    return products


def blocks(columns: _Floats) -> list[_Floats]:
    if columns.shape[-1] <= _BLOCK:
        return [columns]
    return [columns[..., at : at + _BLOCK] for at in range(0, columns.shape[-1], _BLOCK)]


def by_blocks(work: Callable[[_Floats], _Floats], columns: _Floats) -> _Floats:
    """`work(columns)`, for work that treats each column alone, with no large array on the way."""
    if columns.shape[-1] <= _BLOCK:
        return work(columns)
    result = np.empty((*work(columns[..., :1]).shape[:-1], columns.shape[-1]))
    for part, block in zip(blocks(result), blocks(columns), strict=True):
        part[:] = work(block)
    return result
