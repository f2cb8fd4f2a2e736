"""Reading the later OPR pass file: a text header, and records of 180 bytes."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from altikit.decoders.account import Account
from altikit.decoders.ers.block import SIMULATED_STATION
from altikit.decoders.ers.measurements import Measurements
from altikit.decoders.ers.pass_layout import FIRST_LINE, HEADER, HEADER_SIZE, NUMBERS, RECORD
from altikit.decoders.ers.timecodes import AGREEMENT, in_mission, year_start
from altikit.decoders.ers.wrapping import PADDING
from altikit.decoders.layout import Field, native
from altikit.errors import InputError
from altikit.files.arrays import AnyArray, Indices, Mask
from altikit.files.times import DAY

EPOCH = 1990
DTYPE = RECORD.dtype()
# The header cannot count beyond 9,999 records, or 1.8 MB.
MAX_OPR_PASS_BYTES = 16 * 2**20

_DATE = re.compile(r"((?:19|20)\d\d)-(\d{3})T(\d\d):(\d\d):(\d\d(?:\.\d*)?)")
_NUMBER = re.compile(r"[ 0]*([-+]?) *(\d+)")
_NO_VALUE = 2**31 - 1


@dataclass(eq=False)
class OprPass(Measurements):
    """`header` has text, and numbers in their units (None if unreadable), by the format's names."""

    header: dict[str, Any]
    records: AnyArray
    offsets: Indices
    account: Account

    def __post_init__(self) -> None:
        self.layout, self.epoch = RECORD, EPOCH

    @property
    def satellite(self) -> int:
        """1 for ERS-1, 2 for ERS-2."""
        return int(self.header["Pass_File_Name"][0])

    @property
    def simulated(self) -> bool:
        return bool(self.header["Pass_Station"] == SIMULATED_STATION.decode())

    def raw(self, name: str) -> AnyArray:
        return native(self.records[name])

    def defaulted(self, field: Field, raw: AnyArray) -> Mask:
        # Inferred: the definition names no default values, and BRAT takes each type's greatest.
        return np.asarray(raw == np.iinfo(raw.dtype).max)


def is_opr_pass(head: bytes) -> bool:
    return head.startswith(FIRST_LINE)


def read_opr_pass(
    path: str | os.PathLike[str], name: str | None = None, *, strict: bool = False
) -> OprPass:
    """The sound records of a pass file. A file without any raises InputError."""
    account = Account(name or str(path), Path(path).stat().st_size, strict)
    if account.size > MAX_OPR_PASS_BYTES:
        cause = f"too large for an OPR pass file: the limit is {MAX_OPR_PASS_BYTES} bytes"
        raise InputError(account.name, cause, f"byte {MAX_OPR_PASS_BYTES}")
    data = Path(path).read_bytes()
    header = _read_header(data, account)
    offsets = _find_records(data, header["Pass_Nbmes"], account)
    if not len(offsets):
        if not account.skipped:
            raise InputError(account.name, "no record follows the header", f"byte {HEADER_SIZE}")
        raise account.refusal()
    account.decoded = HEADER_SIZE + len(offsets) * RECORD.size
    if account.complete:
        records = np.frombuffer(data, DTYPE, len(offsets), HEADER_SIZE)
    else:
        records = _at_every_byte(data)[offsets]
    found = OprPass(header, records, offsets, account)
    _check_header(found)
    return found


def read_date(text: str) -> float:
    """`YYYY-DDDThh:mm:ss[.ffffff]` in seconds since 1985; NaN if unreadable."""
    found = _DATE.fullmatch(text)
    if not found:
        return np.nan
    year, day, hour, minute, second = map(float, found.groups())
    return year_start(int(year)) + (day - 1) * DAY + 3600 * hour + 60 * minute + second


def _read_header(data: bytes, account: Account) -> dict[str, Any]:
    if len(data) < HEADER_SIZE:
        cause = f"OPR pass file cut short: it ends inside its header of {HEADER_SIZE} bytes"
        raise InputError(account.name, cause, f"byte {len(data)}")
    if data[180:199] not in (b"Pass_File_Name = 1A", b"Pass_File_Name = 2A"):
        found = data[180:209].decode("latin-1")
        raise InputError(account.name, f"not an ERS altimeter pass file: {found!r}", "byte 180")
    header: dict[str, Any] = {
        key: value.decode("latin-1").strip(" \0")
        for key, value in HEADER.parse(data).items()
        if not key.startswith("_")
    }
    for key, (_, scale) in NUMBERS.items():
        number = _NUMBER.fullmatch(header[key])
        stored = int("".join(number.groups())) if number else None
        header[key] = stored if stored is None or scale == 1 else stored / round(1 / scale)
    if unreadable := [key for key in NUMBERS if header[key] is None]:
        account.warn("unreadable numbers in the header", 0, ", ".join(unreadable))
    return header


def _at_every_byte(data: bytes) -> AnyArray:
    """The record that would begin at each offset."""
    return np.ndarray((max(0, len(data) - RECORD.size + 1),), DTYPE, data, strides=(1,))


def _placed(records: AnyArray) -> Mask:
    """Which have a possible position and counter, and a time in the mission."""
    lat, lon = records["lat"].astype(np.int64), records["lon"].astype(np.int64)
    return np.asarray(
        in_mission(records["time_seconds"] + year_start(EPOCH))
        & (records["time_microseconds"].astype(np.uint32) <= 1_000_000)
        & ((np.abs(lat) <= 90_000_000) | (lat == _NO_VALUE))
        & ((np.abs(lon - 90_000_000) <= 270_000_000) | (lon == _NO_VALUE))
        & (records["number"].astype(np.uint32) < 1_000_000)
    )


def _find_records(data: bytes, declared: int | None, account: Account) -> Indices:
    aligned = np.frombuffer(data, DTYPE, (len(data) - HEADER_SIZE) // RECORD.size, HEADER_SIZE)
    used = np.flatnonzero(aligned["time_seconds"])
    count = int(used[-1]) + 1 if len(used) else 0
    aligned, end = aligned[:count], HEADER_SIZE + count * RECORD.size
    placed, untimed = _placed(aligned), aligned["time_seconds"] == _NO_VALUE
    short = declared is not None and declared > count
    steps = np.diff(aligned["number"][placed]) == 1
    counted = 2 * int(steps.sum()) >= len(steps)
    # A slip by whole records keeps the rest aligned: only the counters and the count show it.
    slipped = short and counted and not steps.all()
    if slipped or not (placed.any() and (placed | untimed).all()) or data[end:].strip(b"\0 "):
        return _salvage(data, account, counted)
    if short:
        cause = f"cut short: the header declares {declared} records, the file holds {count}"
        account.skip(end, len(data), cause)
    elif end < len(data):
        account.wrapping[PADDING] += len(data) - end
    return np.arange(HEADER_SIZE, end, RECORD.size)


def _salvage(data: bytes, account: Account, counted: bool) -> Indices:
    kept, at = [], HEADER_SIZE
    for start in _unbroken(data, counted).tolist():
        if start > at:
            account.skip(at, start, "damaged records")
        if start >= at:
            kept.append(start)
            at = start + RECORD.size
    if at < len(data):
        short = len(data) - at < RECORD.size
        cause = f"cut short: the file ends at byte {len(data)}" if short else "damaged records"
        account.skip(at, len(data), cause)
    return np.array(kept, dtype=np.int64)


def _unbroken(data: bytes, counted: bool) -> Indices:
    """Where records begin that have not slipped: the next one follows where it should.

    Counters are evidence too, in a file whose writer kept them (`counted`).
    """
    size = RECORD.size
    records = _at_every_byte(data + bytes(size))
    starts = HEADER_SIZE + np.flatnonzero(_placed(records[HEADER_SIZE : len(data) - size + 1]))
    this, following = records[starts], records[starts + size]
    step = following["time_seconds"].astype(np.int64) - this["time_seconds"]
    followed = _placed(following) & (np.abs(step) < DAY)
    if counted:
        followed &= following["number"] == this["number"] + 1
    # The last record has at most a stump after it, so it must follow on itself.
    for index in np.flatnonzero(starts + 2 * size > len(data)).tolist():
        start, counter = starts[index], int(this["number"][index] + 1).to_bytes(4, "big")
        follows = start == HEADER_SIZE or start - size in starts[followed]
        stump = data[start + size : start + size + 4]
        followed[index] = follows and (counter.startswith(stump) or not counted)
    return np.asarray(starts[followed], dtype=np.int64)


def _check_header(found: OprPass) -> None:
    account, header = found.account, found.header
    if account.complete:
        counts = {"Pass_Nbmes": len(found), "Nbmes_Valid": int((~found.flag("invalid")).sum())}
        for key, count in counts.items():
            if header[key] not in (None, count):
                detail = f"{key} is {header[key]}, the records give {count}"
                account.warn("the header's counts disagree with the records", 0, detail)
    start = read_date(header["Pass_Start_Date"])
    if np.isnan(start):
        account.warn("the header's start time is unreadable", 0)
    elif account.complete and abs(found.time[0] - start) > AGREEMENT:
        account.warn("the header's start time disagrees with the first record", 0)
