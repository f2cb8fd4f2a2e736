"""Putting missions on one mean sea surface, and reading sea level with what that needs."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from altikit.errors import AltikitError, UsageError
from altikit.files.classic import open_netcdf
from altikit.files.sources import find_sources
from altikit.harmonise.catalogue.model import NO_LIMITS, Variable
from altikit.harmonise.selection import Query, Selection
from altikit.harmonise.selection.files import records_in
from altikit.harmonise.selection.plan import split_name
from altikit.harmonise.selection.records import Records
from altikit.products.record.inputs import Inputs, is_sea_level, surface_name
from altikit.products.record.track import Track

log = logging.getLogger(__name__)

PROFILE = "profile"
NO_SURFACE = "no_mean_surface"  # the flavour, always zero, of passes that hold no other


@dataclass(frozen=True)
class Holding:
    """What one kind of pass stores."""

    names: frozenset[str]
    surfaces: tuple[tuple[str, str], ...]  # each flavour, and the name by which it is told apart
    computed: bool  # its sea level is made from terms, rather than stored ready


def holdings(selection: Selection) -> set[Holding]:
    """From the headers alone. A file that cannot be read is reported later, when it is used."""
    found, last = set(), None
    for records in _headers(selection):
        if records.variables is not last:
            last = stored = records.variables
            sources: Mapping[str, Any] = {
                n: stored[n].attrs.get("source") for n in stored if n[:3] == "mss"
            }
            surfaces = tuple((name, surface_name(name, text)) for name, text in sources.items())
            has_range = any(name.startswith("range") for name in stored)
            found.add(Holding(frozenset(stored), surfaces, has_range and not records.is_extract))
    return found


def _headers(selection: Selection) -> Iterator[Records]:
    for file in selection.list_passes():
        with suppress(AltikitError, OSError), open_netcdf(file.path) as opened:
            yield Records(opened)
    for source in find_sources(selection.query.files) if selection.query.files else ():
        with suppress(AltikitError, OSError):
            yield from records_in(source)


@dataclass(frozen=True)
class Surfaces:
    """How the selections were set to read sea level."""

    shared: str = ""  # the flavour that all use
    several: bool = False  # each track has its own surface, as its last row of values
    lacking: bool = False  # some passes have none, and give their whole height
    limits: tuple[float, float] = NO_LIMITS  # of the anomaly, lifted for the sake of those

    @property
    def described(self) -> str:
        return self.shared or ("each pass's own" if self.several else "as selected")

    def edited(self, track: Track) -> Track:
        """Within the lifted limits, and less an offset that its equation leaves in it."""
        level = track.values[0] - track.offset.pending
        outside = (level < self.limits[0]) | (level > self.limits[1])
        track = replace(track, values=np.vstack([level, track.values[1:]]))
        return track if track.surface == NO_SURFACE or not outside.any() else track.take(~outside)


def share_surface(inputs: Inputs, wanted: str | None = None, required: bool = True) -> Surfaces:
    """Choose a flavour that every pass has; failing that, if `required`, read each one's own too.

    `wanted` names a flavour, or is "profile". An alias that the user set stands.
    """
    name = inputs.columns[0].name
    users = [s for s in inputs.selections if "mss" in _level(s).data.split()]
    if not (is_sea_level(inputs.columns[0]) and name != "ssh"):
        if wanted:
            raise UsageError(f"--surface applies to the sea level anomaly, not to {name}")
        return Surfaces()
    if wanted not in (None, PROFILE):
        if stored := [s.sat for s in inputs.selections if s not in users]:
            raise UsageError(f"{stored[0]}: its {name} has no term mss that --surface could choose")
        inputs.change(lambda selection: selection.query.with_alias("mss", wanted))
        return Surfaces(wanted)
    kinds = [(s, held) for s in users for held in holdings(s) if held.computed]
    own = {_resolved(selection, held) for selection, held in kinds}
    if not kinds or (len(own) == 1 and None not in own and not wanted):
        return Surfaces(own.pop() or "" if own else "")
    if (
        not wanted
        and not any("mss" in s.query.aliases for s in users)
        and (shared := _shared(kinds))
    ):
        for selection in users:
            selection.catalogue.define(shared)
            selection.catalogue.set_alias("mss", [shared])
        log.info("all passes are put on %s, a mean surface that they share", shared)
        return Surfaces(shared)
    return _read_own(inputs, [s for s, _ in kinds], None in own) if required else Surfaces()


def _level(selection: Selection) -> Variable:
    """The definition of the first variable."""
    name, _ = split_name(selection.catalogue, selection.names[0])
    return selection.catalogue.find(name).flavours[0]


def _resolved(selection: Selection, held: Holding) -> str | None:
    stored = dict(held.surfaces)
    flavours = selection.catalogue.find("mss").flavours
    return next((stored.get(f.data, f.name) for f in flavours if f.data in held.names), None)


def _shared(kinds: list[tuple[Selection, Holding]]) -> str | None:
    common = set.intersection(*(set(held.surfaces) for _, held in kinds))
    names = sorted(name for name, _ in common)
    preferred = [flavour.name for s, _ in kinds for flavour in s.catalogue.find("mss").flavours]
    return next((name for name in (*preferred, *names) if name in names), None)


def _read_own(inputs: Inputs, computing: list[Selection], lacking: bool) -> Surfaces:
    def with_surface(selection: Selection) -> Query:
        # A stored anomaly has no surface to read; its time keeps the rows alike.
        extra = "mss" if selection in computing else "time"
        return replace(selection.query, variables=(*selection.names, extra))

    inputs.change(with_surface)
    limits = NO_LIMITS
    for selection in inputs.selections if lacking else ():
        if selection.names[-1] == "mss":
            catalogue = selection.catalogue
            zero = catalogue.define(NO_SURFACE).flavours[0]
            zero.default = 0.0
            catalogue.find("mss").flavours.append(zero)
            limits, _level(selection).limits = _level(selection).limits, NO_LIMITS
    return Surfaces(several=True, lacking=lacking, limits=limits)
