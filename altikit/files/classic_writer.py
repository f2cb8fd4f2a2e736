"""Classic netCDF (CDF-1) written directly: the same content always gives the same bytes.

Most of a pass file's header can be reused from the last one, which the library cannot do. The
layout is the one in Unidata's "NetCDF Classic Format Specification".
"""

import struct
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from altikit.files.arrays import AnyArray, Array
from altikit.files.classic import DTYPES
from altikit.files.packing import Packing

_DIMENSIONS, _VARIABLES, _ATTRIBUTES = 10, 11, 12
_TYPE_NUMBERS = {dtype: number for number, dtype in DTYPES.items()}
_TEXT = _TYPE_NUMBERS[np.dtype("S1")]
_STORED_AS = {own: dtype for dtype in DTYPES.values() for own in (dtype, dtype.newbyteorder("<"))}
_word = struct.Struct(">I").pack
_two_words = struct.Struct(">II").pack


@dataclass
class Stored:
    """A variable as a file holds it: packed values, and attributes that say how."""

    raw: AnyArray
    attrs: dict[str, Any] = field(default_factory=dict)
    dimensions: tuple[str, ...] = ("time",)

    @property
    def packing(self) -> Packing:
        return Packing.from_attrs(self.raw.dtype, self.attrs)

    @property
    def values(self) -> Array:
        """In double precision, with NaN for fill."""
        return self.packing.unpack(self.raw)


def classic_bytes(attrs: Mapping[str, Any], variables: Mapping[str, Stored]) -> bytes:
    """A whole file. Dimensions take their sizes from the variables, which must agree."""
    sizes: dict[str, int] = {}
    for name, variable in variables.items():
        for dimension, size in zip(variable.dimensions, variable.raw.shape, strict=True):
            if sizes.setdefault(dimension, size) != size or size == 0:
                raise ValueError(f"{name} has {size} along {dimension}, not {sizes[dimension]}")
    ids = {dimension: _word(i) for i, dimension in enumerate(sizes)}
    start = b"CDF\x01" + _word(0)
    start += _list(_DIMENSIONS, [_name(name) + _word(size) for name, size in sizes.items()])
    start += _attributes(attrs)

    declarations, blocks = [], []
    for name, variable in variables.items():
        raw = _classic(variable.raw)
        blocks.append(_padded(raw.tobytes()))
        declarations.append(
            _name(name)
            + _word(raw.ndim)
            + b"".join(ids[dimension] for dimension in variable.dimensions)
            + _attributes(variable.attrs)
            + _two_words(_TYPE_NUMBERS[raw.dtype], len(blocks[-1]))
        )
    offset = len(start) + 8 + sum(len(declaration) + 4 for declaration in declarations)
    for i, block in enumerate(blocks):
        declarations[i] += _word(offset)
        offset += len(block)
    return b"".join([start, _list(_VARIABLES, declarations), *blocks])


def _list(tag: int, items: list[bytes]) -> bytes:
    return _two_words(tag if items else 0, len(items)) + b"".join(items)


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def _name(name: str) -> bytes:
    encoded = name.encode("utf-8", "backslashreplace")
    return _word(len(encoded)) + _padded(encoded)


def _attributes(attrs: Mapping[str, Any]) -> bytes:
    try:
        return _recent_attributes(*attrs, *attrs.values())
    except TypeError:  # an array among them cannot be looked up
        return _each_attribute(attrs.items())


# A pass declares nearly what the last one did: each variable's whole list, and most of its own.
@lru_cache(maxsize=512, typed=True)
def _recent_attributes(*names_then_values: Any) -> bytes:
    half = len(names_then_values) // 2
    return _each_attribute(zip(names_then_values[:half], names_then_values[half:], strict=True))


def _each_attribute(pairs: Iterable[tuple[str, Any]]) -> bytes:
    encoded = [
        (_text if isinstance(value, str) else _numbers)(name, value) for name, value in pairs
    ]
    return _list(_ATTRIBUTES, encoded)


@lru_cache(maxsize=512)
def _text(name: str, value: str) -> bytes:
    return _name(name) + _word(_TEXT) + _name(value)


def _numbers(name: str, value: Any) -> bytes:
    values = np.atleast_1d(value)
    if values.dtype.kind in "UO":
        return _text(name, " ".join(map(str, values)))
    values = _classic(values)
    head = _two_words(_TYPE_NUMBERS[values.dtype], values.size)
    return _name(name) + head + _padded(values.tobytes())


def _classic(values: AnyArray) -> AnyArray:
    """Big-endian, in a classic type that holds the same numbers."""
    if values.dtype in _STORED_AS:
        return values.astype(_STORED_AS[values.dtype], copy=False)
    if values.dtype.kind in "biu" and np.all(np.abs(values.astype(np.float64)) < 2**31):
        return values.astype(">i4")
    return values.astype(">f8")
