"""Bytes to arrays and to xarray, true to the source: one module or package a format."""

from altikit.decoders.formats import identify
from altikit.decoders.opening import open_dataset

__all__ = ["identify", "open_dataset"]
