import random

import netCDF4
import pytest

from altikit.decoders import identify
from altikit.errors import InputError
from support.agency_files import sac_coastal, saral
from support.ers_bytes import WRAPPERS, pass_file, product, put


def other(code):
    header = product("OPR")[:3000]
    header[4] = code
    put(header, 63, "III", 30, 64, 44)
    return bytes(header)


def test_content_decides_not_the_name(tmp_path):
    path = tmp_path / "file.nc"
    for data, key in [
        (product("OIP", order="<"), "ers-tape"),
        (random.Random(0).randbytes(300_000) + product("OPR"), "ers-tape"),
        (pass_file(), "ers-pass"),
    ]:
        path.write_bytes(data)
        assert identify(path) == key
    assert identify(saral(tmp_path / "tape.opr")) == "agency"
    assert identify(sac_coastal(tmp_path / "tape.oip")) == "coastal"


def test_real_files(reference_data):
    assert identify(reference_data / "ers/ODR.378") == "odr"
    assert identify(reference_data / "rads-db/j1/a/c001/j1p0002c001.nc") == "rads"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "byte 0: the file is empty"),
        (b"time,lat,lon\n" * 99, "byte 0: not a format that altikit reads"),
        (bytes(20_000), "byte 0: not a format that altikit reads"),
        (bytes(product("OPR")[:50]), "byte 50: ERS product cut short"),
        (other(22), "byte 0: a CERSAT microwave radiometer product"),
        (other(35), "byte 0: a CERSAT scatterometer product"),
        (WRAPPERS["CEOS"]([other(45)]), "byte 0: a CERSAT SAR wave product"),
    ],
    ids=["empty", "text", "zeros", "cut", "radiometer", "scatterometer", "SAR"],
)
def test_refusals_name_the_file_the_byte_and_the_cause(tmp_path, data, message):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=f"^given name: {message}"):
        identify(tmp_path / "f", "given name")


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_cut_netcdf_is_refused(tmp_path, form):
    path = saral(tmp_path / "a.nc", form=form)
    path.write_bytes(path.read_bytes()[:50_000])
    with pytest.raises(InputError, match=r"a\.nc: byte 50000: .*cut short"):
        identify(path)


def test_foreign_netcdf_is_refused(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as dataset:
        dataset.mission_name = "Sentinel 3A"
    with pytest.raises(InputError, match="its mission is 'Sentinel 3A'"):
        identify(tmp_path / "a.nc")


@pytest.mark.parametrize("sizes", [(2**31,), (10**6, 10**6)])
def test_declared_sizes_beyond_the_limits_are_refused(tmp_path, sizes):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as dataset:
        dataset.mission_name = "SARAL"
        dims = [dataset.createDimension(f"d{i}", size).name for i, size in enumerate(sizes)]
        dataset.createVariable("time", "f8", dims, zlib=True)
    with pytest.raises(InputError, match="the limit is"):
        identify(tmp_path / "a.nc")
