"""The operators of RADS's expressions. A result is NaN where an operand is, unless it says so."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from altikit.files.arrays import Array, Indices
from altikit.files.times import to_datetime64

# RADS's Gaussian filter ends where a weight falls below 1e-8: at this many sigma.
_GAUSS_REACH = float(np.sqrt(-2 * np.log(1e-8)))


@dataclass(frozen=True)
class Operator:
    """`function` takes its operands deepest first. `along_track` ones need whole arrays."""

    takes: int
    function: Callable[..., Any]
    meaning: str
    gives: int = 1
    along_track: bool = False


def _nearest(x: Array) -> Array:
    """Halves go away from zero, as in Fortran."""
    return np.asarray(np.trunc(x + np.copysign(0.5, x)) + 0.0)


def _integers(x: Array) -> Indices:
    return np.where(np.abs(x) < 2.0**62, _nearest(x), 0).astype(np.int64)


def _unless_missing(function: Callable[[Array, Array], Any]) -> Callable[[Array, Array], Array]:
    return lambda x, y: np.where(np.isnan(x) | np.isnan(y), np.nan, function(x, y))


def _bitwise(function: Callable[[Indices, Indices], Any]) -> Callable[[Array, Array], Array]:
    return _unless_missing(lambda x, y: function(_integers(x), _integers(y)))


def _ymdhms(seconds: Array) -> Array:
    day = to_datetime64(np.floor(seconds)).astype("datetime64[D]")
    month = day.astype("datetime64[M]")
    year, month_number = np.divmod(month.astype(np.int64), 12)
    date = (year + 1970) % 100 * 1e4 + (month_number + 1) * 1e2 + (day - month).astype(np.int64) + 1
    hour, rest = np.divmod(seconds % 86400, 3600)
    minute, second = np.divmod(rest, 60)
    return np.where(np.isnat(day), np.nan, date * 1e6 + hour * 1e4 + minute * 1e2 + second)


def _slope(x: Array, y: Array) -> Array:
    slope = np.full(x.shape, np.nan)
    slope[1:-1] = (x[2:] - x[:-2]) / (y[2:] - y[:-2])
    return slope


def _filter(x: Array, y: Array, reach: float, weight: Callable[[Array], Array]) -> Array:
    """The weighted mean of the valid x on either side, out to the first beyond `reach` in y."""
    valid = ~np.isnan(x) & ~np.isnan(y)
    known = np.where(valid, x, 0.0)
    weights = valid.astype(np.float64)
    total = known.copy()
    for side in (slice(None), slice(None, None, -1)):
        y_side, valid_side, known_side = y[side], valid[side], known[side]
        # Each record walks over the valid records that follow it; all take a step at once.
        neighbours = np.flatnonzero(valid_side)
        walking = np.flatnonzero(~np.isnan(y_side))
        step = np.searchsorted(neighbours, walking, side="right")
        while (going := step < len(neighbours)).any():
            walking, step = walking[going], step[going]
            distance = np.abs(y_side[neighbours[step]] - y_side[walking])
            near = distance <= reach
            walking, step = walking[near], step[near]
            w = weight(distance[near])
            total[side][walking] += w * known_side[neighbours[step]]
            weights[side][walking] += w
            step += 1
    return total / weights


def _boxcar(x: Array, y: Array, length: Array) -> Array:
    if not x.size:
        return x
    half = float(length[0]) / 2
    if not (half >= 0 and np.all(y[1:] >= y[:-1]) and not np.isinf(x).any()):
        return _filter(x, y, half, np.ones_like)
    valid = ~np.isnan(x)
    # Running sums lose digits on large values such as a range, so take the level out first.
    level = x[valid][0] if valid.any() else 0.0
    sums = np.concatenate(([0.0], np.cumsum(np.where(valid, x - level, 0.0))))
    counts = np.concatenate(([0], np.cumsum(valid)))
    first, end = np.searchsorted(y, y - half, "left"), np.searchsorted(y, y + half, "right")
    return np.asarray(level + (sums[end] - sums[first]) / (counts[end] - counts[first]))


def _gauss(x: Array, y: Array, sigma: Array) -> Array:
    if not x.size:
        return x
    width = abs(float(sigma[0]))
    return _filter(x, y, _GAUSS_REACH * width, lambda d: np.exp(-0.5 * (d / width) ** 2))


OPERATORS: dict[str, Operator] = {
    "PI": Operator(0, lambda: np.float64(np.pi), "pi"),
    "E": Operator(0, lambda: np.float64(np.e), "e"),
    "POP": Operator(1, lambda x: (), "drops x", gives=0),
    "DUP": Operator(1, lambda x: (x, x), "x twice", gives=2),
    "EXCH": Operator(2, lambda x, y: (y, x), "y, then x", gives=2),
    "NEG": Operator(1, np.negative, "-x"),
    "ABS": Operator(1, np.abs, "the absolute value"),
    "INV": Operator(1, np.reciprocal, "1 / x"),
    "SQRT": Operator(1, np.sqrt, "the square root"),
    "SQR": Operator(1, np.square, "the square"),
    "EXP": Operator(1, np.exp, "e to the power x"),
    "LOG": Operator(1, np.log, "the natural logarithm"),
    "LOG10": Operator(1, np.log10, "the decimal logarithm"),
    "SIN": Operator(1, np.sin, "sine of radians"),
    "COS": Operator(1, np.cos, "cosine of radians"),
    "TAN": Operator(1, np.tan, "tangent of radians"),
    "SIND": Operator(1, lambda x: np.sin(np.radians(x)), "sine of degrees"),
    "COSD": Operator(1, lambda x: np.cos(np.radians(x)), "cosine of degrees"),
    "TAND": Operator(1, lambda x: np.tan(np.radians(x)), "tangent of degrees"),
    "SINH": Operator(1, np.sinh, "hyperbolic sine"),
    "COSH": Operator(1, np.cosh, "hyperbolic cosine"),
    "TANH": Operator(1, np.tanh, "hyperbolic tangent"),
    "ASIN": Operator(1, np.arcsin, "arcsine in radians"),
    "ACOS": Operator(1, np.arccos, "arccosine in radians"),
    "ATAN": Operator(1, np.arctan, "arctangent in radians"),
    "ASIND": Operator(1, lambda x: np.degrees(np.arcsin(x)), "arcsine in degrees"),
    "ACOSD": Operator(1, lambda x: np.degrees(np.arccos(x)), "arccosine in degrees"),
    "ATAND": Operator(1, lambda x: np.degrees(np.arctan(x)), "arctangent in degrees"),
    "ASINH": Operator(1, np.arcsinh, "inverse hyperbolic sine"),
    "ACOSH": Operator(1, np.arccosh, "inverse hyperbolic cosine"),
    "ATANH": Operator(1, np.arctanh, "inverse hyperbolic tangent"),
    "D2R": Operator(1, np.radians, "degrees to radians"),
    "R2D": Operator(1, np.degrees, "radians to degrees"),
    "ISNAN": Operator(1, lambda x: np.isnan(x) * 1.0, "1 where x is NaN, else 0"),
    "ISAN": Operator(1, lambda x: 1.0 - np.isnan(x), "0 where x is NaN, else 1"),
    "RINT": Operator(1, _nearest, "the nearest integer; halves go away from zero"),
    "NINT": Operator(1, _nearest, "the same as RINT"),
    "CEIL": Operator(1, lambda x: np.ceil(x) + 0.0, "rounded up"),
    "CEILING": Operator(1, lambda x: np.ceil(x) + 0.0, "the same as CEIL"),
    "FLOOR": Operator(1, np.floor, "rounded down"),
    "YMDHMS": Operator(1, _ymdhms, "seconds since 1985 as YYMMDDhhmmss.s"),
    "SUM": Operator(1, np.nancumsum, "the running sum, skipping NaN", along_track=True),
    "DIF": Operator(1, lambda x: np.diff(x, prepend=np.nan), "x[i] - x[i-1]", along_track=True),
    "ADD": Operator(2, np.add, "x + y"),
    "SUB": Operator(2, np.subtract, "x - y"),
    "MUL": Operator(2, np.multiply, "x times y"),
    "DIV": Operator(2, np.divide, "x / y"),
    "POW": Operator(2, _unless_missing(np.power), "x to the power y"),
    "FMOD": Operator(2, np.mod, "x modulo y, with the sign of y"),
    "MIN": Operator(2, np.minimum, "the lesser"),
    "MAX": Operator(2, np.maximum, "the greater"),
    "ATAN2": Operator(2, np.arctan2, "the arctangent of x / y in its quadrant, in radians"),
    "HYPOT": Operator(2, lambda x, y: np.sqrt(x * x + y * y), "the root of the sum of squares"),
    "R2": Operator(2, lambda x, y: x * x + y * y, "the sum of squares"),
    "EQ": Operator(2, _unless_missing(np.equal), "1 where x = y, else 0"),
    "NE": Operator(2, _unless_missing(np.not_equal), "0 where x = y, else 1"),
    "NEQ": Operator(2, _unless_missing(np.not_equal), "the same as NE"),
    "LT": Operator(2, _unless_missing(np.less), "1 where x < y, else 0"),
    "LE": Operator(2, _unless_missing(np.less_equal), "1 where x <= y, else 0"),
    "GT": Operator(2, _unless_missing(np.greater), "1 where x > y, else 0"),
    "GE": Operator(2, _unless_missing(np.greater_equal), "1 where x >= y, else 0"),
    "NAN": Operator(2, lambda x, y: np.where(x == y, np.nan, x), "NaN where x = y, else x"),
    "AND": Operator(2, lambda x, y: np.where(np.isnan(x), y, x), "y where x is NaN, else x"),
    "OR": Operator(2, lambda x, y: np.where(np.isnan(y), np.nan, x), "NaN where y is, else x"),
    "IAND": Operator(2, _bitwise(np.bitwise_and), "bitwise and"),
    "IOR": Operator(2, _bitwise(np.bitwise_or), "bitwise or"),
    "BTEST": Operator(2, _bitwise(lambda x, y: x >> y & 1), "bit y of x, counted from the lowest"),
    "AVG": Operator(
        2,
        lambda x, y: np.where(np.isnan(x), y, np.where(np.isnan(y), x, 0.5 * (x + y))),
        "the mean; where one is NaN, the other",
    ),
    "DXDY": Operator(2, _slope, "(x[i+1] - x[i-1]) / (y[i+1] - y[i-1])", along_track=True),
    "INRANGE": Operator(
        3, lambda x, y, z: ((x >= y) & (x <= z)) * 1.0, "1 where y <= x <= z, else 0, for NaN too"
    ),
    "BOXCAR": Operator(3, _boxcar, "x over a boxcar of length z in y, skipping NaN", 1, True),
    "GAUSS": Operator(3, _gauss, "x over a Gaussian of sigma z in y, skipping NaN", 1, True),
}
