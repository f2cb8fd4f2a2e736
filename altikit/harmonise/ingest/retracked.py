"""A coastal product's retracked heights, added as flavours to the SARAL pass that it covers."""

import shlex
from contextlib import suppress
from pathlib import Path

import numpy as np

from altikit import batch
from altikit.errors import InputError
from altikit.files.classic import open_netcdf
from altikit.files.packing import Packing
from altikit.files.sources import Source
from altikit.harmonise.catalogue import describe
from altikit.harmonise.mappings.coastal import flavours, time_span
from altikit.harmonise.missions import find_mission
from altikit.harmonise.passfile import editing, pass_path

# Passes either side of the scheduled one to look in; by 2023 SARAL had drifted by over one.
_SEARCHED = 20


def add_retracked(source: Source, db: Path) -> batch.Result:
    added: list[str] = []
    with source.local() as path:
        targets = _passes_during(db, *time_span(path, source.name))
        if not targets:
            cause = f"{db} has no SARAL pass at its time; ingest the agency's file of that pass too"
            raise InputError(source.name, cause)
        for target in targets:
            with editing(target) as content:
                for name, (values, attrs) in flavours(path, content["time"], source.name).items():
                    if name in content:  # another region's file may have filled other records
                        values = np.where(np.isnan(values), content[name], values)
                    known = describe("sa", name)
                    command = f"altikit ingest --redo {shlex.quote(source.basename)}"
                    packing = known.packing if known else Packing("i4", 1e-4)
                    content.put(name, values, packing, attrs | {"added_by": command})
                    content.log(f"altikit ingest: retracked values from {source.basename}")
                    added.append(name)
    if not added:
        return batch.Result("empty", notes=["no second of it has enough valid samples"])
    return batch.Result(outputs=targets, details={"flavours": list(dict.fromkeys(added))})


def _passes_during(db: Path, first: float, last: float) -> list[Path]:
    mission = find_mission("sa")
    half = mission.phase_at(first).pass_seconds
    found = []
    for step in range(-_SEARCHED, _SEARCHED + 1):
        for ascending in (True, False):
            phase, cycle, number = mission.locate(first + step * half, ascending)
            found.append(pass_path(db, "sa", phase.name, cycle, number))
    return [path for path in dict.fromkeys(found) if _overlaps(path, first, last)]


def _overlaps(path: Path, first: float, last: float) -> bool:
    with suppress(FileNotFoundError), open_netcdf(path) as file:
        time = file.values("time")
        return bool(np.any((time >= first) & (time <= last)))
    return False
