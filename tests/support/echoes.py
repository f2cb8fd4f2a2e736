"""Echoes made without altikit, by convolving the flat-sea response numerically."""

import numpy as np
from scipy.special import erf

GATE = np.arange(128.0)
METRES = 0.312284  # of range in an AltiKa gate
_STEP = 0.05  # gates


def sea(epoch, swh, amplitude=200.0, off_nadir=0.0, *, gates=128, metres=METRES, beam=0.605,
        altitude=800e3, point=0.513):  # fmt: skip
    """Mean echoes for an array of epochs. `off_nadir` is in degrees."""
    gamma = np.sin(np.radians(beam)) ** 2 / (2 * np.log(2))
    xi = np.radians(off_nadir)
    rate = 8 * metres / (gamma * altitude * (1 + altitude / 6378137))
    decay = rate * (np.cos(2 * xi) - np.sin(2 * xi) ** 2 / gamma)
    delay = np.arange(-170, 170, _STEP) + _STEP / 2
    flat_sea = np.where(delay > 0, np.exp(-decay * delay - 4 * np.sin(xi) ** 2 / gamma), 0)
    bell = np.exp(-0.5 * (np.arange(-800, 801) * _STEP / np.hypot(point, swh / 4 / metres)) ** 2)
    echo = np.convolve(flat_sea, bell / bell.sum(), "same")
    return amplitude * np.interp(GATE[:gates] - np.atleast_1d(epoch)[:, None], delay, echo)


def target(position, height, width, asymmetry=0.0):
    position, height, width, asymmetry = (
        np.atleast_1d(value)[:, None] for value in (position, height, width, asymmetry)
    )
    delay = GATE - position
    return height * np.exp(-0.5 * (delay / width) ** 2) * (1 + erf(asymmetry * delay / 2**0.5))


def ramp(epoch, width, amplitude, slope, edge="exponential"):
    """A ramp of the handbook's BETA models; `slope` is its beta5."""
    rise = amplitude * (1 + erf((GATE - epoch) / width / 2**0.5)) / 2
    q = GATE - (epoch + width / 2)
    if edge == "linear":
        return rise * (1 + slope * np.where(q < 0, 0, q))
    return rise * np.exp(-slope * np.where(epoch - 2 * width > GATE, 0, q))


def speckled(mean, rng, floor=4.0, looks=96):
    return (mean + floor) * rng.gamma(looks, 1 / looks, mean.shape)


def with_targets(n, rng, asymmetry=0.0):
    """Epochs, and whole counts with one bright target 4 to 40 gates behind each."""
    epoch = rng.uniform(49, 53, n)
    where, height = epoch + rng.uniform(4, 40, n), 200 * rng.uniform(0.5, 3, n)
    mean = sea(epoch, 2.0) + target(where, height, rng.uniform(0.6, 2.5, n), asymmetry)
    return epoch, np.rint(speckled(mean, rng))
