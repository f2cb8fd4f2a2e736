"""Retracking a file of echoes, and training a classifier on one."""

from __future__ import annotations

import logging
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from altikit import retrack
from altikit.decoders.echoes import EchoFile, read_echoes, read_filter, read_labels
from altikit.errors import InputError, UsageError
from altikit.files.arrays import Array
from altikit.files.atomic import check_writable, write_text
from altikit.files.outputs import Column, check_output, kind_of, write_table
from altikit.files.sources import PathLike
from altikit.files.text import read_text
from altikit.retrack.classes import likeliest_class
from altikit.retrack.fitting import find_method, model_form
from altikit.retrack.inputs import check_echoes
from altikit.retrack.instruments import find_instrument

if TYPE_CHECKING:
    import xarray as xr

log = logging.getLogger(__name__)

_PLACES: dict[str, dict[str, str]] = {
    "name": {"long_name": "the echo's name in the input"},
    "record": {"long_name": "the echo's record in the input, from 0"},
    "sample": {"long_name": "the echo's place in its record, from 0"},
    "time": {"standard_name": "time"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
}


@dataclass(frozen=True)
class Reading:
    """How to take the echoes of a file. What is None comes from the file or the instrument."""

    instrument: str | None = None
    variable: str | None = None  # of a netCDF file
    filter_file: PathLike | None = None
    gates: tuple[int, int] | None = None
    altitude: float | None = None  # m


def retrack_file(
    path: PathLike,
    output: PathLike | None = None,
    *,
    method: str = "adaptive",
    reading: Reading | None = None,
    trailing_edge: str = "exponential",
    classes: bool = False,
    classifier: PathLike | None = None,
    threads: int | None = None,
) -> xr.Dataset:
    """Retrack every echo of a file, and write a row for each to `output` ("-" for the screen)."""
    reading = reading or Reading()
    model_form(find_method(method), trailing_edge)
    check_output(output, [p for p in (path, reading.filter_file, classifier) if p is not None])
    model = None if classifier is None else read_classifier(classifier)
    echoes, options = _load(path, reading, threads)
    altitude = echoes.altitude if reading.altitude is None else reading.altitude
    result = retrack.fit(
        echoes.power, method, altitude=altitude, trailing_edge=trailing_edge, **options
    )
    if classes or model:
        _add_classes(result, retrack.class_probabilities(echoes.power, classifier=model, **options))
        result.attrs["classifier"] = model.description if model else "trained on simulated echoes"
    numbers = np.arange(len(echoes.power), dtype=np.int32)
    result.coords["echo"] = ("echo", numbers, {"long_name": "the echo's number, from 0"})
    for name, attrs in _PLACES.items():
        if name in echoes.columns:
            result.coords[name] = ("echo", echoes.columns[name], attrs)
    result.attrs["input"] = Path(echoes.name).name
    if echoes.title:
        result.attrs["input_title"] = echoes.title
    if output is not None:
        _write(result, output)
    log.info("%s: %s", echoes.name, _summary(result))
    return result


def train_from_files(
    path: PathLike,
    labels: PathLike,
    output: PathLike,
    *,
    reading: Reading | None = None,
    threads: int | None = None,
) -> retrack.Classifier:
    """Train a classifier on a file of echoes and a table of their classes, and save it as JSON."""
    reading = reading or Reading()
    if Path(output).suffix.lower() != ".json":
        raise UsageError(f"{output}: a classifier is written as .json")
    check_writable(output)
    for given in filter(None, (path, labels, reading.filter_file)):
        if Path(output).resolve() == Path(given).resolve():
            raise UsageError(f"{output}: is an input, and will not be overwritten")
    echoes, options = _load(path, reading, threads)
    known = read_labels(labels, echoes, retrack.CLASS_NAMES)
    description = f"Trained on {Path(echoes.name).name} with the labels of {Path(labels).name}"
    try:
        model = retrack.train_classifier(echoes.power, known, description=description, **options)
    except UsageError as error:
        raise InputError(labels, str(error)) from None
    write_text(output, model.to_json())
    found = retrack.classify(echoes.power, classifier=model, **options)
    used = np.isfinite(known) & (found > 0)
    log.info(
        "%s: classes %s from %d echoes, of which it gives %.1f %% their own label",
        *(output, ", ".join(map(str, model.classes)), used.sum()),
        100 * np.mean(found[used] == known[used]),
    )
    return model


def read_classifier(path: PathLike) -> retrack.Classifier:
    """A classifier that `train_from_files` saved."""
    try:
        return retrack.Classifier.from_json(read_text(path))
    except UsageError as error:
        raise InputError(path, str(error)) from None


def _load(path: PathLike, reading: Reading, threads: int | None) -> tuple[EchoFile, dict[str, Any]]:
    """The echoes, and the checked options that `fit` and `classify` share."""
    chosen = find_instrument(reading.instrument) if reading.instrument else None
    gains = None if reading.filter_file is None else read_filter(reading.filter_file)
    echoes = read_echoes(path, reading.variable)
    instrument = chosen or _instrument_of(echoes)
    if gains is not None and len(gains) != instrument.gates:
        cause = f"has {len(gains)} values and {instrument.name} has {instrument.gates} gates"
        raise InputError(str(reading.filter_file), cause)
    gates = reading.gates or _gates_present(echoes, instrument)
    altitude = echoes.altitude if reading.altitude is None else None
    try:
        check_echoes(echoes.power, instrument, altitude, gains, gates)
    except UsageError as error:
        raise error if reading.gates else InputError(echoes.name, str(error)) from None
    options = {"instrument": instrument, "gate_filter": gains, "gates": gates, "threads": threads}
    return echoes, options


def _instrument_of(echoes: EchoFile) -> retrack.Instrument:
    for name in echoes.instruments:
        with suppress(UsageError):
            return find_instrument(name.removeprefix("OSTM/"))
    if echoes.instruments:
        known = ", ".join(retrack.INSTRUMENTS)
        cause = f"is from {echoes.instruments[0]!r}; name the instrument to take it for: {known}"
        raise InputError(echoes.name, cause)
    return retrack.INSTRUMENTS["altika"]


def _gates_present(echoes: EchoFile, instrument: retrack.Instrument) -> tuple[int, int] | None:
    """The usable gates that a table with numbered gates has, if it lacks some."""
    present = np.flatnonzero(np.isfinite(echoes.power).any(axis=0))
    if not echoes.numbered or not present.size:
        return None
    first = max(int(present[0]), instrument.first_gate)
    last = min(int(present[-1]), instrument.last_gate)
    if (first, last) != (instrument.first_gate, instrument.last_gate):
        log.info("%s: fitting gates %d to %d, since it lacks the rest", echoes.name, first, last)
    return first, last


def _add_classes(result: xr.Dataset, probabilities: Array) -> None:
    meanings = {
        "long_name": "shape class",
        "flag_values": np.array([0, *retrack.CLASS_NAMES], dtype=np.int8),
        "flag_meanings": " ".join(["no_shape", *retrack.CLASS_NAMES.values()]),
    }
    result["waveform_class"] = ("echo", likeliest_class(probabilities), meanings)
    for number, name in retrack.CLASS_NAMES.items():
        attrs = {"units": "1", "long_name": f"probability of the class {name}"}
        result[f"class_probability_{number}"] = ("echo", probabilities[:, number - 1], attrs)


def _write(result: xr.Dataset, output: PathLike) -> None:
    names = [str(name) for name in (*result.coords, *result.data_vars)]
    data = {name: result[name].values for name in names}
    if kind_of(output) in ("text", "csv"):  # the solver has seven digits; the rest is noise
        data |= {str(name): _rounded(data[str(name)]) for name in result.data_vars}
    columns = [Column(name, result[name].attrs) for name in names]
    write_table(output, columns, data, result.attrs, dimension="echo")


def _rounded(values: Array) -> Array:
    if values.dtype.kind != "f":
        return values
    with np.errstate(divide="ignore", invalid="ignore"):
        digits = np.nan_to_num(6 - np.floor(np.log10(np.abs(values))), posinf=0.0)
    # Whole powers of ten are exact up to 10^22, so the quotient prints with no further digits.
    scale = 10.0 ** np.clip(digits, 0, 300)
    return np.asarray(np.rint(values * scale) / scale)


def _summary(result: xr.Dataset) -> str:
    counts = Counter(result["flag"].values.tolist())
    causes = [
        f"{counts[cause]:,} {cause.name.lower().replace('_', ' ')}"
        for cause in retrack.Flag
        if counts[cause] or cause == retrack.Flag.GOOD
    ]
    what = f"{result.sizes['echo']:,} {result.attrs['instrument']} echoes"
    return f"{what} by {result.attrs['method']}: {', '.join(causes)}"
