"""Checking what a caller hands to `fit` or `classify`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from altikit.errors import UsageError
from altikit.files.arrays import AnyArray, Array
from altikit.retrack.instruments import INSTRUMENTS, Instrument, find_instrument
from altikit.retrack.kernels.layout import MAX_GATES, MIN_WINDOW

_ALTITUDES = (100e3, 3000e3)  # m


@dataclass(frozen=True)
class Echoes:
    """Echoes with all that is known of them, checked."""

    power: AnyArray  # (echoes, gates), of any real type
    instrument: Instrument
    window: tuple[int, int]  # the first and last gate to fit
    altitude: Array  # m, for each echo
    gate_filter: Array | None  # gains that average 1 over the instrument's usable gates


def check_echoes(
    echoes: ArrayLike,
    instrument: str | Instrument,
    altitude: ArrayLike | None,
    gate_filter: ArrayLike | None,
    gates: tuple[int, int] | None,
) -> Echoes:
    entry = find_instrument(instrument)
    power = _as_rows(echoes, entry)
    window = _window(gates, power.shape[1], entry)
    gains = None if gate_filter is None else _gains(gate_filter, entry)[: power.shape[1]]
    return Echoes(power, entry, window, _altitudes(altitude, len(power), entry), gains)


def _as_rows(echoes: ArrayLike, instrument: Instrument) -> AnyArray:
    if isinstance(echoes, np.ma.MaskedArray):
        echoes = np.ma.filled(echoes.astype(np.float64), np.nan)
    try:
        power = np.asarray(echoes)
    except ValueError:
        raise UsageError("the echoes are not all of one length") from None
    if power.dtype.kind not in "fiu":
        raise UsageError(f"echoes must be real numbers, not {power.dtype}")
    if power.shape == (0,):
        return power.reshape(0, instrument.gates)
    if power.ndim not in (1, 2):
        raise UsageError(f"echoes must have the shape (echoes, gates), not {power.shape}")
    return np.atleast_2d(power)


def _window(gates: tuple[int, int] | None, length: int, instrument: Instrument) -> tuple[int, int]:
    if length > MAX_GATES and instrument.gates > MAX_GATES:
        raise UsageError(f"echoes may have at most {MAX_GATES} gates, not {length}")
    if length > instrument.gates or (length < instrument.gates and gates is None):
        others = [name for name, entry in INSTRUMENTS.items() if entry.gates == length]
        advice = f"; is the instrument {' or '.join(others)}?" if others else ""
        if not others and MIN_WINDOW <= length < instrument.gates:
            advice = "; if their end is cut off, say which gates to fit"
        expected = f"{instrument.name}'s have {instrument.gates}"
        raise UsageError(f"the echoes have {length} gates and {expected}{advice}")
    first, last = gates or (instrument.first_gate, instrument.last_gate)
    if first < 0 or last >= length or last - first + 1 < MIN_WINDOW:
        raise UsageError(
            f"cannot fit gates {first} to {last}: "
            f"it takes at least {MIN_WINDOW} of the gates 0 to {length - 1}"
        )
    return int(first), int(last)


def _gains(gate_filter: ArrayLike, instrument: Instrument) -> Array:
    gains = np.asarray(gate_filter, dtype=np.float64)
    if gains.shape != (instrument.gates,):
        raise UsageError(
            f"the filter has {gains.size} values and {instrument.name} has {instrument.gates} gates"
        )
    bad = np.flatnonzero(~(np.isfinite(gains) & (gains > 0)))
    if bad.size:
        raise UsageError(f"the filter must be positive, but is {gains[bad[0]]} at gate {bad[0]}")
    return np.asarray(gains / gains[instrument.first_gate : instrument.last_gate + 1].mean())


def _altitudes(altitude: ArrayLike | None, count: int, instrument: Instrument) -> Array:
    if altitude is None:
        return np.full(count, instrument.altitude)
    given = np.ma.filled(np.ma.asarray(altitude, dtype=np.float64), np.nan)
    if given.shape not in ((), (1,), (count,)):
        raise UsageError(f"there are {count} echoes, but the altitudes' shape is {given.shape}")
    heights = np.broadcast_to(np.where(np.isnan(given), instrument.altitude, given), count)
    odd = heights[(heights < _ALTITUDES[0]) | (heights > _ALTITUDES[1])]
    if odd.size:
        raise UsageError(f"an altitude of {odd[0]:g} m is no altimeter's; give it in metres")
    return heights
