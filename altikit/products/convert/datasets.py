"""Inputs that are netCDF already, or small enough to go through xarray."""

from pathlib import Path
from typing import TYPE_CHECKING

from altikit.batch.tasks import some
from altikit.decoders.ers.tape import TapeOptions
from altikit.decoders.opening import open_packed, unpack
from altikit.errors import InputError
from altikit.files.atomic import atomic_path
from altikit.files.provenance import stamp
from altikit.files.sources import Source
from altikit.files.times import TIME_UNITS
from altikit.products.convert.tables import write_dataset_table

if TYPE_CHECKING:
    import xarray as xr


def convert_dataset(
    path: Path, source: Source, key: str, target: Path, *, high_rate: bool
) -> list[str]:
    """Write `target` in the format of its extension, and return notes for the user."""
    with open_packed(path, source.name, key, TapeOptions()) as packed:
        absent = packed.attrs.get("altikit_absent_variables", "").split()
        notes = [f"absent variables: {some(absent)}"] if absent else []
        # Even for a copy: what xarray cannot unpack must not be written.
        dataset = unpack(packed, source.name)
        try:
            if target.suffix.lower() == ".nc":
                _copy(packed, target, source.basename)
            elif left := write_dataset_table(
                dataset, target, source.name, high_rate=high_rate or key == "coastal"
            ):
                notes.append(f"not in the table, as they fit no row: {some(left)}")
        # The library raises AttributeError for a name that it cannot store.
        except (RuntimeError, AttributeError) as error:
            cause = f"damaged, or {target} cannot be written ({error})"
            raise InputError(source.name, cause) from None
    return notes


def _copy(packed: "xr.Dataset", target: Path, source_name: str) -> None:
    """The same numbers, packed as they were, and compressed."""
    packed.attrs = {"source_name": source_name, **packed.attrs, **stamp()}
    for variable in packed.variables.values():
        variable.encoding = {"zlib": variable.dtype.kind in "iuf", "complevel": 1}
        if "_FillValue" not in variable.attrs:
            variable.encoding["_FillValue"] = None
        if variable.dtype.kind == "M":
            variable.encoding |= {"units": TIME_UNITS, "dtype": "f8"}
    with atomic_path(target) as temporary:
        packed.to_netcdf(temporary, engine="netcdf4")
