"""The passes that one input holds, whatever its format."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from altikit.decoders import identify
from altikit.decoders.account import Account
from altikit.decoders.agency import open_agency
from altikit.decoders.ers.opr_pass import read_opr_pass
from altikit.decoders.ers.tape import Tape, TapeOptions
from altikit.decoders.formats import FORMATS
from altikit.errors import InputError
from altikit.files.sources import Source
from altikit.harmonise.ingest.building import build_passes
from altikit.harmonise.ingest.merging import merge
from altikit.harmonise.mappings.agency import agency_track
from altikit.harmonise.mappings.ers import pass_file_track, tape_tracks
from altikit.harmonise.mappings.track import Options, Track
from altikit.harmonise.passfile import Pass, read_pass

_log = logging.getLogger(__name__)


@dataclass
class Reading:
    """One input on its way into passes, and all there is to say about it afterwards."""

    source: Source
    options: Options
    complete: bool = True
    details: dict[str, Any] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    _notes: list[str] = field(default_factory=list)

    def note(self, text: str, *, loss: bool = False) -> None:
        self._notes.append(text)
        self.complete &= not loss

    def notes(self) -> list[str]:
        counted = [f"{count} records {what}" for what, count in self.counts.items() if count]
        return [*dict.fromkeys(self._notes), *counted]

    def passes(self, path: Path, kind: str) -> Iterator[Pass]:
        """From the input's plain content. Neighbouring pieces of one pass come out as one."""
        if kind == "rads":
            yield _ready_made(path, self.source.name)
            return
        held: Pass | None = None
        for track in self._tracks(path, kind):
            for made in build_passes(track):
                if held is not None and held.attrs["filename"] == made.attrs["filename"]:
                    made = self._stitch(held, made)
                elif held is not None:
                    yield held
                held = made
            self._notes += track.notes
            self.counts += track.counts
            self.complete &= track.complete
        if held is not None:
            yield held

    def _stitch(self, one: Pass, other: Pass) -> Pass:
        result = merge(one, other)
        self.counts["were duplicates and were dropped"] += len(other) - result.added
        if np.max(one["time"]) > np.min(other["time"]):
            self.counts["jumped backwards in time and were sorted"] += 1
        return result.content

    def _tracks(self, path: Path, kind: str) -> Iterable[Track]:
        name, options = self.source.name, self.options
        if kind == "agency":
            with open_agency(path, name) as file:
                yield agency_track(file, self.source.basename, options)
        elif kind == "ers-pass":
            records = read_opr_pass(path, name, strict=options.strict)
            yield pass_file_track(records, self.source.basename, options)
            self._take(records.account)
        elif kind == "ers-tape":
            settled = TapeOptions(options.byte_order, options.epoch, strict=options.strict)
            tape = Tape(path, name, settled)
            for track in tape_tracks(tape, self.source.basename, options):
                if isinstance(track, InputError):
                    self.note(str(track), loss=True)
                else:
                    yield track
            self.details |= {"byte_order": tape.byte_order, "epoch": tape.epoch}
            self._take(tape.account)
        elif kind == "converted":
            raise InputError(name, "is converted: ingest its source, which convert --rebuild gives")
        else:
            cause = f"{FORMATS[kind].title}: not an agency's product, so there is nothing to ingest"
            raise InputError(name, cause)

    def _take(self, account: Account) -> None:
        self._notes += account.notes()
        self.complete &= account.complete
        self.details["bytes"] = account.as_dict()


def _ready_made(path: Path, name: str) -> Pass:
    """A RADS pass file needs no harmonising, only its place in the tree."""
    made = read_pass(path)
    try:
        placed = re.fullmatch(r"\w+", made.attrs["mission_phase"]) and made.path(Path())
    except (KeyError, TypeError, ValueError):
        placed = None
    if not placed or not len(made):
        raise InputError(name, "lacks the records, mission, phase, cycle or pass of a pass file")
    return made


def passes_of(source: Source, options: Options | None = None) -> Iterator[Pass]:
    """Harmonised passes without a database. If part of the input is lost, InputError says so
    after the sound passes."""
    reading = Reading(source, options or Options())
    with source.local() as path:
        yield from reading.passes(path, identify(path, source.name))
    if not reading.complete:
        raise InputError(source.name, "; ".join(reading.notes()))
    for note in reading.notes():
        _log.info("%s: %s", source.name, note)
