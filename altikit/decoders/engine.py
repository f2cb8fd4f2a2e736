"""The xarray backend: `xr.open_dataset(path, engine="altikit")`."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr
from xarray.backends import BackendEntrypoint

from altikit.errors import UsageError

if TYPE_CHECKING:
    from altikit.decoders.layout import ByteOrder

_HEAD = 64 * 2**10


class AltikitEngine(BackendEntrypoint):
    """Takes the options of `altikit.open`."""

    description = "ERS OIP and OPR, SARAL, Jason and RADS altimeter files"

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        mask_and_scale: bool = True,
        decode_times: bool = True,
        byte_order: "ByteOrder | None" = None,
        epoch: int | None = None,
        product: str | None = None,
        strict: bool = False,
    ) -> xr.Dataset:
        from altikit.decoders.opening import open_dataset

        if not isinstance(filename_or_obj, str | os.PathLike):
            raise UsageError("the altikit engine opens files by their path")
        return open_dataset(
            filename_or_obj,
            byte_order=byte_order,
            epoch=epoch,
            product=product,
            strict=strict,
            drop_variables=drop_variables,
            mask_and_scale=mask_and_scale,
            decode_times=decode_times,
        )

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        """Claims uncompressed ERS files only: netCDF stays with xarray's own engines."""
        from altikit.decoders.ers.framing import has_main_header
        from altikit.decoders.ers.opr_pass import is_opr_pass
        from altikit.files.classic import is_netcdf

        try:
            with Path(filename_or_obj).open("rb") as stream:
                head = stream.read(_HEAD)
        except (OSError, TypeError, ValueError):
            return False
        return not is_netcdf(head) and (is_opr_pass(head) or has_main_header(head))
