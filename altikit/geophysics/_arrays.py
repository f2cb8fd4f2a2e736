"""Array helpers that the formulas share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from altikit.files.arrays import Array
from altikit.files.times import YEAR, to_seconds

# Long arrays are worked through in pieces whose temporaries stay in the processor's cache.
_PIECE = 16_384


def floats(values: ArrayLike) -> Array:
    """Double precision, with NaN for what a masked array hides, and seconds for datetime64."""
    if hasattr(values, "mask") and hasattr(values, "filled"):
        return np.asarray(np.ma.asarray(values, dtype=np.float64).filled(np.nan))
    array = np.asarray(values)
    return to_seconds(array) if array.dtype.kind == "M" else np.asarray(values, dtype=np.float64)


def legendre2(lat: ArrayLike) -> Array:
    """(3 sin^2(lat) - 1) / 2, the shape of every zonal tide."""
    return np.asarray(1.5 * np.sin(np.radians(floats(lat))) ** 2 - 0.5)


def piecewise(function: Callable[..., Array], *arguments: ArrayLike) -> Array:
    """An element-by-element `function` of 1-D arrays, on arguments of any common shape."""
    arrays = np.broadcast_arrays(*map(floats, arguments))
    flat = [array.ravel() for array in arrays]
    result = np.empty(flat[0].size)
    for start in range(0, result.size, _PIECE):
        piece = slice(start, start + _PIECE)
        result[piece] = function(*(array[piece] for array in flat))
    return result.reshape(arrays[0].shape)


class SlowSignal:
    """A costly but smooth function of time, as cubics between multiples of `step` seconds.

    The nodes do not depend on the times asked for, so neither does any result.
    `function` turns n times into an array of shape (terms, n).
    """

    def __init__(self, function: Callable[[Array], Array], step: float, time: ArrayLike) -> None:
        self._step = step
        cells = np.floor(self._in_steps(floats(time).ravel()))
        cells = cells[np.isfinite(cells)]
        self._first = int(cells.min()) if cells.size else 0
        wanted = np.bincount((cells - self._first).astype(np.int64), minlength=1) > 0
        wanted[0] = True
        self._column = np.cumsum(wanted) - 1
        # Each cell needs the node before it, its own two and the one after.
        needed = np.convolve(wanted, np.ones(4)) > 0
        values = function(floats(np.flatnonzero(needed) + self._first - 1) * step)
        node = (np.cumsum(needed) - 1)[np.flatnonzero(wanted)]
        before, start, end, after = (values[:, node + shift] for shift in range(4))
        square = (before + end) / 2 - start
        cube = (after - before) / 6 + (start - end) / 2
        self._cubics = np.array([cube, square, end - start - square - cube, start])

    def _in_steps(self, time: Array) -> Array:
        return np.where(np.abs(time) < 250 * YEAR, time / self._step, np.nan)

    def __call__(self, time: Array) -> Array:
        """The terms at any of the times given at construction, as (terms, n)."""
        steps = self._in_steps(time)
        cell = np.floor(np.where(np.isnan(steps), self._first, steps))
        cube, square, linear, constant = self._cubics.take(
            self._column[cell.astype(np.int64) - self._first], axis=2
        )
        x = steps - cell
        return np.asarray(((cube * x + square) * x + linear) * x + constant)
