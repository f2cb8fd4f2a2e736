"""The agencies' netCDF products of SARAL, Jason-1 and Jason-2, a variable at a time."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from altikit.decoders.netcdf import reading, since_1985, whole_number
from altikit.errors import InputError
from altikit.files.arrays import AnyArray, Array
from altikit.files.classic import ClassicFile, NetcdfFile

DATASETS = ("reduced", "standard", "expertise")

_PRODUCT = re.compile(r"(?<![A-Z])(?:S-?)?([OI]?GDR)", re.IGNORECASE)
_STATED_BASELINE = re.compile(r"Baseline ([A-Z])\b")
# As in SRL_IPS_2PTP031: latency, data set, baseline.
_AGENCY_NAME = re.compile(r"(?:SRL|JA[12])_([OIG])P[RNS]_2P([A-Za-z])[PS]")

Records = slice | AnyArray | None


@dataclass(frozen=True)
class Description:
    """What a file is. `product` and `baseline` are "unknown" if it does not say."""

    sat: str
    mission: str
    product: str
    dataset: str
    baseline: str
    # High-rate samples in a record.
    rate: int
    records: int
    # As the header has them. An OGDR runs over several passes.
    cycle: int | None
    pass_number: int | None
    # The variable that holds the echoes, if there is one.
    waveforms: str | None
    # Variables that this data set should have and has not, and those that it should not have.
    absent: tuple[str, ...]
    unknown: tuple[str, ...]

    def __str__(self) -> str:
        product = "" if self.product == "unknown" else f" {self.product}"
        return f"{self.mission}{product}, {self.dataset} data set, baseline {self.baseline}"


class AgencyFile:
    """An open product. Nothing is read until it is asked for."""

    def __init__(self, file: NetcdfFile, path: Path, description: Description) -> None:
        self._file, self._path = file, path
        self.name, self.attrs, self.description = file.path, file.attrs, description
        self.variables = file.variables

    def __contains__(self, name: str) -> bool:
        return name in self.variables

    def attrs_of(self, name: str) -> dict[str, Any]:
        self._require(name)
        return dict(self.variables[name].attrs)

    def raw(self, name: str, records: Records = None) -> AnyArray:
        """As stored, for all records or for those that a slice, a mask or indices choose."""
        self._require(name)
        if records is None:
            return self._file.raw(name)
        if isinstance(self._file, ClassicFile) or len(self.variables[name].dimensions) < 3:
            return self._file.raw(name)[records]
        return self._read_rows(name, np.arange(self.description.records)[records])

    def read(self, name: str, records: Records = None) -> Array:
        """Unpacked to double precision, with NaN for fill."""
        raw = self.raw(name, records)
        try:
            return self.variables[name].packing.unpack(raw)
        except (TypeError, ValueError):
            raise InputError(self.name, "does not hold numbers", f"variable {name}") from None

    def times(self, name: str = "time", records: Records = None) -> Array:
        """A time variable in UTC seconds since 1985."""
        return since_1985(self._file, name, self.read(name, records))

    def waveforms(self, records: Records = None) -> Array:
        """Echoes as (record, sample, gate). Only the chosen records leave the disc."""
        if self.description.waveforms is None:
            cause = f"has no waveforms: it is the {self.description.dataset} data set"
            raise InputError(self.name, f"{cause}, and the expertise one (S-IGDR, SGDR) is needed")
        return self.read(self.description.waveforms, records)

    def _require(self, name: str) -> None:
        if name not in self:
            raise InputError(self.name, f"is not in this {self.description}", f"variable {name}")

    def _read_rows(self, name: str, rows: AnyArray) -> AnyArray:
        import netCDF4

        with netCDF4.Dataset(self._path) as dataset:
            variable = dataset.variables[name]
            variable.set_auto_maskandscale(False)
            if not len(rows):
                return np.empty((0, *variable.shape[1:]), variable.dtype)
            runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
            try:
                return np.concatenate([variable[run[0] : run[-1] + 1] for run in runs])
            except (OSError, RuntimeError) as error:
                raise InputError(self.name, str(error), f"variable {name}") from None


@contextmanager
def open_agency(path: str | os.PathLike[str], name: str | None = None) -> Iterator[AgencyFile]:
    """Open an uncompressed product. `name` stands for it in messages."""
    with reading(path, name or str(path)) as file:
        yield AgencyFile(file, Path(path), describe(file))


@cache
def missions() -> dict[str, dict[str, Any]]:
    table = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {sat: table.get(own.get("variables_of", sat), {}) | own for sat, own in table.items()}


def find_sat(file: NetcdfFile) -> str | None:
    """The mission that a file names, or that its variables betray."""
    for key in ("mission_name", "altimeter_sensor_name", "title"):
        text = re.sub(r"[^A-Z0-9]", "", str(file.attrs.get(key, "")).upper())
        for sat, mission in missions().items():
            if any(name in text for name in mission["names"]):
                return sat
        if text and key == "mission_name":
            return None
    altika = ("range_40hz", "waveforms_40hz", "trailing_edge_variation_flag")
    return "sa" if any(name in file.variables for name in altika) else None


def describe(file: NetcdfFile) -> Description:
    sat = find_sat(file)
    if sat is None:
        raise InputError(file.path, "not a SARAL, Jason-1 or Jason-2 product", "byte 0")
    mission, variables = missions()[sat], file.variables
    if "time" not in variables or len(variables["time"].dimensions) != 1:
        cause = f"a {mission['mission']} file with no time of its records at the top level"
        raise InputError(file.path, f"{cause}; products in groups are not read", "variable time")
    dataset = _dataset(mission, variables)
    expected = _listed(mission, DATASETS[: DATASETS.index(dataset) + 1])
    known = {name for names in _listed(mission, DATASETS) for name in names}
    known.update(" ".join(mission["baselines"].values()).split())
    named = _AGENCY_NAME.search(Path(file.path).name)
    return Description(
        sat=sat,
        mission=mission["mission"],
        product=_product(file.attrs, named),
        dataset=dataset,
        baseline=_baseline(mission, file, named),
        rate=mission["rate"],
        records=file.dimensions[variables["time"].dimensions[0]],
        cycle=whole_number(file.attrs, "cycle_number"),
        pass_number=whole_number(file.attrs, "pass_number"),
        waveforms=mission["waveforms"] if mission["waveforms"] in variables else None,
        absent=tuple(names[0] for names in expected if variables.keys().isdisjoint(names)),
        unknown=tuple(name for name in variables if mission["complete"] and name not in known),
    )


def _listed(mission: Mapping[str, Any], datasets: tuple[str, ...]) -> list[list[str]]:
    return [entry.split("|") for dataset in datasets for entry in mission[dataset].split()]


def _dataset(mission: Mapping[str, Any], variables: Mapping[str, object]) -> str:
    if mission["waveforms"] in variables:
        return "expertise"
    markers = (f"time_{mission['rate']}hz", "range_rms", "range_rms_ku")
    return "standard" if any(name in variables for name in markers) else "reduced"


def _product(attrs: Mapping[str, Any], named: re.Match[str] | None) -> str:
    if stated := _PRODUCT.search(str(attrs.get("title", ""))):
        return stated[1].upper()
    return f"{named[1]}GDR".replace("GG", "G") if named else "unknown"


def _baseline(mission: Mapping[str, Any], file: NetcdfFile, named: re.Match[str] | None) -> str:
    """What the file states, else what its variables show, else what its name says."""
    text = " ".join(str(file.attrs.get(key, "")) for key in ("source", "references", "title"))
    if stated := _STATED_BASELINE.search(text):
        return stated[1]
    for baseline, markers in mission["baselines"].items():
        if not markers or not file.variables.keys().isdisjoint(markers.split()):
            return str(baseline)
    return named[2].upper() if named else "unknown"
