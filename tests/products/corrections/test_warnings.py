"""Results that are right in themselves, and would make a wrong sea level if nothing were said."""

import logging

import netCDF4
import numpy as np
import pytest

from support.model_files import (
    circling,
    odr_bytes,
    seconds,
    write_simulated_pass,
    write_static,
    write_timed,
)

MIDNIGHT = seconds("1995-02-22")


def constant(value):
    return lambda *_: value


@pytest.fixture
def m2(tmp_path):
    fields = {"amplitude": (constant(3.0), "cm"), "phase": (constant(40.0), "degrees")}
    return write_static(tmp_path / "m2.nc", fields)


@pytest.mark.parametrize("recipe", ["tide_ocean", "tide_load"])
def test_one_new_tide_beside_the_sum_of_both(ers, m2, run_cli, recipe):
    write_simulated_pass(ers.db, ers.time, ers.lat, ers.lon, sat="j2", tide_geocentric=0.5)
    reduced = run_cli("correct", recipe, "--harmonics", m2, "--db", ers.db, "-S", "j2")
    assert (reduced.code, "replace both" in reduced.err) == (0, True)
    assert "replace both" not in ers.run(recipe, "--harmonics", m2).err


def test_a_name_that_takes_over_an_alias(ers, m2):
    write_simulated_pass(ers.db, ers.time, ers.lat, ers.lon, tide_load_francis=0.01)
    assert "now means" not in ers.run("tide_load", "--harmonics", m2).err
    said = "tide_load now means tide_load_fes14 here, and no longer tide_load_francis"
    assert said in ers.run("tide_load_fes14", "--harmonics", m2).err
    assert "now means" not in ers.run("tide_load_fes14", "--harmonics", m2, "--redo").err


def test_a_new_orbit_on_a_pass_of_unknown_ellipsoid(ers, tmp_path):
    elapsed = 60.0 * np.arange(-40, 40)
    (tmp_path / "ODR.1").write_bytes(odr_bytes(MIDNIGHT + elapsed, *circling(elapsed)))
    assert "unknown one" not in ers.run("alt", "--orbit", tmp_path / "ODR.1").err
    with netCDF4.Dataset(ers.path, "a") as file:
        file.ellipsoid = "unknown"
    assert "unknown one" in ers.run("alt", "--orbit", tmp_path / "ODR.1").err


@pytest.mark.parametrize(
    ("value", "hours", "outside", "coarse"),
    [(0.12, 6, False, False), (12.0, 6, True, False), (0.12, 30, False, True)],
)
def test_centimetres_as_metres_and_stray_files(ers, tmp_path, value, hours, outside, coarse):
    times = [MIDNIGHT - 1800 * hours, MIDNIGHT + 1800 * hours]
    run = ers.run(
        "dac", "--grid", write_timed(tmp_path / "d.nc", times, {"dac": (constant(value), "m")})
    )
    assert run.code == 0
    assert ("outside -1 to 1" in run.err, "30 h apart" in run.err) == (outside, coarse)


def test_a_time_bias_in_seconds(ers):
    run = ers.run("time_bias", "--time-bias", 0.0015)
    assert (run.code, "is in ms" in run.err) == (2, True)


def test_a_quantity_is_answered_with_its_recipes(ers):
    assert "iono_ionex, iono_iri" in ers.run("iono").err


def test_folders_named_without_a_slash(ers, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder, time in ("before", MIDNIGHT - 10800), ("after", MIDNIGHT + 10800):
        write_timed(tmp_path / folder / "d.nc", [time], {"dac": (constant(0.1), "m")})
    assert ers.get("dac", "--grid", "before", "after")[ers.ocean] == pytest.approx(0.1)


def test_pytmd_does_not_double_the_messages(ers, tmp_path, monkeypatch):
    pytest.importorskip("pyTMD")
    monkeypatch.setattr(logging.root, "handlers", [])
    run = ers.run("tide_ocean", "--tide-model", "GOT4.10", "--tide-dir", tmp_path)
    assert (run.code, run.err.count("is absent"), logging.root.handlers) == (1, 1, [])
