"""Whether the bytes behind a main header are a whole product.

The products carry no checksum. But bytes that have slipped cannot keep a time and a position
possible in every record, and garbled ones seldom keep the measurements possible. Nothing here
rests on the secondary header's statistics or on the text fields.
"""

from dataclasses import dataclass, field

import numpy as np

from altikit.decoders.ers.block import is_default
from altikit.decoders.ers.common import RECORDS_PER_PRODUCT, Kind
from altikit.files.arrays import AnyArray, Indices, Mask

# A product lasts 78 s. A day leaves room for any gap, and passes one random time in 25,000.
_LONGEST_SPAN = 86_400
# One or two impossible values may be the instrument's doing; this many in a record are damage.
_GARBLED = 3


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
    steps = np.diff(records["number"], axis=1)
    plain = (counts == RECORDS_PER_PRODUCT) & (placed & (wild == 0)).all(axis=1)
    plain &= (steps == 1).all(axis=1)
    verdict = Verdict(counts, np.zeros_like(counts))
    for index in np.flatnonzero(~plain).tolist():
        _look_closer(verdict, index, products[index], placed[index], wild[index])
    return verdict


def _placed(records: AnyArray) -> Mask:
    """Which records have a possible position, and a time near their product's first."""
    seconds = records["time_seconds"].astype(np.int64)
    first = seconds[np.arange(len(seconds)), (seconds != 0).argmax(axis=1)]
    lat, lon = records["lat"].astype(np.int64), records["lon"].astype(np.int64)
    return np.asarray(
        (seconds != 0)
        & (np.abs(seconds - first[:, None]) <= _LONGEST_SPAN)
        & (records["time_microseconds"] <= 1_000_000)
        & (np.abs(lat) <= 90_000_000)
        & (np.abs(lon - 90_000_000) <= 270_000_000)
    )


def _impossible_values(kind: Kind, records: AnyArray) -> Indices:
    """How many values in each record lie outside what nature allows."""
    count = np.zeros(records.shape, dtype=np.int64)
    for item in kind.record.fields.values():
        if item.possible is None:
            continue
        stored = records[item.name]
        raw = stored.astype(stored.dtype.newbyteorder("="))
        low, high = item.possible
        if raw.min() < low or raw.max() > high:
            wild = ((raw < low) | (raw > high)) & (raw != 0) & ~is_default(item, raw)
            count += wild.reshape(*records.shape, -1).sum(axis=-1)
    return count


def _look_closer(
    verdict: Verdict, index: int, product: np.void, placed: Mask, wild: Indices
) -> None:
    records = product["records"]
    used = records.view(np.uint8).reshape(RECORDS_PER_PRODUCT, -1).any(axis=1)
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
    else:
        if numbered and (steps != 1).any():
            verdict.skipping.add(index)
        return
    verdict.faults[index] = fault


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
    if not len(records):
        return True
    wild = _impossible_values(kind, records)
    if wild[-1] > wild[:-1].max(initial=0):
        return False
    seconds = records["time_seconds"].astype(np.int64)
    alike = records["mcd"] == records["mcd"][-1]
    for item in kind.record.fields.values():
        if item.step is None:
            continue
        values = records[item.name].astype(np.int64)
        # Zero is a value only among records that have the same flags, and so lack the same fields.
        known = np.flatnonzero(((values != 0) | alike) & ~is_default(item, records[item.name]))
        if (values[-1] == 0 and not alike[:-1].any()) or not _ends_with(known, len(records) - 1):
            continue
        changes = np.abs(np.diff(values[known]))
        elapsed = max(1, abs(int(seconds[-1] - seconds[known[-2]])))
        if changes[-1] > item.step * elapsed + 2 * changes[:-1].max(initial=0):
            return False
    return True


def _ends_with(indices: Indices, last: int) -> bool:
    return len(indices) > 1 and bool(indices[-1] == last)
