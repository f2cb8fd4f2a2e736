"""Records of any ERS layout, a field at a time."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from altikit.decoders.ers.timecodes import year_start
from altikit.decoders.layout import Field, Flags, Layout
from altikit.files.arrays import AnyArray, Array, Mask


class Measurements(ABC):
    """Every array has one row for each record that is present, valid or not, in file order."""

    layout: Layout
    epoch: int

    @abstractmethod
    def raw(self, name: str) -> AnyArray:
        """A field as stored, in the machine's byte order."""

    @abstractmethod
    def defaulted(self, field: Field, raw: AnyArray) -> Mask:
        """Where the stored number itself says that there is no value."""

    def spare(self, since: int) -> Mask | None:
        """Records from software older than `since`; None if there are none."""
        return None

    @property
    def flags(self) -> Flags:
        return self.layout.flags

    @cached_property
    def mcd(self) -> AnyArray:
        return self.raw("mcd")

    def __len__(self) -> int:
        return len(self.mcd)

    @cached_property
    def time(self) -> Array:
        """UTC seconds since 1985."""
        seconds = self.raw("time_seconds")
        time = (seconds + year_start(self.epoch)) + self.raw("time_microseconds") * 1e-6
        time[(seconds == 0) | (seconds == 2**31 - 1)] = np.nan
        return time

    def flag(self, name: str) -> AnyArray:
        """A bit of the measurement confidence data as booleans, or a code as integers."""
        state = self.flags.read(self.mcd, name)
        spare = self.spare(self.flags.bits[name].since)
        return state if spare is None else state & ~spare

    def absent(self, name: str) -> Mask:
        """Where the flags say that a field holds nothing."""
        bits = self.layout[name].absent_if
        if bits not in self._absent:
            self._absent[bits] = np.asarray(self.mcd & sum(map(self.flags.mask, bits)) != 0)
        return self._absent[bits]

    @cached_property
    def _absent(self) -> dict[tuple[str, ...], Mask]:
        return {}

    def values(self, name: str) -> Array:
        """A field in its unit. NaN where it is absent, spare, or holds a default or a code."""
        field, raw = self.layout[name], self.raw(name)
        values = np.asarray(raw * float(field.scale))
        values[self.defaulted(field, raw)] = np.nan
        if field.absent_if:
            values[self.absent(name)] = np.nan
        if (spare := self.spare(field.since)) is not None:
            values[spare] = np.nan
        return values
