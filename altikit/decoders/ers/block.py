"""A run of products from a tape, as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from altikit.decoders.ers.common import DEFAULT, RECORDS_PER_PRODUCT, Kind
from altikit.decoders.ers.measurements import Measurements
from altikit.decoders.ers.timecodes import read_times, read_versions, year_start
from altikit.decoders.layout import ByteOrder, Field, native
from altikit.files.arrays import AnyArray, Array, Indices, Mask

# No real station has this code. Our simulator writes it.
SIMULATED_STATION = b"SM"


def is_default(field: Field, raw: AnyArray) -> Mask:
    """Where a two-byte measurement holds +-32700, or one of its codes."""
    if raw.dtype.itemsize != 2 or not field.absent_if:
        return np.zeros(raw.shape, dtype=np.bool_)
    # The OPR copies the OIP's signed default into fields that it declares unsigned.
    missing: Mask = np.abs(raw.astype(np.int16, copy=False)) == DEFAULT
    for code in field.codes:
        missing |= raw == code
    return missing


@dataclass(eq=False)
class Block(Measurements):
    """Whole, sound products of one kind.

    `products` lies over the file's bytes. `offsets` says where each begins in the file, and
    `counts` how many of its 80 records are present.
    """

    kind: Kind
    products: AnyArray
    offsets: Indices
    counts: Indices
    byte_order: ByteOrder
    flag_order: ByteOrder
    epoch: int

    def __post_init__(self) -> None:
        self.layout = self.kind.record
        self.main: AnyArray = self.products["main"]
        self.secondary: AnyArray = self.products["secondary"]
        self.records: AnyArray = self.products["records"]

    @cached_property
    def present(self) -> Mask:
        """Which of the (products, 80) records are not null."""
        return np.arange(RECORDS_PER_PRODUCT) < self.counts[:, None]

    def each_record(self, per_product: AnyArray) -> AnyArray:
        """One value a product, repeated for each of its records."""
        return np.repeat(per_product, self.counts, axis=0)

    def raw(self, name: str) -> AnyArray:
        values = native(self._rows[name])
        return values.reshape(-1, *values.shape[2:])

    @cached_property
    def _rows(self) -> AnyArray:
        """The records without the null ones. Moving them once is cheaper than each field."""
        if (self.counts == RECORDS_PER_PRODUCT).all():
            return self.records
        whole = self.records.view(f"V{self.records.itemsize}")
        return np.asarray(whole[self.present].view(self.records.dtype)[None])

    def defaulted(self, field: Field, raw: AnyArray) -> Mask:
        if field.name in ("lat", "lon"):
            return np.isnan(self.time)
        return is_default(field, raw)

    def spare(self, since: int) -> Mask | None:
        old = self.version < since
        return self.each_record(old) if since and old.any() else None

    def product_flag(self, name: str) -> Mask:
        """A bit of the product confidence data, one a product."""
        return self.kind.secondary.flags.read(self.secondary["pcd"], name)

    @cached_property
    def version(self) -> Indices:
        """Each product's software version, as 30 for 3.0; -1 if unreadable."""
        return read_versions(self.main["version_text"])

    @cached_property
    def oip_version(self) -> Indices:
        """The version of the OIP that each product is, or was made from; -1 if unreadable."""
        if self.kind.name == "OIP":
            return self.version
        return read_versions(self.main["generation_text"], 20)

    @cached_property
    def start_time(self) -> Array:
        """Each main header's own time, in seconds since 1985; NaN if unreadable."""
        return read_times(self.main["start_text"])

    def first_times(self, epoch: int) -> Array:
        """Each first record's whole seconds since 1985, if T3 counts from `epoch`; NaN if none."""
        seconds = self.records["time_seconds"][:, 0]
        return np.where((seconds != 0) & (self.counts > 0), seconds + year_start(epoch), np.nan)

    @property
    def simulated(self) -> bool:
        return bool((self.main["station"] == SIMULATED_STATION).any())
