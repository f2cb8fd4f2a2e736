"""Missions, their phases, and RADS's way of numbering cycles and passes."""

import math
import re
import tomllib
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import accumulate
from pathlib import Path
from typing import Any

from altikit.errors import UsageError
from altikit.files.times import DAY, parse_time

_EARTH_RATE = 7.292115e-5  # rad/s
_NODE_RATE = -1.21306e-6  # rad/s times cos(inclination), near 1000 km; good enough to round by


@dataclass(frozen=True)
class Phase:
    """A stretch of one orbit pattern. Times are seconds since 1985.

    Passes are counted here by an index, which is 0 for pass 1 of the reference cycle. So an even
    index ascends.
    """

    name: str
    first_cycle: int
    last_cycle: int
    start: float
    end: float | None
    repeat_days: float
    repeat_passes: int
    lon_shift: float  # degrees east a repeat; 0 where the ground track is kept
    nodal_days: int  # turns of the Earth under the orbit's plane in one repeat
    ref_time: float
    ref_lon: float
    ref_cycle: int
    ref_pass: int
    subcycles: tuple[int, ...] = ()
    first_subcycle: int = 1

    @property
    def pass_seconds(self) -> float:
        return self.repeat_days * DAY / self.repeat_passes

    @property
    def first_equator_time(self) -> float:
        """When the pass of index 0 is due at the equator."""
        return self.ref_time - (self.ref_pass - 1) * self.pass_seconds

    @property
    def repeats(self) -> bool:
        """Whether passes of one number lie on one track, unlike drifting and geodetic ones."""
        return self.lon_shift == 0 and not self.subcycles and self.repeat_days < 100

    def numbers(self, index: int) -> tuple[int, int]:
        """The cycle and pass number of an index."""
        repeats, within = divmod(index, self.repeat_passes)
        if not self.subcycles:
            return self.ref_cycle + repeats, within + 1
        starts = [0, *accumulate(self.subcycles[:-1])]
        piece = bisect_right(starts, within) - 1
        cycle = (self.ref_cycle + repeats - 1) * len(starts) + self.first_subcycle + piece
        return cycle, within - starts[piece] + 1

    def index(self, cycle: int, number: int) -> int:
        """The inverse of `numbers`."""
        if self.subcycles:
            repeat, piece = divmod(cycle - self.first_subcycle, len(self.subcycles))
            cycle, number = repeat + 1, number + sum(self.subcycles[:piece])
        return (cycle - self.ref_cycle) * self.repeat_passes + number - 1

    def equator(self, cycle: int, number: int) -> tuple[float, float]:
        """The predicted time and longitude (0 to 360) of a crossing. Real orbits drift from it."""
        passes = self.index(cycle, number) - (self.ref_pass - 1)
        lon = self.ref_lon + passes * (180.0 + self.lon_step)
        return self.ref_time + passes * self.pass_seconds, lon % 360.0

    @property
    def lon_step(self) -> float:
        """Degrees east that the orbit's plane moves over the Earth during one pass."""
        return (self.lon_shift - 360.0 * self.nodal_days) / self.repeat_passes


@dataclass(frozen=True)
class Mission:
    sat: str  # RADS's two letters
    name: str
    number: int
    aliases: tuple[str, ...]
    seconds_per_record: float
    inclination: float  # degrees
    phases: tuple[Phase, ...]

    def phase_at(self, time: float) -> Phase:
        """The phase under way; the first or last one for a time outside them all."""
        started = [phase for phase in self.phases if phase.start <= time]
        return started[-1] if started else self._phases()[0]

    def phase_of(self, cycle: int) -> Phase:
        """The phase that a cycle belongs to; the last one goes on without a cap."""
        started = [phase for phase in self.phases if phase.first_cycle <= cycle]
        return started[-1] if started else self._phases()[0]

    def locate(self, equator_time: float, ascending: bool) -> tuple[Phase, int, int]:
        """The phase, cycle and number of the pass that crosses the equator then, in that
        direction. It is right while the orbit is less than a whole pass off its schedule."""
        phase = self.phase_at(equator_time)
        passes = (equator_time - phase.first_equator_time) / phase.pass_seconds
        parity = 0 if ascending else 1
        return phase, *phase.numbers(2 * round((passes - parity) / 2) + parity)

    def _phases(self) -> tuple[Phase, ...]:
        if not self.phases:
            raise UsageError(f"the phases and cycles of {self.name} are not known")
        return self.phases


@cache
def missions() -> Mapping[str, Mission]:
    """Every mission that we know, by its two letters."""
    table = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return {
        sat: Mission(
            sat,
            entry["name"],
            entry["number"],
            tuple(entry["aliases"]),
            entry["seconds_per_record"],
            entry["inclination"],
            tuple(_phase(phase, entry["inclination"]) for phase in entry.get("phases", ())),
        )
        for sat, entry in table.items()
    }


@lru_cache(maxsize=64)
def find_mission(name: str) -> Mission:
    """By any usual name or its RADS number, whatever the case and punctuation: "e1", "ERS-1"."""
    for mission in missions().values():
        known = (mission.sat, mission.name, str(mission.number), *mission.aliases)
        if _key(name) in map(_key, known):
            return mission
    raise UsageError(f"no mission is called '{name}'; known are {', '.join(missions())}")


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _phase(entry: dict[str, Any], inclination: float) -> Phase:
    days, passes, shift = entry["repeat"]
    ref_time, ref_lon, ref_cycle, ref_pass = entry["reference"]
    turn_rate = _EARTH_RATE - _NODE_RATE * math.cos(math.radians(inclination))
    return Phase(
        name=entry["name"],
        first_cycle=entry["cycles"][0],
        last_cycle=entry["cycles"][1],
        start=parse_time(entry["start"]),
        end=parse_time(entry["end"]) if "end" in entry else None,
        repeat_days=days,
        repeat_passes=passes,
        lon_shift=shift,
        nodal_days=round(days * DAY * turn_rate / math.tau),
        ref_time=parse_time(ref_time),
        ref_lon=ref_lon,
        ref_cycle=ref_cycle,
        ref_pass=ref_pass,
        subcycles=tuple(entry.get("subcycles", ())),
        first_subcycle=entry.get("first_subcycle", 1),
    )
