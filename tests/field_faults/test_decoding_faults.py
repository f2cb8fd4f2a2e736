"""Faults reported of other tools' readers and converters."""

import numpy as np
import pytest
import xarray as xr

import altikit
from altikit.products.convert import convert
from altikit.products.info import info
from support.agency_files import sac_coastal, saral
from support.ers_bytes import product, put


def test_scaled_integers_are_unpacked_to_double(tmp_path):
    with altikit.open(saral(tmp_path / "a.nc")) as ds:
        assert ds.swh.dtype == np.float64
        assert ds.range[10] == pytest.approx(800_010.0001, abs=1e-8)


def test_a_newer_baseline_is_carried_along(tmp_path):
    path = saral(tmp_path / "a.nc", more=["mean_sea_surface_sol1", "new_in_baseline_g"])
    (entry,) = convert(path, tmp_path / "out.nc").entries
    assert entry.outcome == "done"
    assert entry.notes[0].startswith("absent variables: surface_type")
    with xr.open_dataset(tmp_path / "out.nc") as ds:
        assert (ds.new_in_baseline_g == 7).all()
    (found,) = info(path)
    assert found["extra_variables"] == ["new_in_baseline_g"]
    assert "pole_tide" in found["absent_variables"]


def test_every_output_opens_in_xarray_missing_times_included(tmp_path):
    tape = product("OPR", causes={9: 5})
    tape[10:34] = bytes(24)
    tape[145 + 111 * 9 + 3 : 145 + 111 * 10] = bytes(108)
    (tmp_path / "tape").write_bytes(tape)
    for source, name, missing in [
        (tmp_path / "tape", "time", 1),
        (tmp_path / "tape", "product_start_time", 1),
        (saral(tmp_path / "a.nc"), "time_40hz", 10),
        (sac_coastal(tmp_path / "b.nc"), "time_40hz", 10),
    ]:
        convert(source, tmp_path / "out.nc")
        assert xr.load_dataset(tmp_path / "out.nc")[name].isnull().sum() == missing


def test_a_value_at_the_end_of_its_range_is_not_lost_as_fill(tmp_path):
    tape = product("OPR")
    put(tape, 145 + 71, "h", 32767)
    put(tape, 145 + 94, "H", 65535)
    (tmp_path / "tape").write_bytes(tape)
    ds = altikit.open(tmp_path / "tape")
    assert (ds.wet_tropo_rad[0], ds.swh_rms[0]) == (pytest.approx(32.767), pytest.approx(655.35))


def test_time_that_runs_backwards_is_kept_and_reported(tmp_path):
    (tmp_path / "tape").write_bytes(product("OPR", 80) + product("OPR"))
    (found,) = info(tmp_path / "tape")
    assert found["records"] == 160
    assert "records no later than the one before: 1" in found["warnings"]


def test_an_output_that_cannot_be_written_is_noticed_first(run_cli, tmp_path):
    (tmp_path / "empty").touch()
    run = run_cli("convert", tmp_path / "empty", "-o", tmp_path / "empty" / "out")
    assert run.code != 0
    assert "not a folder" in run.err and "is empty" not in run.err
