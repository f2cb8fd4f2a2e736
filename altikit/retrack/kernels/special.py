"""exp, log and the normal distribution on vectors, good to a few parts in 10^7."""

import math

from altikit.retrack.kernels.jit import inlined
from altikit.retrack.kernels.lanes import (
    Lanes,
    binary_exponent,
    greatest,
    if_less,
    least,
    magnitude,
    times_power_of_two,
)

_LN2 = math.log(2)
_ROUNDER = 1.5 * 2**23  # adding it leaves no bits for a fraction
_EXP_RANGE = 25.0
DENSITY_AT_ZERO = 1 / math.sqrt(2 * math.pi)


@inlined
def exp(x: Lanes) -> Lanes:
    """e^x, held at e^25 above and exactly 0 below e^-25, so that no slow subnormals arise."""
    held = least(greatest(x, -_EXP_RANGE), _EXP_RANGE)
    twos = (held * (1 / _LN2) + _ROUNDER) - _ROUNDER
    r = held - twos * _LN2
    square = r * r
    high = (1 / 24 + r * (1 / 120)) + square * (1 / 720)
    series = (1.0 + r) + square * ((0.5 + r * (1 / 6)) + square * high)
    return if_less(x, -_EXP_RANGE, 0.0, times_power_of_two(series, twos))


@inlined
def log(x: Lanes) -> Lanes:
    """ln x for x > 0, by the series of 2 atanh((m - 1) / (m + 1)) on the mantissa m."""
    twos = binary_exponent(x * math.sqrt(2))
    mantissa = times_power_of_two(x, 0.0 - twos)
    z = (mantissa - 1.0) / (mantissa + 1.0)
    square = z * z
    return twos * _LN2 + z * (2.0 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7))))


@inlined
def normal(x: Lanes) -> tuple[Lanes, Lanes]:
    """The standard normal distribution and its density (Abramowitz and Stegun 26.2.17)."""
    density = DENSITY_AT_ZERO * exp(-0.5 * x * x)
    t = 1.0 / (1.0 + 0.2316419 * magnitude(x))
    high = 1.781477937 + t * (-1.821255978 + t * 1.330274429)
    tail = density * t * (0.319381530 + t * (-0.356563782 + t * high))
    return if_less(x, 0.0, tail, 1.0 - tail), density
