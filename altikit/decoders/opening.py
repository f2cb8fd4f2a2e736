"""Any file that altikit reads, as an xarray Dataset."""

import logging
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from altikit.decoders.formats import identify
from altikit.errors import AltikitError, InputError, describe
from altikit.files.sources import Source, find_sources

if TYPE_CHECKING:
    import xarray as xr

    from altikit.decoders.ers.tape import TapeOptions
    from altikit.decoders.layout import ByteOrder

_log = logging.getLogger(__name__)


def open_dataset(
    path: str | os.PathLike[str],
    *,
    byte_order: "ByteOrder | None" = None,
    epoch: int | None = None,
    product: str | None = None,
    strict: bool = False,
    drop_variables: str | Iterable[str] | None = None,
    mask_and_scale: bool = True,
    decode_times: bool = True,
) -> "xr.Dataset":
    """Open a file by its content, plain or compressed, with its own names and numbers.

    An ERS file is read at once. Its `byte_order` ("big" or "little") and `epoch` (1990 or 1950) are
    settled from the file unless given, and `product` ("OPR" or "OIP") chooses from a tape of both.
    Damaged ranges are logged and left out, or with `strict` raise InputError.

    A netCDF file is read as it is used, so waveforms stay on disc until some are asked for:
    `ds.waveforms_40hz[100:140]`.
    """
    from altikit.decoders.ers.tape import TapeOptions

    options = TapeOptions(byte_order, epoch, product, strict)
    source = _only_source(Path(path))
    with source.local() as plain:
        key = identify(plain, source.name)
        packed = open_packed(plain, source.name, key, options, temporary=plain != source.path)
    return unpack(packed, source.name, drop_variables, mask_and_scale, decode_times)


def _only_source(path: Path) -> Source:
    if path.is_dir():
        raise InputError(path, "is a folder; open one file")
    first, *others = find_sources(path)
    if others:
        raise InputError(path, f"holds {len(others) + 1} files; convert it, or unpack one")
    return first


def unpack(
    packed: "xr.Dataset",
    name: str,
    drop_variables: str | Iterable[str] | None = None,
    mask_and_scale: bool = True,
    decode_times: bool = True,
) -> "xr.Dataset":
    import xarray as xr

    try:
        return xr.decode_cf(
            packed,
            drop_variables=drop_variables,
            mask_and_scale=mask_and_scale,
            decode_times=decode_times,
            decode_timedelta=False,
        )
    except (ValueError, TypeError, OverflowError) as error:
        packed.close()
        raise InputError(name, describe(error).split(". ")[0]) from None


def open_packed(
    path: Path, name: str, key: str, options: "TapeOptions", *, temporary: bool = False
) -> "xr.Dataset":
    """With the numbers as stored, and attributes that say how to unpack them.

    A `temporary` file may be gone before the dataset is used, so it is held in memory.
    """
    if key in ("ers-tape", "ers-pass"):
        return _open_ers(path, name, key, options)
    if key == "odr":
        from altikit.decoders.odr import open_odr

        return open_odr(path, name)
    try:
        return _open_netcdf(path, name, key, temporary=temporary)
    except AltikitError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError) as error:
        raise InputError(name, f"damaged netCDF ({describe(error)})") from None


def _open_ers(path: Path, name: str, key: str, options: "TapeOptions") -> "xr.Dataset":
    import numpy as np
    import xarray as xr

    from altikit.decoders.ers.content import Content

    content = Content(path, name, key, options)
    parts = [part.variables for part in content]
    for span in content.account.skipped:
        _log.warning("%s: %s", name, span)
    for warning in content.account.warnings:
        _log.info("%s: %s", name, warning)
    variables = {
        key: (first.dims, np.concatenate([part.pop(key).data for part in parts]), first.attrs)
        for key, first in list(parts[0].items())
    }
    return xr.Dataset(variables, attrs=content.attrs)


def _open_netcdf(path: Path, name: str, key: str, *, temporary: bool) -> "xr.Dataset":
    import xarray as xr

    from altikit.decoders.agency import open_agency
    from altikit.decoders.conventions import mask_unset, tidy_attributes
    from altikit.decoders.netcdf import time_base

    stored = path.read_bytes() if temporary else path
    opened = xr.open_dataset(stored, engine="netcdf4", decode_cf=False)
    variables = {}
    for label, variable in opened.variables.items():
        attrs = tidy_attributes(variable.attrs, variable.dtype)
        loosely_filled = time_base(attrs) is not None or (key == "coastal" and variable.ndim < 3)
        tidy = variable.copy(deep=False)
        if variable.dtype.kind == "f" and loosely_filled:
            tidy = xr.Variable(variable.dims, mask_unset(variable.values), None, variable.encoding)
        tidy.attrs = attrs
        variables[label] = tidy
    dataset = xr.Dataset(variables, attrs=tidy_attributes(opened.attrs))
    dataset.set_close(opened.close)
    if key == "agency":
        with open_agency(path, name) as file:
            found = file.description
        dataset.attrs["altikit_product"] = str(found)
        if found.absent:
            dataset.attrs["altikit_absent_variables"] = " ".join(found.absent)
    return dataset
