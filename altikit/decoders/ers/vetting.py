"""Whether the bytes behind a main header are a whole product.

The products carry no checksum. But bytes that have slipped cannot keep a time and a position
possible in every record, and garbled ones seldom keep the measurements possible. Nothing here
rests on the secondary header alone, or on the text fields.
"""

from dataclasses import dataclass, field

import numpy as np

from altikit.decoders.ers.block import is_default
from altikit.decoders.ers.common import RECORDS_PER_PRODUCT, Kind
from altikit.decoders.layout import Field, native
from altikit.files.arrays import AnyArray, Indices, Mask

# A product lasts 78 s. A day leaves room for any gap, and passes one random time in 25,000.
_LONGEST_SPAN = 86_400
# One or two impossible values may be the instrument's doing; this many in a record are damage.
_GARBLED = 3
# s. Where exactly a product's length is lost, the records go on in step, but 78 s later.
_SPLICE = 60


@dataclass
class Verdict:
    """Findings by the product's index."""

    counts: Indices
    # Records that hold an impossible value, though too few to call damage.
    impossible: Indices
    faults: dict[int, str] = field(default_factory=dict)
    # Sound so far, but the null records are not what the header and the manual say.
    untidy: set[int] = field(default_factory=set)
    # Sound so far, but the record numbers jump.
    skipping: set[int] = field(default_factory=set)


def vet(kind: Kind, products: AnyArray) -> Verdict:
    records = products["records"]
    placed = _placed(records)
    wild = _impossible_values(kind, records)
    counts = products["secondary"]["present"].astype(np.int64)
    numbers = native(records["number"])
    regular = placed & (wild == 0)
    regular[:, 1:] &= numbers[:, 1:] - numbers[:, :-1] == 1
    short = np.flatnonzero(counts < RECORDS_PER_PRODUCT)
    null = np.arange(RECORDS_PER_PRODUCT) >= counts[short, None]
    regular[short] = np.where(null, ~_used(records, short), regular[short])
    plain = regular.all(axis=1) & (counts <= RECORDS_PER_PRODUCT)
    seconds = records["time_seconds"]
    last = seconds[np.arange(len(counts)), np.minimum(counts, RECORDS_PER_PRODUCT) - 1]
    plain &= last - seconds[:, 0] < counts + _SPLICE
    verdict = Verdict(counts, np.zeros_like(counts))
    for index in np.flatnonzero(~plain).tolist():
        _look_closer(verdict, index, products, placed[index], wild[index])
    return verdict


def _used(records: AnyArray, products: Indices | int) -> Mask:
    """Which records of some products are not all zeros."""
    return np.asarray(records.view(f"S{records.itemsize}")[products] != b"")


def _placed(records: AnyArray) -> Mask:
    """Which records have a possible position, and a time near their product's first."""
    seconds, lat, lon = (native(records[name]) for name in ("time_seconds", "lat", "lon"))
    timed = seconds != 0
    first = seconds[np.arange(len(seconds)), timed.argmax(axis=1)]
    return np.asarray(
        timed
        # Unsigned, so that an earlier time wraps round to a large difference.
        & (seconds - (first[:, None] - _LONGEST_SPAN) <= 2 * _LONGEST_SPAN)
        & (native(records["time_microseconds"]) <= 1_000_000)
        & ((lat >= -90_000_000) & (lat <= 90_000_000))
        & ((lon >= -180_000_000) & (lon <= 360_000_000))
    )


def _impossible_values(kind: Kind, records: AnyArray) -> AnyArray:
    """How many values in each record lie outside what nature allows."""
    count = np.zeros(records.shape, dtype=np.int8)
    for item in kind.record.fields.values():
        if item.possible is None:
            continue
        raw, (low, high) = native(records[item.name]), item.possible
        if raw.max() > high or raw.min() < low:
            wild = ((raw < low) | (raw > high)) & (raw != 0)
            if wild.any():
                count += (wild & ~is_default(item, raw)).reshape(*count.shape, -1).sum(axis=-1)
    return count


def _look_closer(
    verdict: Verdict, index: int, products: AnyArray, placed: Mask, wild: AnyArray
) -> None:
    product, used = products[index], _used(products["records"], index)
    records = product["records"]
    count = _records_present(product, used, placed)
    verdict.counts[index] = count
    verdict.impossible[index] = np.count_nonzero(wild[:count])
    if used[count:].any() or count != product["secondary"]["present"]:
        verdict.untidy.add(index)

    present, wild = records[:count], wild[:count]
    steps = np.diff(present["number"])
    numbered = 2 * np.count_nonzero(steps == 1) > len(steps)
    lost = ~placed[:count]
    if numbered:
        lost &= ~_untimed(present)
    if lost.any():
        fault = f"record {lost.argmax() + 1} has no possible time and position"
    elif numbered and (broken := (steps == 0) | (steps >= RECORDS_PER_PRODUCT)).any():
        fault = f"record {broken.argmax() + 2} is out of sequence"
    elif (wild >= _GARBLED).any() and 2 * (wild > 0).sum() < np.count_nonzero(present["range"]):
        fault = f"record {wild.argmax() + 1} holds impossible values"
    elif _lost_its_end(product, present):
        fault = "its last records are not those that its header names"
    else:
        if numbered and (steps != 1).any():
            verdict.skipping.add(index)
        return
    verdict.faults[index] = fault


def _lost_its_end(product: np.void, present: AnyArray) -> bool:
    """Whether the records stop early or jump, short of where an otherwise true header ends."""
    header = product["secondary"]
    first, last = (
        ((present["lat"] == header[f"{end}_lat"]) & (present["lon"] == header[f"{end}_lon"])).any()
        for end in ("first", "last")
    )
    jumps = np.diff(present["time_seconds"][_timed(present)].astype(np.int64)) >= _SPLICE
    return bool(first and not last and (len(present) < header["present"] or jumps.any()))


def _untimed(records: AnyArray) -> Mask:
    """Invalid records that hold their number and flags and nothing else."""
    rows = records.view(np.uint8).reshape(len(records), -1)
    return np.asarray((records["mcd"] != 0) & ~rows[:, 1 + records["mcd"].itemsize :].any(axis=1))


def _records_present(product: np.void, used: Mask, placed: Mask) -> int:
    """The header's count, unless the records or the rest of the header show it to be wrong."""
    header, records = product["secondary"], product["records"]
    stated = int(header["present"])
    filled = int(np.flatnonzero(used)[-1]) + 1 if used.any() else 0
    if not 0 < stated < filled:
        return filled
    beyond = records[stated:filled]
    named = (beyond["lat"] == header["last_lat"]) & (beyond["lon"] == header["last_lon"])
    later = beyond["time_seconds"] > records["time_seconds"][stated - 1]
    return filled if (named & later).any() and placed[stated:filled].all() else stated


def ends_soundly(kind: Kind, records: AnyArray) -> bool:
    """Whether the last of a product's records continues the others.

    No later record shows a slip inside the last one, so where what follows a product is
    irregular, the fields that change slowly have to.
    """
    if len(records) < 2:
        return True
    wild = _impossible_values(kind, records)
    intervals = np.diff(records["time_seconds"].astype(np.int64)[_timed(records)])
    if wild[-1] > wild[:-1].max() or (len(intervals) > 1 and _stands_out(intervals, 2)):
        return False
    # Records with the same flags have, and lack, the same fields.
    alike = records["mcd"] == records["mcd"][-1]
    return _keeps_its_zeros(kind, records[alike]) and all(
        _continues(item, records, alike) for item in kind.record.fields.values()
    )


def _timed(records: AnyArray) -> Mask:
    return np.asarray(records["time_seconds"] != 0)


def _stands_out(changes: Indices, allowance: int) -> bool:
    return bool(abs(changes[-1]) > allowance + 2 * np.abs(changes[:-1]).max(initial=0))


def _keeps_its_zeros(kind: Kind, alike: AnyArray) -> bool:
    """Whether the last record has neither lost its measurements nor gained any."""
    fields = [item for item in kind.record.fields.values() if item.absent_if]
    held = np.array([alike[item.name].reshape(len(alike), -1).any(axis=1) for item in fields])
    earlier, last = held[:, :-1], held[:, -1]
    if not earlier.any():
        return not last.any() or (len(alike) == 1 and bool(alike["range"][0]))
    return bool(np.count_nonzero(earlier.all(axis=1) & ~last) < 2)


def _continues(item: Field, records: AnyArray, alike: Mask) -> bool:
    if item.step is None:
        return True
    values = records[item.name]
    usable = alike if alike[:-1].any() and item.absent_if else (values != 0) | (not item.absent_if)
    known = np.flatnonzero(usable & _timed(records) & ~is_default(item, values))
    if len(known) < 2 or known[-1] != len(records) - 1:
        return True
    changes = np.asarray(np.diff(values[known].astype(np.int64)), dtype=np.int64)
    if item.name == "lon":
        changes = (changes + 180_000_000) % 360_000_000 - 180_000_000
    before, after = records["time_seconds"][known[-2:]].tolist()
    # What has been zero throughout is spare, or was never computed.
    step = item.step if values[known[:-1]].any() else 0
    return not _stands_out(changes, step * max(1, abs(after - before)))
