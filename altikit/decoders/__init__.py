"""Bytes to arrays and to xarray, true to the source: one module or package a format."""

from altikit.decoders.formats import identify

__all__ = ["identify"]
