import random

import netCDF4
import numpy as np
import pytest
import xarray as xr

import altikit
from altikit.decoders.ers import framing
from altikit.errors import InputError
from altikit.products.convert import convert, lossless, rebuild
from support.ers_bytes import WRAPPERS, pass_file, product, products, put


def odd_tape():
    """Junk in spare and null bytes, defaults, and extremes that collide with fill values."""
    data, rng = product("OPR", present=60, causes={4: 1}), random.Random(4)
    data[10:62] = rng.randbytes(50) + b"26"
    data[-300:] = rng.randbytes(300)
    put(data, 145 + 111 * 4 + 92, "H", 77)
    put(data, 145 + 84, "i", -(2**31))
    put(data, 145 + 111 + 67, "h", -32700)
    put(data, 145 + 111 * 2 + 88, "I", 2**32 - 1)
    return bytes(data)


def damaged_tape():
    data = WRAPPERS["Fortran little"](products("OIP", 4, order="<"))
    return b"junk" * 9 + data[:15_000] + data[15_003:-500]


CLEAN = {
    "OPR": lambda: b"".join(products("OPR", 3, causes={3: 2}, present=70)),
    "old OPR": lambda: b"".join(products("OPR", 2, version=25, order="<", epoch=1950)),
    "OIP": lambda: b"".join(products("OIP", 2, causes={0: 5})),
    "empty product": lambda: bytes(product("OPR", present=0)),
}
OTHERS = {
    "wrapped": lambda: WRAPPERS["tape image"](products("OPR", 3)),
    "damaged": damaged_tape,
    "odd": odd_tape,
    "mixed": lambda: bytes(product("OPR") + product("OIP") + product("OPR", 80)),
    "pass file": lambda: bytes(pass_file()),
    "damaged pass file": lambda: bytes(pass_file()[:6000] + pass_file()[6005:-9]),
}


def round_trip(folder, data):
    (folder / "source").write_bytes(data)
    convert(folder / "source", folder / "source.nc")
    return rebuild(folder / "source.nc", folder / "rebuilt").read_bytes()


@pytest.mark.parametrize("which", CLEAN | OTHERS)
def test_the_bytes_come_back(tmp_path, which):
    data = (CLEAN | OTHERS)[which]()
    assert round_trip(tmp_path, data) == data
    with xr.open_dataset(tmp_path / "source.nc") as converted:
        # The fields alone rebuild a tape that keeps to the manual.
        assert (converted.sizes["page"] == 0) == (which in CLEAN)
        fields = converted.drop_vars(["residue", "residue_offset"])
        xr.testing.assert_equal(fields, altikit.open(tmp_path / "source"))


def test_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(framing, "WINDOW", 110_000)
    monkeypatch.setattr(lossless, "_PRODUCTS_AT_ONCE", 7)
    monkeypatch.setattr(lossless, "_STRETCH", 5120)
    half = WRAPPERS["4-byte big"](products("OPR", 4, present=77) * 6)
    data = half + random.Random(5).randbytes(250_000) + half
    assert round_trip(tmp_path, data) == data
    with altikit.open(tmp_path / "source.nc") as converted:
        np.testing.assert_array_equal(converted.product_index, np.repeat(np.arange(48), 77))


@pytest.mark.parametrize(
    ("name", "value"), [("swh", 1.0), ("product_offset", 10**15), ("product_records", 99)]
)
def test_an_edited_file_is_not_rebuilt(tmp_path, name, value):
    round_trip(tmp_path, CLEAN["OPR"]())
    with netCDF4.Dataset(tmp_path / "source.nc", "a") as dataset:
        dataset[name][1] = value
    with pytest.raises(InputError, match="cannot be rebuilt"):
        rebuild(tmp_path / "source.nc", tmp_path / "again")
    assert not (tmp_path / "again").exists()
