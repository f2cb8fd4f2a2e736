import bz2
import gzip
import lzma
import tarfile
import tracemalloc

import ncompress
import numpy as np
import pytest
import xarray as xr

import altikit
from altikit.decoders.engine import AltikitEngine
from altikit.errors import InputError
from support.agency_files import echoes, sac_coastal, saral
from support.ers_bytes import START, height, pass_file, product, products, put


def close_to(found, expected):
    return abs(found.values - np.datetime64(expected)) < np.timedelta64(1, "us")


@pytest.fixture
def tape(tmp_path):
    first = product("OPR", causes={1: 3})
    put(first, 145 + 106, "h", 9997)
    path = tmp_path / "tape"
    path.write_bytes(first + product("OPR", 80, version=25, present=20))
    return path


def test_an_opr(tape):
    ds = altikit.open(tape)
    assert dict(ds.sizes) == {"time": 100, "sample": 10, "product": 2, "reference_byte": 24}
    assert close_to(ds.time[0], START)
    assert ds.alt[5] == pytest.approx(height(5) / 1000, abs=1e-6)
    assert (ds.dry_tropo[0], ds.dry_tropo.units) == (pytest.approx(-2.301), "m")
    assert ds.range[1].isnull() and ds.range_10hz[1].isnull().all() and ds.lat[1].notnull()
    assert ds.orbit_error[0].isnull() and ds.orbit_error_code[0] == 9997
    assert ds.mss[80:].isnull().all()
    assert ds.product_index[79:81].values.tolist() == [0, 1]
    assert (ds.byte_order, ds.epoch, ds.mission_name) == ("big", 1990, "ERS-1")


def test_ten_hertz_values(tape):
    ds = altikit.open(tape).isel(time=0)
    np.testing.assert_allclose(ds.range_10hz, ds.range + ds.range_10hz_offset, rtol=0, atol=1e-6)
    assert close_to(ds.time_10hz[0], "1993-03-07T11:58:29.809")


def test_headers_by_version(tape):
    ds = altikit.open(tape)
    assert ds.product_station.values.tolist() == ["KS", "KS"]
    assert ds.product_start_text[0] == "07-MAR-1993 11:58:30.250"
    assert close_to(ds.product_generation_time[0], "1993-06-02T08:15:42")
    assert ds.product_version.values.tolist() == [30, 25]
    assert (ds.product_oip_version[0], ds.product_mbt_version[0]) == (29, 12)
    np.testing.assert_equal(ds.product_orbit_version.values, [4, np.nan])
    np.testing.assert_allclose(ds.product_clock_step, [3.906249871e-3, 3.90625e-3], rtol=1e-12)
    assert ds.product_reference[0, 7:].values.tolist() == list(range(200, 217))
    assert ds.product_reference_time[0].isnull() and close_to(ds.product_reference_time[1], START)


def test_flags_are_cf(tape):
    mcd = altikit.open(tape).mcd
    states = zip(mcd.flag_meanings.split(), mcd.flag_masks, mcd.flag_values, strict=True)
    raised = [meaning for meaning, mask, value in states if mcd.values[1] & mask == value]
    assert raised == ["invalid", "not_ocean"]


def test_an_oip_and_a_pass_file(tmp_path):
    (tmp_path / "oip").write_bytes(product("OIP", order="<", epoch=1950))
    (tmp_path / "pass").write_bytes(pass_file())
    oip, later = altikit.open(tmp_path / "oip"), altikit.open(tmp_path / "pass")
    assert oip.signal_to_noise.isnull().all()
    assert oip.range_open_loop[0] == pytest.approx(-3.59)
    assert close_to(later.time[0], START)
    assert (later.range.source_field, later.H_Alt_Bias) == ("H_Alt", -0.415)


@pytest.mark.parametrize("compress", [gzip, bz2, lzma, ncompress], ids=lambda m: m.__name__)
def test_compressed_files(tape, tmp_path, compress):
    for plain in (tape, saral(tmp_path / "3.nc"), saral(tmp_path / "4.nc", form="NETCDF4")):
        (tmp_path / "packed").write_bytes(compress.compress(plain.read_bytes()))
        with altikit.open(tmp_path / "packed") as packed, altikit.open(plain) as expected:
            xr.testing.assert_identical(packed, expected)


def test_damage_is_logged_or_raised(tmp_path, caplog):
    data = b"".join(products("OPR", 3))
    (tmp_path / "tape").write_bytes(data[:10_000] + data[10_001:])
    assert altikit.open(tmp_path / "tape").skipped_bytes == 9024
    assert "byte 9025 to 18049" in caplog.text
    with pytest.raises(InputError, match="byte 9025"):
        altikit.open(tmp_path / "tape", strict=True)


def test_waveforms_are_read_when_asked_for(tmp_path):
    path = saral(tmp_path / "a.nc")
    altikit.open(path).close()
    tracemalloc.start()
    with altikit.open(path) as ds:
        chosen = ds.waveforms_40hz[4].values
        peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(chosen, echoes()[4])
    assert peak < 4 * echoes().size


def test_sacs_coastal_files(tmp_path):
    with altikit.open(sac_coastal(tmp_path / "sac.nc")) as ds:
        assert close_to(ds.time[0], "2016-02-18T12:28:29")
        assert ds.time_40hz.isnull().sum() == 10
        np.testing.assert_allclose(ds.ssha_bagp_40hz[0, :2], [np.nan, 0.123456])
        np.testing.assert_allclose(ds.geoid_sac[0, :2], [np.nan, -60.5])
        assert ds.ssha_bagp_40hz.long_name == "40-Hz ssha"
        assert ds.land_flag_40hz.flag_values.tolist() == [0, 1]
        assert ds.trailing_edge_variation_flag_40hz.flag_values.tolist() == [0, 1]
        assert ds.distance_from_coast_40hz.units == "km"


def test_real_files(reference_data, tmp_path):
    with altikit.open(next((reference_data / "agency").glob("saral*"))) as ds:
        assert int(ds.ssha.count()) == 2020
    with altikit.open(reference_data / "rads-db/j1/a/c001/j1p0002c001.nc") as ds:
        assert str(ds.time.values[0]).startswith("2002-01-15T06:07")
    assert altikit.open(reference_data / "ers/ODR.378").sizes["time"] == 7921
    series = reference_data / "series/jason3-pass43-harvest.tar.gz"
    with tarfile.open(series) as archive:
        (tmp_path / "one").write_bytes(archive.extractfile("./rads_cycle_39.nc").read())
    with altikit.open(tmp_path / "one") as ds:
        assert ds.sla.size == 20
    with pytest.raises(InputError, match="holds 131 files"):
        altikit.open(series)


def test_the_xarray_engine(tape, tmp_path):
    xr.testing.assert_identical(xr.open_dataset(tape, engine="altikit"), altikit.open(tape))
    raw = xr.open_dataset(tape, engine="altikit", mask_and_scale=False, drop_variables="swh")
    assert raw.dry_tropo[0] == -2301 and "swh" not in raw
    guess = AltikitEngine().guess_can_open
    assert [guess(p) for p in (tape, saral(tmp_path / "a.nc"), tmp_path, 3)] == [True] + [False] * 3
