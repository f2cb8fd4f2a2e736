"""The edited records of one pass: what crossovers, stacks and series are made of."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from altikit.files.arrays import Array
from altikit.harmonise.missions import Mission, Phase

EARTH_RADIUS = 6371.0e3  # m, mean
EARTH_ROTATION = 7.292115e-5  # rad/s, against the stars


@dataclass(frozen=True)
class Orbit:
    """What the analyses need to know of a mission in one of its phases."""

    sat: str
    phase: str
    inclination: float  # degrees
    record_seconds: float
    pass_seconds: float
    cycle_seconds: float  # of the subcycle, on a geodetic orbit
    ground_track: tuple[int, float] | None
    """Passes a repeat and the equator longitude of pass 1; None where tracks do not repeat."""

    @classmethod
    def of(cls, mission: Mission, phase: Phase) -> Self:
        # The table's longitudes of one track differ in the last digit from mission to mission.
        track = phase.repeat_passes, round(phase.equator(phase.ref_cycle, 1)[1], 1)
        return cls(
            mission.sat,
            phase.name,
            mission.inclination,
            mission.seconds_per_record,
            phase.pass_seconds,
            phase.pass_seconds * max(phase.subcycles, default=phase.repeat_passes),
            track if phase.repeats else None,
        )

    @property
    def name(self) -> str:
        """Mission and phase as -S takes them."""
        return f"{self.sat}/{self.phase}"


@dataclass(frozen=True)
class Track:
    """One pass, in order of time. `values` has a row for each variable."""

    orbit: Orbit
    cycle: int
    number: int
    time: Array
    lat: Array
    lon: Array
    values: Array
    batch: int = 0  # which -S asked for it

    @property
    def ascending(self) -> bool:
        """Whether the track runs northward."""
        return bool(self.lat[-1] > self.lat[0])


def unit_vectors(lat: Array, lon: Array) -> Array:
    """Points on the unit sphere, with x, y and z along the first axis."""
    phi, lam = np.radians(lat), np.radians(lon)
    radius = np.cos(phi)
    return np.stack([radius * np.cos(lam), radius * np.sin(lam), np.sin(phi)])


def coordinates(vectors: Array) -> tuple[Array, Array]:
    """Latitude and longitude of vectors of any length."""
    x, y, z = vectors
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
