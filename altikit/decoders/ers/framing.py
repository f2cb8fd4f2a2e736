"""Finding the products on a tape, whatever lies between them.

The tape is read a window at a time. Main headers are found by their three size fields, the
products behind them are vetted together, and what lies between is wrapping or damage.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import BinaryIO

import numpy as np

from altikit.decoders.account import UNKNOWN_BYTES, Account
from altikit.decoders.ers import wrapping
from altikit.decoders.ers.common import OTHER_PRODUCTS, SATELLITES, Kind
from altikit.decoders.ers.oip import OIP
from altikit.decoders.ers.opr import OPR
from altikit.decoders.ers.timecodes import TEXT_TIME
from altikit.decoders.ers.vetting import ends_soundly, vet
from altikit.decoders.layout import ByteOrder
from altikit.files.arrays import AnyArray, Indices

KINDS = {"OPR": OPR, "OIP": OIP}
WINDOW = 4 * 2**20

# Offsets in the main header.
_TYPE, _SATELLITE, _DIRECTION, _START_TEXT, _SIZES = 4, 5, 9, 10, 62
_ORDERS: tuple[ByteOrder, ...] = ("big", "little")
_SIGNATURES = {kind.signature(order): (kind, order) for kind in KINDS.values() for order in _ORDERS}
# The count of 80 records between its neighbours' zeros, which reads alike in both byte orders.
_MARK = b"\0\0\0P\0\0\0"
# A product is judged only with this much in sight beyond its start: itself and all that follows.
_LOOKAHEAD = 96 * 2**10


@dataclass(slots=True)
class _Candidate:
    start: int
    end: int
    kind: Kind
    order: ByteOrder
    fault: str = ""
    count: int = 0
    impossible: int = 0
    untidy: bool = False
    skipping: bool = False


@dataclass
class Run:
    """Sound products of one kind and byte order, in file order."""

    kind: Kind
    order: ByteOrder
    products: AnyArray
    offsets: Indices
    counts: Indices


def has_main_header(data: bytes) -> bool:
    return _next_candidate(data, 0) is not None


def starts_as_product(data: bytes) -> bool:
    """Whether `data` is a main header that ends before its size fields do."""
    if not _START_TEXT <= len(data) < _SIZES + 12:
        return False
    return data[_SATELLITE] in SATELLITES and any(data[_TYPE] in k.types for k in KINDS.values())


def other_product(data: bytes) -> str | None:
    """What to say of a CERSAT product near the start of `data` that is not the altimeter's."""
    times = TEXT_TIME.finditer(data, _START_TEXT, 4096)
    for start in (0, *(found.start() - _START_TEXT for found in times)):
        header = data[start : start + _SIZES]
        if len(header) == _SIZES and header[_TYPE] in OTHER_PRODUCTS:
            dated = TEXT_TIME.match(header, _START_TEXT) is not None
            if header[_SATELLITE] in SATELLITES and (dated or header[_DIRECTION] in (1, 2)):
                return _declined(header[_TYPE])
    return None


def _declined(code: int) -> str:
    return f"a CERSAT {OTHER_PRODUCTS[code]}, type {code}: only the altimeter's are decoded"


class Scanner:
    """Yields the sound products of a tape, and enters all other bytes in the account."""

    def __init__(self, stream: BinaryIO, account: Account) -> None:
        self._stream, self._account = stream, account
        self._data = b""
        self._base = 0
        self._size = OPR.size
        self._usual_gap = 0

    def __iter__(self) -> Iterator[Run]:
        while True:
            self._stream.seek(self._base)
            self._data = self._stream.read(
                min(WINDOW + _LOOKAHEAD, self._account.size - self._base)
            )
            last = len(self._data) < WINDOW + _LOOKAHEAD
            candidates = self._candidates()
            sound = self._whole(candidates, len(self._data) if last else WINDOW)
            stop = len(self._data) if last else _stop(sound)
            kept = [product for product in sound if product.start < stop]
            self._account_for_gaps(kept, [c for c in candidates if c.fault], stop)
            yield from self._runs(kept)
            if last:
                return
            self._base += stop

    def _candidates(self) -> list[_Candidate]:
        found = _search(self._data)
        starts = [candidate.start for candidate in found]
        for index, candidate in enumerate(found):
            if candidate.fault:
                continue
            if candidate.end > len(self._data):
                missing = candidate.end - len(self._data)
                candidate.fault = (
                    f"{candidate.kind.name} product cut short: the file ends at byte "
                    f"{self._base + len(self._data)}, {missing} bytes early"
                )
            elif index + 4 < len(starts) and starts[index + 4] < candidate.end:
                # Vetting each of a crowd of headers would take time out of all proportion.
                self._overlapped(candidate, starts[index + 1])
        whole = [candidate for candidate in found if not candidate.fault]
        for kind, order in {(candidate.kind, candidate.order) for candidate in whole}:
            self._vet([c for c in whole if c.kind is kind and c.order == order])
        return found

    def _products(self, alike: list[_Candidate]) -> AnyArray:
        first = alike[0]
        dtype = first.kind.dtype(first.order)
        if all(one.end == other.start for one, other in pairwise(alike)):
            return np.frombuffer(self._data, dtype, len(alike), first.start)
        view = memoryview(self._data)
        return np.frombuffer(b"".join([view[c.start : c.end] for c in alike]), dtype)

    def _vet(self, alike: list[_Candidate]) -> None:
        verdict = vet(alike[0].kind, self._products(alike))
        for candidate, count in zip(alike, verdict.counts.tolist(), strict=True):
            candidate.count = count
        for index in np.flatnonzero(verdict.impossible).tolist():
            alike[index].impossible = int(verdict.impossible[index])
        for index in verdict.untidy:
            alike[index].untidy = True
        for index in verdict.skipping:
            alike[index].skipping = True
        for index, fault in verdict.faults.items():
            _damaged(alike[index], fault)

    def _overlapped(self, candidate: _Candidate, next_start: int) -> None:
        candidate.fault = (
            f"{candidate.kind.name} product cut short: the next begins at byte "
            f"{self._base + next_start}, {candidate.end - next_start} bytes early"
        )

    def _whole(self, candidates: list[_Candidate], until: int) -> list[_Candidate]:
        """Those that are sound in themselves and, up to `until`, in what follows them."""
        sound = [candidate for candidate in candidates if not candidate.fault]
        starts = [*(candidate.start for candidate in sound), len(self._data)]
        gaps = [start - before.end for before, start in zip(sound, starts[1:], strict=True)]
        for commonest, times in Counter(gaps[:-1]).most_common(1):
            if times > max(1, (len(gaps) - 1) / 2):
                self._usual_gap = commonest
        usual, faulty = self._usual_gap, [c.start for c in candidates if c.fault]
        for candidate, gap in zip(sound, gaps, strict=True):
            if candidate.start > until:
                break
            if gap < 0:
                self._overlapped(candidate, candidate.end + gap)
            elif gap != usual:
                inner = bisect_right(faulty, candidate.start)
                if inner < len(faulty) and faulty[inner] + _SIZES < candidate.end:
                    self._overlapped(candidate, faulty[inner])
                elif candidate.skipping:
                    _damaged(candidate, "records are missing or repeated")
                else:
                    self._check_end(candidate)
            elif candidate.untidy or (gap and not self._plainly_followed(candidate, gap)):
                self._check_end(candidate)
        return [candidate for candidate in sound if not candidate.fault]

    def _plainly_followed(self, product: _Candidate, gap: int) -> bool:
        """By wrapping and another product."""
        between = self._data[product.end : product.end + gap]
        last = product.end + gap == len(self._data)
        return not last and wrapping.explain(between, product.kind.size, blocked=True) is not None

    def _check_end(self, candidate: _Candidate) -> None:
        records = self._products([candidate])["records"][0, : candidate.count]
        if not ends_soundly(candidate.kind, records):
            _damaged(candidate, f"record {candidate.count} does not continue the others")

    def _account_for_gaps(
        self, kept: list[_Candidate], faulty: list[_Candidate], stop: int
    ) -> None:
        starts = [candidate.start for candidate in faulty]
        at = 0
        for product in [*kept, None]:
            end = product.start if product else stop
            if at < end:
                inside = faulty[bisect_left(starts, at) : bisect_left(starts, end)]
                after = inside[0] if inside else product
                self._gap(at, inside[0].start if inside else end, after)
                for damaged, until in zip(inside, [*inside[1:], None], strict=False):
                    self._skip(damaged.start, until.start if until else end, damaged.fault)
            if product:
                at, self._size = product.end, product.kind.size

    def _gap(self, start: int, end: int, after: _Candidate | None) -> None:
        gap, size = self._data[start:end], after.kind.size if after else self._size
        usual = self._usual_gap
        blocked = len(gap) == usual or (self._base + end) % 512 == 0
        # Erased products are not padding, though they are zeros.
        whole_products = len(gap) > usual and (len(gap) - usual) % (size + usual) == 0
        if whole_products and gap[len(gap) // 2 :][:1] * size in gap:
            self._skip(start, end, "erased: one byte repeated, where a product belongs")
            return
        sizes = wrapping.explain(gap, size, blocked=blocked)
        if sizes is not None:
            self._account.wrapping.update(sizes)
        else:
            self._skip(start, end, other_product(gap) or UNKNOWN_BYTES)

    def _skip(self, start: int, end: int, cause: str) -> None:
        if start < end:
            self._account.skip(self._base + start, self._base + end, cause)

    def _runs(self, kept: list[_Candidate]) -> Iterator[Run]:
        for candidate in kept:
            offset = self._base + candidate.start
            if candidate.impossible:
                matter = "a record holds an impossible value"
                self._account.warn(matter, offset, count=candidate.impossible)
            if candidate.untidy:
                detail = f"{candidate.count} records decoded"
                self._account.warn("null records disagree with the header's count", offset, detail)
        for (kind, order), group in groupby(kept, lambda c: (c.kind, c.order)):
            alike = list(group)
            offsets = np.array([self._base + c.start for c in alike], dtype=np.int64)
            counts = np.array([c.count for c in alike], dtype=np.int64)
            yield Run(kind, order, self._products(alike), offsets, counts)


def _damaged(candidate: _Candidate, fault: str) -> None:
    candidate.fault = f"damaged {candidate.kind.name} product: {fault}"


def _stop(sound: list[_Candidate]) -> int:
    """Where the next window begins: at a product if one is near, so that no gap is split."""
    before = [product for product in sound if product.start <= WINDOW]
    if before and before[-1].end + _LOOKAHEAD > WINDOW:
        return before[-1].start
    return WINDOW


def _search(data: bytes) -> list[_Candidate]:
    """Every main header. Products come at an even stride, so look there before searching."""
    found: list[_Candidate] = []
    candidate = _next_candidate(data, 0)
    while candidate:
        start, kind, order = candidate.start, candidate.kind, candidate.order
        stride = start - found[-1].start if found else 0
        if not kind.size <= stride < 2 * kind.size:
            stride = kind.size
        found.append(candidate)
        signature, at = kind.signature(order), start + stride
        while data.startswith(signature, at + _SIZES) and data[at + _TYPE] in kind.types:
            found.append(_Candidate(at, at + kind.size, kind, order))
            at += stride
        candidate = _next_candidate(data, found[-1].start + 4)
    return found


def _next_candidate(data: bytes, start: int) -> _Candidate | None:
    mark = data.find(_MARK, start + _SIZES + 1)
    while mark >= 0:
        # Zeros beside the size fields can make them read in both orders, three bytes apart.
        readings = (_candidate_at(data, mark - _SIZES - back) for back in (4, 1))
        found = [candidate for candidate in readings if candidate and candidate.start >= start]
        if found:
            return min(found, key=lambda candidate: bool(candidate.fault))
        mark = data.find(_MARK, mark + 4)
    return None


def _candidate_at(data: bytes, start: int) -> _Candidate | None:
    sizes = _SIGNATURES.get(data[start + _SIZES : start + _SIZES + 12]) if start >= 0 else None
    if sizes is None:
        return None
    candidate, code = _Candidate(start, start + sizes[0].size, *sizes), data[start + _TYPE]
    if code in OTHER_PRODUCTS:
        candidate.fault = _declined(code)
    elif code not in candidate.kind.types:
        _damaged(candidate, f"its main header gives the type as {code}")
    return candidate
