"""SARAL's and Jason's netCDF products, by their tables."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from altikit import geophysics
from altikit.decoders.agency import AgencyFile
from altikit.errors import InputError
from altikit.files.times import parse_time
from altikit.harmonise.catalogue import describe
from altikit.harmonise.expressions import evaluate
from altikit.harmonise.mappings.steps import mission_biases, to_topex
from altikit.harmonise.mappings.table import Table, fields_of, flag_word, load_table, possible
from altikit.harmonise.mappings.track import Header, Options, Origin, Track

TABLES = {"sa": "saral", "j1": "jason", "j2": "jason"}
_LEVELS = {"OGDR": 1, "IGDR": 2, "GDR": 3}
_DATASETS = {"reduced": 1, "standard": 2, "expertise": 3}
# Baseline T, for "test", came before the lettered ones.
_BASELINES = "TABCDEFGHIJKLMNOPQRS"
_CARRIED = ("long_name", "standard_name", "units", "source", "flag_values", "flag_meanings")


def agency_track(file: AgencyFile, name: str, options: Options) -> Track:
    """The 1 Hz records of a file; `name` is what the passes will call it."""
    about = file.description
    table = load_table(TABLES[about.sat])
    time = file.times("time")
    fields = {n for n, v in file.variables.items() if _per_record(v, file.variables["time"])}
    if missing := {"lat", "lon"} - fields:
        raise InputError(file.name, f"has no 1 Hz variable {' or '.join(sorted(missing))}")
    track = Track(about.sat, _origin(file, name), {"time": time}, header=_header(file, table))
    read = cache(file.read)
    models = _models(file, table)
    used = {"time"}
    for pattern, expression in possible(table, fields):
        variable = pattern.format_map(models)
        track.values[variable] = evaluate(expression, read)
        used.update(fields_of(expression))
        if source := file.attrs_of(fields_of(expression)[0]).get("source"):
            track.attrs[variable] = {"source": str(source)}
    by_product = table.get("flags_by_product", {})
    bits = table["flags"] | by_product.get(about.product, by_product.get("other", {}))
    track.values["flags"] = flag_word(bits, fields, read, len(time))
    track.step("mapping", f"{TABLES[about.sat]} table, to RADS's names, flag word and epoch")

    if options.high_rate:
        _add_high_rate(track, file, table["high_rate"])
    _settle_tides(track, models)
    _settle_ellipsoid(track, file.attrs)
    if options.mission_biases:
        mission_biases(track)
    for field in (field for field in file.variables if field in fields - used):
        _carry(track, file, field)
    if about.absent:
        track.notes.append(f"lacks {', '.join(about.absent)}")
    return track


def _per_record(variable: Any, time: Any) -> bool:
    return bool(variable.dimensions == time.dimensions and variable.dtype.kind in "iuf")


def _origin(file: AgencyFile, name: str) -> Origin:
    about = file.description
    version = _BASELINES.find(about.baseline) + 1 if len(about.baseline) == 1 else 0
    attrs = {"product": about.product, "baseline": about.baseline, "ellipsoid": "TOPEX"}
    if any("simulated" in f"{key} {value}".lower() for key, value in file.attrs.items()):
        attrs["simulated"] = "yes"
    rank = [_LEVELS.get(about.product, 0), version, _DATASETS.get(about.dataset, 0)]
    return Origin(name, rank, attrs)


def _header(file: AgencyFile, table: Table) -> Header | None:
    cycle, number = file.description.cycle, file.description.pass_number
    if cycle is None or number is None:
        return None
    if (jump := table.get("cycle_jump")) and cycle >= jump["from"]:
        cycle -= jump["by"]
    times = _stated_time(file, "equator_time"), _stated_time(file, "first_meas_time")
    return Header(cycle, number, *times, one_pass=file.description.product != "OGDR")


def _stated_time(file: AgencyFile, key: str) -> float | None:
    try:
        return parse_time(str(file.attrs.get(key)))
    except ValueError:
        return None


def _models(file: AgencyFile, table: Table) -> dict[str, str]:
    """The name of each model. One that we do not know never goes under another's name."""
    models: dict[str, str] = {}
    for slot, rule in table["models"].items():
        holders = [name for name in rule.get("of", ()) if name in file]
        source = str(file.attrs_of(holders[0]).get("source", "")) if holders else ""
        if source := re.sub(r"[^A-Z0-9]", "", source.upper()):
            known = table["known"][rule["known"]].items()
            model = next((name for name, pattern in known if re.search(pattern, source)), None)
        else:
            model = rule.get("baselines", {}).get(file.description.baseline)
        # Both solutions may claim one model; they must not overwrite each other.
        twin = models.get(slot.replace("2", "1")) == model
        models[slot] = rule["otherwise"] if model is None or twin else model
    return models


def _add_high_rate(track: Track, file: AgencyFile, names: Mapping[str, str]) -> None:
    """As differences from the record's own values, so that whatever corrects those holds here."""
    if not all(name in file for name in names.values()):
        track.notes.append("has no high-rate ranges")
        return
    used = file.read(names["used"]) == 0
    ranges = file.read(names["range"]) - file.read(names["range_1hz"])[:, None]
    track.values["dtime_hr"] = file.times(names["time"]) - track.values["time"][:, None]
    track.values["drange_hr"] = np.where(used, ranges, np.nan)
    track.values["dalt_hr"] = file.read(names["alt"]) - file.read("alt")[:, None]


def _settle_tides(track: Track, models: Mapping[str, str]) -> None:
    values = track.values
    separate = [name for name in track.flavours("tide_ocean_") if not np.isnan(values[name]).all()]
    if separate:
        values.pop("tide_geocentric", None)
        track.step("load_tide", "taken out of the ocean tides and stored beside them")
    elif "tide_geocentric" in values:
        track.step("load_tide", "not in this data set: tide_geocentric holds both tides")
    # A load tide without its own ocean tide would be paired with another model's, or count twice.
    for model in (models["tide1"], models["tide2"]):
        if f"tide_ocean_{model}" not in separate:
            values.pop(f"tide_load_{model}", None)
    if "tide_ocean_fes14" in values and "tide_non_equil" in values:
        track.add("tide_ocean_fes14", values["tide_non_equil"])
        track.step("non_equilibrium_tide", "added to tide_ocean_fes14, as in RADS")


def _settle_ellipsoid(track: Track, attrs: Mapping[str, Any]) -> None:
    try:
        axis, flattening = float(attrs["ellipsoid_axis"]), float(attrs["ellipsoid_flattening"])
    except (KeyError, TypeError, ValueError):
        return  # the specifications give TOPEX
    if not (6.37e6 < axis < 6.39e6 and flattening > 0):
        track.origin.attrs["ellipsoid"] = "unknown"
        track.notes.append(f"its ellipsoid ({axis} m, {flattening}) is not the Earth's")
    elif abs(axis - geophysics.TOPEX.a) > 0.3:  # coarse, since it may be in single precision
        inverse = max(flattening, 1 / flattening)
        to_topex(track, geophysics.Ellipsoid(f"a = {axis} m", axis, inverse))


def _carry(track: Track, file: AgencyFile, field: str) -> None:
    """Keep a field that the table does not know, under its own name unless RADS has that."""
    taken = field in track.values or (field != "ssha" and describe(track.sat, field) is not None)
    name = f"{field}_agency" if taken else field
    attrs = file.attrs_of(field)
    track.values[name] = file.read(field)
    track.attrs[name] = {key: attrs[key] for key in _CARRIED if key in attrs}
    track.packings[name] = file.variables[field].packing
