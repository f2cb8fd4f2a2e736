"""The forms in which products come off tapes."""

import struct
from collections.abc import Callable, Sequence

from altikit.decoders.layout import ByteOrder

_Wrapper = Callable[[Sequence[bytes], ByteOrder], bytes]


def _words(width: int, *, trailing: bool = False) -> _Wrapper:
    def wrap(products: Sequence[bytes], order: ByteOrder) -> bytes:
        word = len(products[0]).to_bytes(width, order)
        return b"".join(word + product + word * trailing for product in products)

    return wrap


def _ceos(products: Sequence[bytes], order: ByteOrder) -> bytes:
    records = [b"SIMULATED CEOS FILE DESCRIPTOR".ljust(348), *products]
    return b"".join(
        struct.pack(">I4BI", number, 70, 13, 36, 50, len(record) + 12) + record
        for number, record in enumerate(records, 1)
    )


def _labels(products: Sequence[bytes], order: ByteOrder) -> bytes:
    volume, head, end = (b"%sSIMULATED" % key for key in (b"VOL1", b"HDR1", b"EOF1"))
    return b"".join([volume.ljust(80), head.ljust(80), *products, end.ljust(80)])


def _blocks(products: Sequence[bytes], order: ByteOrder) -> bytes:
    return b"".join(product + bytes(-len(product) % 512) for product in products)


WRAPPINGS: dict[str, _Wrapper] = {
    "word2": _words(2),
    "word4": _words(4),
    "fortran": _words(4, trailing=True),
    "ceos": _ceos,
    "labels": _labels,
    "blocks": _blocks,
}
