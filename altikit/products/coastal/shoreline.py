"""What the coast geometry needs from any source of shorelines."""

from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

from altikit.files.arrays import Array, Indices, Mask
from altikit.products.coastal.region import Region

Polygon: TypeAlias = Any  # Shapely's
Bounds: TypeAlias = tuple[float, float, float, float]  # west, south, east, north


@dataclass(frozen=True)
class Tile:
    """The shores and the land that reach into one box."""

    segments: Array  # (n, 2, 2): both ends of each piece of shore, as longitude and latitude
    landmass: Indices  # (n,): the number of the landmass that each belongs to
    land: list[Polygon]


class Shoreline(Protocol):
    @property
    def name(self) -> str:
        """For the product's attributes."""

    def tile(self, box: Region) -> Tile:
        """`box` lies within -180..180."""


def segments_near(line: Array, bounds: Bounds) -> Array:
    """The segments of an (n, 2) line whose own bounding box meets `bounds`."""
    west, south, east, north = bounds
    beyond = np.zeros(max(len(line) - 1, 0), dtype=bool)
    lon, lat = line.T
    for outside in (lon < west, lon > east, lat < south, lat > north):
        beyond |= outside[:-1] & outside[1:]
    first = np.flatnonzero(~beyond)
    return np.stack([line[first], line[first + 1]], axis=1).astype(np.float64)


def on_map_edge(segments: Array) -> Mask:
    """Where a polygon was merely cut, at the date line or the pole: that is no shore."""
    lon, lat = segments[..., 0], segments[..., 1]
    at_date_line = (np.abs(lon[:, 0]) == 180) & (lon[:, 0] == lon[:, 1])
    return np.asarray(at_date_line | (lat == -90).any(axis=1))


def clip(polygons: list[Polygon], bounds: Bounds) -> list[Polygon]:
    """The parts of the polygons in and just around `bounds`, so that its edges lie inside them."""
    import shapely

    west, south, east, north = bounds
    clipped = shapely.clip_by_rect(polygons, west - 0.01, south - 0.01, east + 0.01, north + 0.01)
    return [part for part in shapely.get_parts(clipped) if part.area > 0]
