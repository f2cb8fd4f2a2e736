"""Records as the rows of a CSV or Parquet file."""

from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from altikit.decoders.ers.content import Content, Part
from altikit.errors import InputError
from altikit.files.arrays import AnyArray
from altikit.files.outputs import Column, open_table
from altikit.files.times import to_datetime64

if TYPE_CHECKING:
    import xarray as xr

# What a row needs of its product's headers to be understood alone.
_FROM_HEADERS = ("pcd", "product_version", "product_oip_version")
# They are the record's range and time plus the offsets, which have columns.
_DERIVED = ("range_10hz", "time_10hz")
_DESCRIBING = ("long_name", "units", "flag_masks", "flag_values", "flag_meanings")
_RECORDS_AT_ONCE = 20_000

_Cells = Iterator[tuple[Column, AnyArray]]


def write_ers_table(content: Content, target: Path, source_name: str) -> None:
    parts = iter(content)
    first = next(parts)
    with open_table(target, [column for column, _ in _ers_cells(first)]) as table:
        for part in chain([first], parts):
            table.write({column.name: values for column, values in _ers_cells(part)})
        table.provenance |= {**content.attrs, "source_name": source_name}


def _ers_cells(part: Part) -> _Cells:
    for name, variable in part.variables.items():
        if name in _DERIVED or not (variable.dims[0] == "time" or name in _FROM_HEADERS):
            continue
        values, attrs = variable.unpacked(), variable.attrs
        if name == "time":
            yield _time_column(name, attrs), to_datetime64(values)
        elif name in _FROM_HEADERS:
            counts = part.variables["product_records"].data
            yield _column(name, attrs, attrs), np.repeat(values, counts)
        elif values.ndim == 1:
            yield _column(name, attrs, attrs), values
        else:
            for sample, column in enumerate(values.T, 1):
                yield _column(f"{name}_{sample}", attrs, attrs), column


def _time_column(name: str, attrs: Mapping[str, Any]) -> Column:
    return Column(name, {"long_name": attrs.get("long_name", name)})


def _column(name: str, attrs: Mapping[str, Any], packing: Mapping[str, Any] | None) -> Column:
    """A packed number is printed with the decimals that it has, and any other in full."""
    described = {key: attrs[key] for key in _DESCRIBING if key in attrs}
    if packing is not None:
        steps = np.array([packing.get("scale_factor", 1), packing.get("add_offset", 0)], float)
        for decimals in range(10):
            if np.allclose(steps.round(decimals), steps, rtol=1e-9, atol=0):
                return Column(name, described, f"f{decimals + 12}.{decimals}")
    return Column(name, described)


def write_dataset_table(
    dataset: "xr.Dataset", target: Path, name: str, *, high_rate: bool
) -> list[str]:
    """One row a record, or a high-rate sample. Returns the variables that fit no row."""
    if "time" not in dataset.variables or dataset["time"].ndim != 1:
        raise InputError(name, "has no records in time to make a table of")
    dims = dataset["time"].dims
    if high_rate:
        sample = next((dim for dim in ("meas_ind", "sample") if dim in dataset.dims), None)
        if sample is None:
            raise InputError(name, "has no high-rate samples")
        dims = (*dims, sample)
    fitting = [key for key, found in dataset.variables.items() if found.dims in (dims, dims[:1])]
    fitting.sort(key=lambda key: key != "time")
    columns = [_dataset_column(str(key), dataset.variables[key]) for key in fitting]
    with open_table(target, columns) as table:
        for start in range(0, dataset.sizes[dims[0]], _RECORDS_AT_ONCE):
            rows = dataset.isel({dims[0]: slice(start, start + _RECORDS_AT_ONCE)})
            shape = tuple(rows.sizes[dim] for dim in dims)
            table.write({str(key): _cells(rows.variables[key].values, shape) for key in fitting})
        table.provenance |= {"source_name": Path(name).name, "source_attributes": dataset.attrs}
    return [str(key) for key in dataset.data_vars if key not in fitting]


def _cells(values: AnyArray, shape: tuple[int, ...]) -> AnyArray:
    """A record's value is repeated for each of its samples."""
    values = np.broadcast_to(values.T, shape[::-1]).T.ravel()
    if values.dtype.kind != "M":
        return values
    # To the nearest microsecond: the nanoseconds are the rounding error of a double.
    return np.asarray((values + np.timedelta64(500, "ns")).astype("datetime64[us]"))


def _dataset_column(name: str, variable: "xr.Variable") -> Column:
    if variable.dtype.kind == "M":
        return _time_column(name, variable.attrs)
    packed = np.dtype(variable.encoding.get("dtype", variable.dtype)).kind in "iu"
    return _column(name, variable.attrs, variable.encoding if packed else None)
