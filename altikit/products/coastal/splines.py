"""From 1 Hz records to 40 Hz samples, by cubic splines that know about gaps and shores."""

import numpy as np

from altikit.files.arrays import Array, Mask

RECORD = 1.034  # s between SARAL's records
GAP = 1.5 * RECORD  # a longer step has lost a record
# How far in time a value is carried beyond the last valid record of a run.
OWN_RECORD = 0.55 * RECORD
NEXT_RECORD = 1.55 * RECORD
THREE_RECORDS = 3.55 * RECORD


def interpolate(time: Array, values: Array, at: Array, reach: Array | float) -> tuple[Array, Mask]:
    """`values` at the times `at`, and where they were carried beyond their own record.

    `time` rises strictly. Each run of valid, consecutive records has its own spline. Past the end
    of a run the value follows the lesser of the last two slopes (none, if they differ in sign) to
    the end of the next record, is then held, and is missing beyond `reach` seconds.
    """
    valid = np.isfinite(values)
    if not valid.any():
        return np.full(at.shape, np.nan), np.zeros(at.shape, dtype=bool)
    first_of_run = np.concatenate([[True], ~valid[:-1] | (np.diff(time) > GAP)])[valid]
    knots, heights = time[valid], values[valid]
    runs = np.split(np.arange(len(knots)), np.flatnonzero(first_of_run)[1:])
    slopes, outward = np.concatenate([_slopes(knots[run], heights[run]) for run in runs], axis=1)

    following = np.searchsorted(knots, at, side="right")
    before, after = np.maximum(following - 1, 0), np.minimum(following, len(knots) - 1)
    inside = (before < after) & ~first_of_run[after]
    step = np.where(inside, knots[after] - knots[before], 1.0)
    splined = _hermite(
        (at - knots[before]) / step,
        (heights[before], heights[after]),
        (slopes[before] * step, slopes[after] * step),
    )

    nearest = np.where(at - knots[before] <= knots[after] - at, before, after)
    beyond = at - knots[nearest]
    carried = heights[nearest] + outward[nearest] * np.clip(beyond, -NEXT_RECORD, NEXT_RECORD)
    reached = np.abs(beyond) <= reach
    result = np.where(inside, splined, np.where(reached, carried, np.nan))
    return result, ~inside & reached & (np.abs(beyond) > OWN_RECORD)


def _hermite(u: Array, ends: tuple[Array, Array], slopes: tuple[Array, Array]) -> Array:
    rise = ends[1] - ends[0]
    bend = (1 - u) * (slopes[0] - rise) + u * (rise - slopes[1])
    return np.asarray(ends[0] + u * rise + u * (1 - u) * bend)


def _slopes(time: Array, values: Array) -> Array:
    """For each knot of one run: the spline's slope, and at both ends the slope to go on with."""
    from scipy.interpolate import CubicSpline

    if len(time) == 1:
        return np.zeros((2, 1))
    secants = np.diff(values) / np.diff(time)
    outward = np.zeros(len(time))
    outward[[0, -1]] = _minmod(secants[:2]), _minmod(secants[-2:])
    slopes = CubicSpline(time - time[0], values)(time - time[0], 1)
    return np.stack([_without_ringing(slopes, secants), outward])


def _without_ringing(slopes: Array, secants: Array) -> Array:
    """A spline rings beside a step, such as the dry correction's at a cliff.

    So each slope is kept between zero and three times the gentler secant beside it, which makes
    the curve monotonic where the data are. That would flatten a smooth crest, so the bounds are
    widened by whatever curvature three knots in a row agree on.
    """
    if len(secants) < 2:
        return slopes
    beside = np.pad(secants, 1, mode="reflect")
    monotonic = 3 * _minmod(np.stack([beside[:-1], beside[1:]]))
    bends = np.pad(np.diff(secants), 2, mode="reflect")
    smooth = 2 * np.abs(_minmod(np.stack([bends[:-2], bends[1:-1], bends[2:]])))
    return np.clip(slopes, np.minimum(monotonic, 0) - smooth, np.maximum(monotonic, 0) + smooth)


def _minmod(rows: Array) -> Array:
    """Of each column, the value nearest to zero; zero if their signs differ."""
    return np.asarray(np.maximum(rows.min(axis=0), 0) + np.minimum(rows.max(axis=0), 0))
