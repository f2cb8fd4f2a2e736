"""A file of OIP or OPR products, read in blocks of bounded size."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from altikit.decoders.account import Account
from altikit.decoders.ers.block import Block
from altikit.decoders.ers.checks import check_headers
from altikit.decoders.ers.framing import KINDS, Run, Scanner
from altikit.decoders.ers.timecodes import AGREEMENT, EPOCHS, in_mission
from altikit.decoders.layout import ByteOrder
from altikit.errors import InputError, UsageError
from altikit.files.arrays import Array, Mask
from altikit.files.times import format_time


@dataclass(frozen=True)
class TapeOptions:
    """What the user knows better than the file. None is settled from the file."""

    byte_order: ByteOrder | None = None
    # The year from whose start T3 counts.
    epoch: int | None = None
    # "OPR" or "OIP": decode only these.
    product: str | None = None
    # Stop at the first damage.
    strict: bool = False

    def __post_init__(self) -> None:
        if self.byte_order not in (None, "big", "little"):
            raise UsageError(f"the byte order is big or little, not {self.byte_order!r}")
        if self.epoch is not None and not 1900 <= self.epoch <= 2000:
            raise UsageError(f"the epoch is a year such as 1990 or 1950, not {self.epoch}")
        if self.product is not None and self.product.upper() not in KINDS:
            raise UsageError(f"the product is OPR or OIP, not {self.product!r}")


class Tape:
    """Iterate for the blocks; afterwards `account` says what became of every byte.

    With `one_kind`, products of another kind than the first are skipped. A file without a sound
    product raises InputError.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        name: str | None = None,
        options: TapeOptions | None = None,
        *,
        one_kind: bool = False,
    ) -> None:
        self.path, self.name = Path(path), name or str(path)
        self.options, self._one_kind = options or TapeOptions(), one_kind
        self._rewind()

    def _rewind(self) -> None:
        self.account = Account(self.name, self.path.stat().st_size, self.options.strict)
        self.byte_order, self.epoch = self.options.byte_order, self.options.epoch
        self.flag_order: ByteOrder | None = None
        self._product = self.options.product and self.options.product.upper()

    def __iter__(self) -> Iterator[Block]:
        self._rewind()
        with self.path.open("rb") as stream:
            for run in Scanner(stream, self.account):
                if (block := self._admit(run)) is not None:
                    self.account.decoded += block.products.nbytes
                    check_headers(block, self.account)
                    yield block
        self.account.skipped.sort(key=lambda span: span.start)
        if not self.account.decoded:
            raise self.account.refusal()

    def _admit(self, run: Run) -> Block | None:
        """The products that agree with what the file, or the user, has settled."""
        everything = np.ones(len(run.offsets), dtype=np.bool_)
        if self._product not in (None, run.kind.name):
            self._skip(run, everything, f"{run.kind.name} product, where {self._product} is read")
            return None
        self.byte_order = self.byte_order or run.order
        if run.order != self.byte_order:
            cause = f"{run.order}-endian product, where {self.byte_order}-endian is read"
            self._skip(run, everything, cause)
            return None
        if self._one_kind:
            self._product = run.kind.name

        self.flag_order = self.flag_order or _flag_order(run)
        block = _block(run, self.flag_order, self.epoch or EPOCHS[0])
        if self.epoch is None:
            self.epoch = block.epoch = _settle_epoch(block, self.name)
        first = block.first_times(self.epoch)
        stray = ~(np.isnan(first) | in_mission(first) | _agree(first, block.start_time))
        if self.options.epoch is not None or not stray.any():
            return block
        self._skip(run, stray, f"its times, counted from {self.epoch}, lie outside the mission")
        if stray.all():
            return None
        kept = ~stray
        return replace(
            block, products=block.products[kept], offsets=run.offsets[kept], counts=run.counts[kept]
        )

    def _skip(self, run: Run, which: Mask, cause: str) -> None:
        for offset in run.offsets[which].tolist():
            self.account.skip(offset, offset + run.kind.size, cause)


def _block(run: Run, flag_order: ByteOrder, epoch: int) -> Block:
    products = run.products.view(run.kind.dtype(run.order, flag_order))
    return Block(run.kind, products, run.offsets, run.counts, run.order, flag_order, epoch)


def _agree(first: Array, stated: Array) -> Mask:
    return np.abs(first - stated) <= AGREEMENT


def _settle_epoch(block: Block, name: str) -> int:
    """The epoch that puts the records at their headers' times, or else within the mission."""
    firsts = {epoch: block.first_times(epoch) for epoch in EPOCHS}
    timed = ~np.isnan(firsts[EPOCHS[0]])
    stated = timed & ~np.isnan(block.start_time)
    votes = {
        epoch: np.count_nonzero(
            _agree(first, block.start_time) if stated.any() else in_mission(first)
        )
        for epoch, first in firsts.items()
    }
    best = max(EPOCHS, key=votes.__getitem__)
    if votes[best] or not timed.any():
        return best
    index = int((stated if stated.any() else timed).argmax())
    readings = " or ".join(
        f"{format_time(first[index])} from {epoch}" for epoch, first in firsts.items()
    )
    conflict = (
        f"the main header says {format_time(block.start_time[index])}"
        if stated.any()
        else "both lie outside the mission"
    )
    cause = f"cannot settle the epoch: the first record is at {readings}, but {conflict}"
    raise InputError(name, f"{cause}; give --epoch", f"byte {block.offsets[index]}")


def _flag_order(run: Run) -> ByteOrder:
    """Flag words are groups of bytes, but a little-endian writer may have swapped them too."""
    if run.order == "big":
        return "big"
    as_declared, swapped = (_block(run, order, EPOCHS[0]) for order in ("big", "little"))
    return "little" if _contradictions(swapped) < _contradictions(as_declared) else "big"


def _contradictions(block: Block) -> int:
    """How often the flags, read this way, say something that the fields deny."""
    invalid, pcd = block.flag("invalid"), block.kind.secondary.flags
    found = [
        invalid & (block.raw("range") != 0),
        ~invalid & ((block.raw("range") == 0) | (block.flag("cause") != 0)),
        block.mcd & block.flags.spare,
        block.secondary["pcd"] & pcd.spare,
    ]
    found += [
        block.absent(name) & ~invalid & (block.raw(name) != 0)
        for name, field in block.layout.fields.items()
        if len(field.absent_if) > 1 and not field.since
    ]
    if "precise_orbit" in pcd.bits:
        found.append(block.product_flag("precise_orbit") != (block.main["type"] == 15))
    return int(sum(map(np.count_nonzero, found)))
