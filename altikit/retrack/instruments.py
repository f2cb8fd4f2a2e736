"""What the retrackers need to know of each altimeter."""

import math
import re
from dataclasses import dataclass

import numpy as np

from altikit.errors import UsageError
from altikit.files.arrays import Array

LIGHT_SPEED = 299_792_458.0  # m/s
EARTH_RADIUS = 6_378_136.3  # m


@dataclass(frozen=True)
class Instrument:
    """A pulse-limited altimeter. Gates count from 0."""

    name: str
    gates: int
    bandwidth: float  # Hz; a gate lasts 1 / bandwidth
    tracking_gate: float  # where the tracker holds the leading edge
    first_gate: int  # the low-pass filter rolls off outside first_gate to last_gate
    last_gate: int
    point_width: float  # gates; sigma_p of the point-target response
    beam_width: float  # degrees, at half power
    altitude: float  # m, nominal
    looks: float  # independent pulses averaged in an echo
    fill: float = math.nan  # what the agency's files store for a missing gate

    @property
    def gate_length(self) -> float:
        """Metres of range in a gate."""
        return LIGHT_SPEED / (2 * self.bandwidth)

    @property
    def gamma(self) -> float:
        """The beam's width parameter, sin^2(theta) / (2 ln 2)."""
        return math.sin(math.radians(self.beam_width)) ** 2 / (2 * math.log(2))

    def nadir_decay(self, altitude: Array | float) -> Array:
        """Decay of the trailing edge per gate without mispointing, on a round Earth."""
        height = altitude * (1 + altitude / EARTH_RADIUS)
        return np.asarray(4 * LIGHT_SPEED / (self.gamma * height * self.bandwidth))


INSTRUMENTS = {
    instrument.name: instrument
    for instrument in (
        Instrument("altika", 128, 480e6, 51, 12, 115, 0.513, 0.605, 800e3, 96, fill=32767),
        Instrument("jason", 104, 320e6, 31, 0, 103, 0.513, 1.29, 1336e3, 90),
        Instrument("envisat", 128, 320e6, 45, 8, 119, 0.53, 1.35, 800e3, 100),
        Instrument("ers", 64, 330e6, 31.5, 5, 59, 0.513, 1.3, 785e3, 50),
        Instrument("cryosat", 128, 320e6, 34, 10, 115, 0.513, 1.13, 717e3, 80),
    )
}

_OTHER_NAMES = {
    "altika": ("saral", "saralaltika"),
    "jason": ("jason1", "jason2", "jason3"),
    "ers": ("ers1", "ers2"),
    "cryosat": ("cryosat2", "cryosatlrm", "cryosat2lrm", "lrm"),
}


def find_instrument(instrument: str | Instrument) -> Instrument:
    """The table's entry for a name, however it is punctuated."""
    if isinstance(instrument, Instrument):
        return instrument
    wanted = re.sub(r"[^a-z0-9]", "", str(instrument).lower())
    for name, entry in INSTRUMENTS.items():
        if wanted == name or wanted in _OTHER_NAMES.get(name, ()):
            return entry
    raise UsageError(f"unknown instrument {instrument!r}; choose from {', '.join(INSTRUMENTS)}")
