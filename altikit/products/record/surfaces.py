"""Putting missions on one mean sea surface, and reading sea level with what that needs."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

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


# Each kind of pass, with the place of its selection.
Kinds: TypeAlias = list[tuple[int, Holding]]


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
    if not is_sea_level(inputs.columns[0]) or name == "ssh":
        if wanted:
            raise UsageError(f"--surface applies to the sea level anomaly, not to {name}")
        return Surfaces()
    if wanted not in (None, PROFILE):
        if stored := [s.sat for s in inputs.selections if not _subtracts_surface(s)]:
            raise UsageError(f"{stored[0]}: its {name} has no term mss that --surface could choose")
        _choose(inputs, wanted)
        return Surfaces(wanted)
    kinds = [
        (batch, held)
        for batch, selection in enumerate(inputs.selections)
        if _subtracts_surface(selection)
        for held in holdings(selection)
        if held.computed
    ]
    if not kinds:
        return Surfaces()
    if not wanted and not any("mss" in s.query.aliases for s in inputs.selections):
        _prefer_shared(inputs, kinds)
    own = _in_use(inputs, kinds)
    if len(own) == 1 and None not in own and not wanted:
        return Surfaces(str(own.pop()))
    return _read_own(inputs, {batch for batch, _ in kinds}, None in own) if required else Surfaces()


def _subtracts_surface(selection: Selection) -> bool:
    return "mss" in _level(selection).data.split()


def _choose(inputs: Inputs, flavour: str) -> None:
    inputs.change(
        lambda s: s.query.with_alias("mss", flavour) if _subtracts_surface(s) else s.query
    )


def _in_use(inputs: Inputs, kinds: Kinds) -> set[str | None]:
    """The surface that the alias gives each kind of pass; None for one that holds none."""

    def resolved(selection: Selection, held: Holding) -> str | None:
        stored, flavours = dict(held.surfaces), selection.catalogue.find("mss").flavours
        return next((stored.get(f.data, f.name) for f in flavours if f.data in held.names), None)

    return {resolved(inputs.selections[batch], held) for batch, held in kinds}


def _prefer_shared(inputs: Inputs, kinds: Kinds) -> None:
    """Set the alias to a flavour that all passes with a surface hold, if that changes anything."""
    having = [(batch, held) for batch, held in kinds if held.surfaces]
    own = _in_use(inputs, having)
    # Named files may be of several missions, each with an alias of its own.
    mixed = len(having) > 1 and any(selection.query.files for selection in inputs.selections)
    if not having or (len(own) == 1 and None not in own and not mixed):
        return
    common = sorted(name for name, _ in set.intersection(*(set(h.surfaces) for _, h in having)))
    catalogues = (inputs.selections[batch].catalogue for batch, _ in having)
    preferred = [flavour.name for one in catalogues for flavour in one.find("mss").flavours]
    for name in (name for name in dict.fromkeys((*preferred, *common)) if name in common):
        with suppress(UsageError):  # a database's own configuration may not define it
            _choose(inputs, name)
            log.info("all passes are put on %s, a mean surface that they share", name)
            return


def _level(selection: Selection) -> Variable:
    """The definition of the first variable."""
    name, _ = split_name(selection.catalogue, selection.names[0])
    return selection.catalogue.find(name).flavours[0]


def _read_own(inputs: Inputs, computing: set[int], lacking: bool) -> Surfaces:
    def with_surface(selection: Selection) -> Query:
        # A stored anomaly has no surface to read; its time keeps the rows alike.
        extra = "mss" if inputs.selections.index(selection) in computing else "time"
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
