"""The echo models of the SARAL coastal handbook, in double precision. Times are in gates.

These draw curves and feed the simulator. The solver has its own, in `kernels.models`.
"""

import numpy as np

from altikit.files.arrays import Array
from altikit.retrack.instruments import Instrument


def brown(gate: Array, epoch: Array, width: Array, amplitude: Array, decay: Array) -> Array:
    """The sea's echo (equation 3.1); `amplitude` is what is left after mispointing."""
    from scipy.special import log_ndtr

    delay = gate - epoch
    edge = log_ndtr(delay / width - decay * width)
    return np.asarray(amplitude * np.exp(edge - decay * (delay - decay * width**2 / 2)))


def peak(gate: Array, position: Array, width: Array, amplitude: Array, asymmetry: Array) -> Array:
    """BAGP's asymmetric Gaussian (equation 3.12, with the 1 + erf that its print lost)."""
    from scipy.special import ndtr

    delay = gate - position
    return np.asarray(amplitude * np.exp(-0.5 * (delay / width) ** 2) * 2 * ndtr(asymmetry * delay))


def exponential_ramp(
    gate: Array, epoch: Array, width: Array, amplitude: Array, decay: Array
) -> Array:
    """A BETA ramp with an exponential trailing edge (equations 3.9 and 3.10)."""
    from scipy.special import ndtr

    delay = gate - epoch
    trailing = np.where(delay < -2 * width, 0.0, delay - width / 2)
    return np.asarray(amplitude * np.exp(-decay * trailing) * ndtr(delay / width))


def linear_ramp(gate: Array, epoch: Array, width: Array, amplitude: Array, decay: Array) -> Array:
    """A BETA ramp with a linear trailing edge (equations 3.3 and 3.4); beta5 is -decay."""
    from scipy.special import ndtr

    delay = gate - epoch
    trailing = np.maximum(delay - width / 2, 0.0)
    return np.asarray(amplitude * (1 - decay * trailing) * ndtr(delay / width))


def width_from_swh(swh: Array, instrument: Instrument) -> Array:
    """The rise time sigma_c in gates, from a signed wave height in m (section 3.1.2)."""
    waves = swh / (4 * instrument.gate_length)
    return np.asarray(np.sqrt(instrument.point_width**2 + waves * np.abs(waves)))


def swh_from_width(width: Array, instrument: Instrument) -> Array:
    """Wave height in m; negative where the edge is steeper than the point-target response."""
    excess = width**2 - instrument.point_width**2
    return np.asarray(4 * instrument.gate_length * np.copysign(np.sqrt(np.abs(excess)), excess))


def decay_from_mispointing(mispointing: Array, altitude: Array, instrument: Instrument) -> Array:
    """alpha = delta - beta^2 / 4 per gate, from the squared mispointing in degrees^2."""
    sine2 = _sine_squared(mispointing)
    shape = 1 - 2 * sine2 - 4 * sine2 * (1 - sine2) / instrument.gamma
    return instrument.nadir_decay(altitude) * shape


def mispointing_from_decay(decay: Array, altitude: Array, instrument: Instrument) -> Array:
    """The squared mispointing in degrees^2; negative where the decay is steeper than at nadir."""
    loss = 1 - decay / instrument.nadir_decay(altitude)
    half = 1 + 2 / instrument.gamma
    sine2 = loss / (half + np.sqrt(half**2 - 4 * loss / instrument.gamma))
    return np.asarray(sine2 * (1 + sine2 / 3) * np.degrees(1.0) ** 2)


def attenuation(mispointing: Array, instrument: Instrument) -> Array:
    """The share of the amplitude that a squared mispointing in degrees^2 leaves."""
    return np.asarray(np.exp(-4 * _sine_squared(mispointing) / instrument.gamma))


def _sine_squared(mispointing: Array) -> Array:
    # The series, unlike the sine of a root, also serves a square that was fitted negative.
    square = mispointing * np.radians(1.0) ** 2
    return np.asarray(square * (1 - square / 3))
