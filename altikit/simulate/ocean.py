"""A simulated ocean whose every part is known: mean surface, rise, seasons, eddies and noise."""

import zlib
from dataclasses import dataclass

import numpy as np

from altikit.files.arrays import Array
from altikit.files.times import YEAR

EPOCH = 20 * YEAR  # the start of 2005, when the simulated sea stands at its mean surface
_SURFACE_OFFSET = 0.05  # m, the most by which a model of the mean surface is off as a whole
_SURFACE_PATTERN = 0.02  # m, and in its broad pattern


@dataclass(frozen=True)
class Ocean:
    """Heights in m over the TOPEX ellipsoid; times in s since 1985."""

    rise: float = 0.003  # m a year
    annual: float = 0.006  # amplitude of the global mean's annual cycle
    semiannual: float = 0.001
    hemispheric: float = 0.03  # annual amplitude at the poles, opposite north and south
    eddies: float = 0.04  # amplitude of waves of 1000 km that travel west
    noise: float = 0.02  # of one record

    def global_mean(self, time: Array) -> Array:
        """The mean anomaly over the globe, or any band that is symmetric about the equator."""
        years = (time - EPOCH) / YEAR
        seasons = self.annual * np.cos(2 * np.pi * (years - 0.78))
        return self.rise * years + seasons + self.semiannual * np.cos(4 * np.pi * (years - 0.3))

    def anomaly(self, time: Array, lat: Array, lon: Array) -> Array:
        """The true sea level over the true mean surface."""
        years, phi, lam = (time - EPOCH) / YEAR, np.radians(lat), np.radians(lon)
        summer = self.hemispheric * np.sin(phi) * np.cos(2 * np.pi * (years - 0.7))
        waves = self.eddies * np.cos(phi) * np.sin(37 * phi) * np.sin(41 * lam + 8.3 * years)
        return np.asarray(self.global_mean(time) + summer + waves)

    def measured(self, time: Array, lat: Array, lon: Array, rng: np.random.Generator) -> Array:
        """The anomaly with an altimeter's noise."""
        return self.anomaly(time, lat, lon) + rng.normal(0.0, self.noise, len(time))


def mean_surface(lat: Array, lon: Array, model: str | None = None) -> Array:
    """The true mean surface, or a model of it whose errors of a few cm follow from its name."""
    phi, lam = np.radians(lat), np.radians(lon)
    broad = 30 * np.cos(phi) ** 2 * np.sin(2 * lam + 0.6) + 15 * np.sin(3 * phi)
    true: Array = broad + np.cos(phi) * np.sin(9 * phi) * np.cos(7 * lam)
    if model is None:
        return true
    offset, turn, tilt = np.random.default_rng(zlib.crc32(model.encode())).uniform(-1, 1, 3)
    pattern = np.cos(phi) * np.sin(lam + np.pi * turn) + tilt * np.sin(phi)
    wrong: Array = true + _SURFACE_OFFSET * offset + _SURFACE_PATTERN * pattern
    return wrong
