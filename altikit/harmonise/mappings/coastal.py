"""A coastal product, ours or SAC's, as 1 Hz flavours for the SARAL passes of a database."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from altikit.decoders.netcdf import reading, since_1985
from altikit.errors import InputError
from altikit.files.arrays import Array
from altikit.files.provenance import check_stamp
from altikit.harmonise import coastal_editing as editing

HALF_RECORD = 0.517  # s
_MOST_SAMPLES = 41  # within a record's span
_NEEDED = ("time_40hz", "latitude_40hz", "longitude_40hz", "land_flag_40hz", "waveform_class")
_FLAVOURS = {
    "ssh": "corrected sea surface height",
    "ssha": "sea level anomaly",
    "swh": "significant wave height",
}


@dataclass(frozen=True)
class CoastalPass:
    """A coastal file's variables in double precision, with times in seconds since 1985.

    Each of `retrackers` has an editing flag. SAC's files have none, so ours is worked out.
    """

    values: dict[str, Array]
    attrs: dict[str, Any]
    retrackers: list[str]
    models: dict[str, str]

    def valid(self, quantity: str, key: str) -> Array:
        """One retracker's 40 Hz values, missing where they were edited out."""
        good = self.values[f"edit_flag_{key}_40hz"] == 0
        return np.where(good, self.values[f"{quantity}_{key}_40hz"], np.nan)


def read_coastal(path: str | os.PathLike[str], name: str | None = None) -> CoastalPass:
    """Read an uncompressed file. `name` stands for it in messages."""
    with reading(path, name or str(path)) as file:
        check_stamp(file.attrs, file.path)
        if absent := [needed for needed in _NEEDED if needed not in file.variables]:
            raise InputError(file.path, f"is not a coastal product: it lacks {', '.join(absent)}")
        numeric = [key for key, item in file.variables.items() if item.dtype.kind in "iuf"]
        values = {key: file.values(key) for key in numeric}
        for key in values.keys() & {"time", "time_40hz"}:
            values[key] = since_1985(file, key, values[key])
        sources = {key: item.attrs.get("source") for key, item in file.variables.items()}
        models = {key: str(model) for key, model in sources.items() if model}
        if values["time_40hz"].ndim != 2 or np.isnan(values["time_40hz"]).all():
            raise InputError(file.path, "has no samples with a time", "variable time_40hz")
    missing = np.full(values["time_40hz"].shape, np.nan)
    values.setdefault("trailing_edge_variation_flag_40hz", missing)
    retrackers = [key for key in editing.RETRACKERS if f"ssha_{key}_40hz" in values]
    for key in retrackers:
        for quantity in ("ssh", "swh", "sigma_zero", "mqe"):
            values.setdefault(f"{quantity}_{key}_40hz", missing)
        values.setdefault(f"flag_{key}_40hz", np.zeros(missing.shape))
        if f"edit_flag_{key}_40hz" not in values:
            values[f"edit_flag_{key}_40hz"] = editing.edit(values, key).astype(np.float64)
    return CoastalPass(values, dict(file.attrs), retrackers, models)


def time_span(path: str | os.PathLike[str], name: str | None = None) -> tuple[float, float]:
    """The times of the first and last samples, in seconds since 1985."""
    time = read_coastal(path, name).values["time_40hz"]
    return float(np.nanmin(time)), float(np.nanmax(time))


def flavours(
    path: str | os.PathLike[str], times: Array, name: str | None = None
) -> dict[str, tuple[Array, dict[str, str]]]:
    """Values and attributes of `ssha_bagp` and the like, at the record `times` of a pass.

    They are fitted anew to the valid samples around each time, so the pass may come from another
    product, whose records begin at other instants. A flavour with no value at all is left out.
    """
    product = read_coastal(path, name)
    time = product.values["time_40hz"].ravel()
    order = np.argsort(time)
    first, end = (np.searchsorted(time[order], times + h) for h in (-HALF_RECORD, HALF_RECORD))
    covered = np.flatnonzero(end > first)
    places = first[covered, None] + np.arange(_MOST_SAMPLES)
    samples, outside = order[np.minimum(places, len(time) - 1)], places >= end[covered, None]

    found = {}
    for key in product.retrackers:
        for quantity, long_name in _FLAVOURS.items():
            valid = np.where(outside, np.nan, product.valid(quantity, key).ravel()[samples])
            values = np.full(len(times), np.nan)
            values[covered] = editing.to_one_hertz(time[samples], valid, times[covered])[0]
            if np.isfinite(values).any():
                attrs = {"long_name": f"{long_name}, {editing.RETRACKERS[key]}", "units": "m"}
                attrs |= _provenance(product, quantity, key, Path(name or path).name)
                found[f"{quantity}_{key}"] = (values, attrs)
    return found


def _provenance(product: CoastalPass, quantity: str, key: str, file_name: str) -> dict[str, str]:
    """`source` is the same from pass to pass for as long as the models are."""
    producer = "altikit" if "altikit_version" in product.attrs else "SAC"
    used = {"ssh": ["geoc_ocean_tide_sol1"], "ssha": ["geoc_ocean_tide_sol1", "mss"], "swh": []}
    models = [product.models.get(f"{term}_interp_40hz") for term in used[quantity]]
    source = [f"{editing.RETRACKERS[key]} retracker of {producer}", *filter(None, models)]
    comment = f"from {file_name}, with that product's corrections"
    return {"source": ", ".join(source), "comment": comment}
