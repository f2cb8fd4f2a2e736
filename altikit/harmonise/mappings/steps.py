"""Steps that serve every mission."""

from functools import partial

import numpy as np

from altikit import geophysics
from altikit.files.times import parse_time
from altikit.harmonise.mappings.table import load_table
from altikit.harmonise.mappings.track import Track

_HEIGHTS = ("alt_", "mss_", "geoid_")


def to_topex(track: Track, ellipsoid: "geophysics.Ellipsoid") -> None:
    """Refer the orbit, the geoid and the mean sea surfaces to RADS's ellipsoid."""
    offset = geophysics.ellipsoid_offset(track.values["lat"], ellipsoid)
    for name in track.flavours(*_HEIGHTS):
        track.add(name, offset)
    track.step("ellipsoid", f"orbit, geoid and mean surface moved from {ellipsoid.name} to TOPEX")


def mission_biases(track: Track) -> None:
    time = track.values["time"]
    for bias in load_table("biases")["biases"]:
        name, limit = bias["variable"], partial(_limit, bias)
        within = (time >= limit("from", -np.inf)) & (time <= limit("to", np.inf))
        if track.sat in bias["sats"].split() and name in track.values and within.any():
            track.add(name, bias["add"] * within)
            period = f" from {bias['from']} to {bias['to']}" if "from" in bias else ""
            track.step("mission_bias", f"{bias['add']:+g} added to {name}{period}")


def _limit(bias: dict[str, str], key: str, otherwise: float) -> float:
    return parse_time(bias[key]) if key in bias else otherwise
