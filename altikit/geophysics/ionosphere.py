"""The ionosphere's range correction, in m and negative: it is added to the range."""

import numpy as np
from numpy.typing import ArrayLike

from altikit.files.arrays import Array
from altikit.geophysics._arrays import floats

TEC_UNIT = 1e16  # electrons/m^2


def ionosphere_from_tec(tec: ArrayLike, frequency: float) -> Array:
    """From the electrons below the satellite, in TEC units, at a frequency in Hz.

    ERS manual, OPR field 33.
    """
    return -40.25 * TEC_UNIT * floats(tec) / frequency**2


def dual_frequency_ionosphere(
    range_main: ArrayLike,
    range_second: ArrayLike,
    f_main: float = 13.575e9,
    f_second: float = 5.3e9,
) -> Array:
    """The correction at `f_main`, from two ranges that each have their sea state bias added.

    The delay goes as 1/f^2. The default frequencies, in Hz, are Jason's.
    """
    return (floats(range_main) - floats(range_second)) / ((f_main / f_second) ** 2 - 1)


def smooth_ionosphere(time: ArrayLike, iono: ArrayLike, window: float = 35.0) -> Array:
    """The mean of the valid values within `window`/2 seconds of each time (RADS manual 3.6).

    A missing value gets its neighbours' mean, so edit outliers to NaN first.
    """
    time, iono = floats(time), floats(iono)
    valid = np.isfinite(time) & np.isfinite(iono)
    order = np.argsort(time[valid], kind="stable")
    known = time[valid][order]
    sums = np.concatenate([[0.0], np.cumsum(iono[valid][order])])
    first = np.searchsorted(known, time - window / 2, side="left")
    last = np.searchsorted(known, time + window / 2, side="right")
    return np.asarray((sums[last] - sums[first]) / np.where(last > first, last - first, np.nan))
