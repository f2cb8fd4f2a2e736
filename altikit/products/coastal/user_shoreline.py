"""The user's own shoreline, from GeoJSON or a shapefile in longitude and latitude."""

import json
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from altikit.errors import InputError, describe
from altikit.files.arrays import Array
from altikit.files.text import read_text
from altikit.products.coastal.gshhg import Gshhg
from altikit.products.coastal.region import Region
from altikit.products.coastal.shoreline import Polygon, Tile, clip, on_map_edge, segments_near

# In degrees. All the world's shores measure about 25,000 at GSHHG's full resolution.
MAX_LENGTH = 100_000
TURNS = (-360.0, 0.0, 360.0)  # so that longitudes may run from 0 to 360, or across the date line

Geometry = Any  # Shapely's


@dataclass(frozen=True)
class UserShoreline:
    """Polygons are land and their edges are coast. Lines are coast, and leave land to GSHHG."""

    name: str
    edges: Array  # (n, 2) vertices, with a row of NaN after each line
    polygons: list[Polygon]

    def tile(self, box: Region) -> Tile:
        from shapely.affinity import translate

        segments, land = [], []
        for turn in TURNS:
            west, east = box.west + turn, box.east + turn
            bounds = (west, box.south, east, box.north)
            segments.append(segments_near(self.edges, bounds) - (turn, 0))
            land += [translate(part, -turn) for part in clip(self.polygons, bounds)]
        shore = np.concatenate(segments)
        shore = shore[~on_map_edge(shore) & np.isfinite(shore).all(axis=(1, 2))]
        land = land if self.polygons else Gshhg().tile(box).land
        return Tile(shore, np.zeros(len(shore), np.int64), land)


def read_shoreline(path: Path) -> UserShoreline:
    import shapely

    with path.open("rb") as file:
        is_shapefile = file.read(4) == struct.pack(">i", 9994)
    try:
        shapes = _shapefile(path) if is_shapefile else _geojson(path)
        parts = [part for shape in shapes for part in _simple(shapely.geometry.shape(shape))]
    except InputError:
        raise
    except KeyError as error:
        raise InputError(path, f"is not valid GeoJSON: an object lacks {error}") from None
    except Exception as error:  # the libraries raise whatever a malformed shape leads them to
        kind = "shapefile" if is_shapefile else "GeoJSON"
        raise InputError(path, f"is not valid {kind} ({describe(error)})") from None
    lines = [part for part in parts if part.geom_type == "LineString"]
    polygons = [part for part in parts if part.geom_type == "Polygon"]
    _check(path, lines + polygons)
    if polygons:
        # Land often comes in adjoining pieces, such as states, whose borders are no coast.
        merged = shapely.union_all(shapely.make_valid(polygons))
        polygons = [part for part in _simple(merged) if part.geom_type == "Polygon"]
        lines += [ring for polygon in polygons for ring in shapely.get_rings(polygon)]
    if not lines:
        raise InputError(path, "holds only polygons without area")
    edges = [shapely.get_coordinates(line) for line in lines]
    # Repeating the last vertex makes it the start of a segment, which is what the search finds.
    edges = [np.vstack([edge, edge[-1:], [[np.nan, np.nan]]]) for edge in edges]
    name = path.name if polygons else f"{path.name}; land from {Gshhg().name}"
    return UserShoreline(name, np.concatenate(edges), polygons)


def _check(path: Path, shapes: list[Geometry]) -> None:
    import shapely

    if not shapes:
        raise InputError(path, "holds no polygons or lines")
    lon, lat = shapely.get_coordinates(shapes).T
    wrong = np.flatnonzero(~((np.abs(lon) <= 360) & (np.abs(lat) <= 90)))
    if len(wrong):
        point = f"({lon[wrong[0]]:g}, {lat[wrong[0]]:g})"
        raise InputError(path, f"{point} is not a longitude and latitude: reproject to WGS84")
    if shapely.length(shapes).sum() > MAX_LENGTH:
        raise InputError(path, "is several times longer than all the world's shores")


def _simple(geometry: Geometry) -> Iterator[Geometry]:
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from _simple(part)
    elif not geometry.is_empty:
        yield geometry


def _geojson(path: Path) -> list[Any]:
    try:
        document = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        cause = f"is neither a shapefile (.shp) nor GeoJSON ({error.msg})"
        raise InputError(path, cause, f"line {error.lineno}") from None
    features = document["features"] if document["type"] == "FeatureCollection" else [document]
    shapes = [item["geometry"] if item["type"] == "Feature" else item for item in features]
    return [shape for shape in shapes if shape is not None]


def _shapefile(path: Path) -> list[Any]:
    import shapefile

    with path.open("rb") as file:
        (words,) = struct.unpack(">24xi", file.read(28))
        if 2 * words > path.stat().st_size:
            raise InputError(
                path, f"is cut short of {2 * words} bytes", f"byte {path.stat().st_size}"
            )
        file.seek(0)
        return [
            shape.__geo_interface__
            for shape in shapefile.Reader(shp=file).iterShapes()
            if shape.points
        ]
