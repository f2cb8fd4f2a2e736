"""Any netCDF input, opened with its sizes checked and its messages under the user's name for it."""

import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from altikit.errors import InputError
from altikit.files.arrays import Array
from altikit.files.classic import NetcdfFile, open_netcdf
from altikit.files.times import EPOCH
from altikit.limits import MAX_DECOMPRESSED_BYTES, MAX_RECORDS

_TIME_UNITS = re.compile(
    r"\s*(second|sec|s|minute|hour|day)s? +since +(\d{4})-(\d\d?)-(\d\d?)"
    r"(?:[ T]+(\d\d?):(\d\d?)(?::(\d\d?(?:\.\d*)?))?)? *(?:UTC|Z|\+?00:?00)?\s*",
    re.IGNORECASE,
)
_SECONDS = {"s": 1.0, "m": 60.0, "h": 3600.0, "d": 86400.0}


@contextmanager
def reading(path: str | os.PathLike[str], name: str) -> Iterator[NetcdfFile]:
    with ExitStack() as stack:
        try:
            file = stack.enter_context(open_netcdf(path))
        except InputError as error:
            # The library does not say where it stumbled; a cut is at the end.
            where = error.where or f"byte {Path(path).stat().st_size}"
            raise InputError(name, error.cause, where) from None
        file.path = name
        _check_sizes(file)
        yield file


def _check_sizes(file: NetcdfFile) -> None:
    """A netCDF-4 file of a few bytes can declare any size at all."""
    for dimension, size in file.dimensions.items():
        if size > MAX_RECORDS:
            cause = f"has length {size:,}; the limit is {MAX_RECORDS:,}"
            raise InputError(file.path, cause, f"dimension {dimension}")
    for variable in file.variables.values():
        cells = math.prod(file.dimensions[dimension] for dimension in variable.dimensions)
        if cells * 8 > MAX_DECOMPRESSED_BYTES:
            cause = f"declares {cells:,} values; the limit is {MAX_DECOMPRESSED_BYTES // 8:,}"
            raise InputError(file.path, cause, f"variable {variable.name}")


def time_base(attrs: Mapping[str, Any]) -> tuple[float, float] | None:
    """The step and the origin of a CF time, in seconds and since 1985; None for anything else."""
    found = _TIME_UNITS.fullmatch(str(attrs.get("units", "")))
    if not found:
        return None
    unit, year, month, day, hour, minute, second = found.groups("0")
    try:
        origin = datetime(int(year), int(month), int(day), int(hour), int(minute))
    except ValueError:
        return None
    return _SECONDS[unit[0].lower()], (origin + timedelta(0, float(second)) - EPOCH).total_seconds()


def since_1985(file: NetcdfFile, name: str, values: Array) -> Array:
    """A time variable's values in seconds since 1985. Undeclared fill becomes NaN too."""
    attrs = file.variables[name].attrs
    base = time_base(attrs)
    if base is None:
        cause = f"its units, {attrs.get('units', '')!r}, are not those of a time"
        raise InputError(file.path, cause, f"variable {name}")
    step, origin = base
    return np.where(np.abs(values) < 1e11 / step, values, np.nan) * step + origin


def whole_number(attrs: Mapping[str, Any], key: str) -> int | None:
    """An attribute that holds a count, as a number or as text."""
    text = str(attrs.get(key, "")).strip().removesuffix(".0")
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 10 else None
