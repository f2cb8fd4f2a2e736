"""Agency files to CF netCDF, CSV or Parquet, and ERS files back again."""

from altikit.products.convert.command import convert
from altikit.products.convert.lossless import rebuild

__all__ = ["convert", "rebuild"]
