"""Summaries of netCDF files and orbits."""

from pathlib import Path
from typing import Any

import numpy as np

from altikit.decoders.agency import describe
from altikit.decoders.formats import FORMATS
from altikit.decoders.netcdf import reading, since_1985, time_base, whole_number
from altikit.files.arrays import Array
from altikit.files.classic import NetcdfFile
from altikit.products.info.coverage import Coverage

_STATED = {
    "title": "title",
    "mission": "mission_name",
    "phase": "mission_phase",
    "product": "product",
    "baseline": "baseline",
    "source_name": "source_name",
    "altikit_version": "altikit_version",
}
# The variables whose absence makes a record useless for sea level.
_ESSENTIAL = ("alt", "range", "range_ku", "range_ka", "ssha", "sla")


def describe_orbit(path: Path, name: str) -> dict[str, Any]:
    from altikit.decoders.odr import read_odr

    arc, coverage = read_odr(path, name), Coverage()
    coverage.add(arc.time, arc.lat)
    return {
        "description": f"{arc.satellite} {FORMATS['odr'].title}",
        "mission": arc.satellite,
        "arc": arc.arc,
        "version": arc.version,
        "repeat_days": arc.repeat_days,
        "byte_order": arc.byte_order,
        **coverage.as_dict(),
        "step_seconds": float(np.median(np.diff(arc.time))),
        "warnings": [],
    }


def describe_netcdf(path: Path, name: str, key: str) -> dict[str, Any]:
    with reading(path, name) as file:
        attrs, variables = file.attrs, file.variables
        found: dict[str, Any] = {"description": FORMATS[key].title}
        found |= {label: str(attrs[own]) for label, own in _STATED.items() if own in attrs}
        stated = " ".join(str(attrs.get(own, "")) for own in ("title", "source", "comment"))
        found["simulated"] = "simulated" in stated.lower()
        for label in ("cycle", "pass"):
            if (number := whole_number(attrs, f"{label}_number")) is not None:
                found[label] = number
        warnings = str(attrs.get("decoding_notes", "")).splitlines()
        if key == "agency":
            found |= _agency(file, warnings)
        if "time" in variables and time_base(variables["time"].attrs):
            found |= _records(file, warnings)
        elif key in ("agency", "coastal", "rads"):
            warnings.append("no time that can be read")
        return found | {"variables": list(variables), "warnings": warnings}


def _agency(file: NetcdfFile, warnings: list[str]) -> dict[str, Any]:
    product = describe(file)
    if product.absent:
        warnings.append(f"absent variables: {', '.join(product.absent)}")
    return {
        "description": str(product),
        "mission": product.mission,
        "product": product.product,
        "dataset": product.dataset,
        "baseline": product.baseline,
        "waveforms": product.waveforms is not None,
        "absent_variables": list(product.absent),
        "extra_variables": list(product.unknown),
    }


def _records(file: NetcdfFile, warnings: list[str]) -> dict[str, Any]:
    variables, coverage = file.variables, Coverage()
    lat = next((file.values(name) for name in ("lat", "latitude_40hz") if name in variables), None)
    coverage.add(since_1985(file, "time", file.values("time")).ravel(), lat)
    found = coverage.as_dict()
    warnings += coverage.warnings()
    if "pass_number" in file.attrs and lat is not None and (passes := _passes(lat)) > 1:
        warnings.append(f"the header names one pass, but the records run over {passes}")
    found["missing"] = {
        name: int(np.isnan(file.values(name)).sum()) for name in _ESSENTIAL if name in variables
    }
    for name in ("surface_type", "surf_class"):
        if name in variables:
            found["surfaces"] = _count_states(file, name)
    return found


def _passes(lat: Array) -> int:
    """One more than the turns at a pole, not counting a few records beyond one."""
    steps = np.diff(lat[np.isfinite(lat)]) if lat.ndim == 1 else np.zeros(0)
    rising = steps[steps != 0] > 0
    runs = np.diff(np.flatnonzero(np.diff(rising)), prepend=-1, append=len(rising) - 1)
    directions = rising[np.cumsum(runs)[runs > 3] - 1]
    return 1 + int(np.count_nonzero(np.diff(directions)))


def _count_states(file: NetcdfFile, name: str) -> dict[str, int]:
    attrs, values = file.variables[name].attrs, file.values(name)
    codes = np.ravel(attrs.get("flag_values", [])).tolist()
    meanings = dict(zip(codes, str(attrs.get("flag_meanings", "")).split(), strict=False))
    states, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    return {
        meanings.get(state, f"{state:g}"): count
        for state, count in zip(states.tolist(), counts.tolist(), strict=True)
    }
