"""Why an echo has no result."""

from enum import IntEnum


class Flag(IntEnum):
    """The outcome of a fit. Every other variable is missing unless it is GOOD."""

    GOOD = 0
    NO_ECHO = 1  # no power in any gate
    FILL = 2  # a usable gate is missing, infinite or far below zero
    NO_LEADING_EDGE = 3  # no rise from a noise floor to a plateau
    NO_CONVERGENCE = 4
    OUT_OF_BOUNDS = 5  # the best fit is no sea surface
    SATURATED = 6  # the top of the echo is clipped
