"""Names for the array types that every layer passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.int64]
AnyArray: TypeAlias = NDArray[Any]


def wrap_longitude(lon: Array | float) -> Array:
    """Degrees east, from -180 up to 180."""
    lon = np.asarray(lon, dtype=np.float64)
    return np.asarray(lon - 360.0 * np.floor((lon + 180.0) / 360.0))
