"""Simulated tapes along the real ERS-1 orbit give back the sea level that was put in."""

import numpy as np
import pytest

import altikit
from altikit.decoders.odr import read_odr
from altikit.files.times import parse_time
from altikit.harmonise.passfile import read_pass
from altikit.simulate.ers import Flight, write_opr, write_opr_pass
from support.flights import STEP, sea_level


@pytest.fixture(scope="module")
def flight(reference_data):
    time = parse_time("1995-02-23 06:00") + STEP * np.arange(7000)
    time = np.delete(time, np.s_[3000:3100])
    lat, lon, alt = read_odr(reference_data / "ers/ODR.378").orbit().at(time)
    land = (time > time[1000]) & (time < time[1200])
    return Flight(time, lat, lon, alt, 0.4 * np.sin(time / 200), 20 * np.sin(time / 900), land)


def largest_error(db, flight, name):
    time, found = sea_level(db, name=name)
    truth = flight.anomaly + (flight.mean_surface if name == "ssh" else 0)
    assert time == pytest.approx(flight.time[~flight.land], rel=0, abs=2e-6)
    return np.abs(found - truth[~flight.land]).max()


@pytest.mark.parametrize("byte_order", ["big", "little"])
@pytest.mark.parametrize("epoch", [1990, 1950])
@pytest.mark.parametrize(
    ("version", "oip"), [(24, 24), (25, 25), (26, 25), (27, 28), (28, 28), (30, 28), (30, 29)]
)
def test_each_version(tmp_path, flight, byte_order, epoch, version, oip):
    tape = tmp_path / "tape"
    write_opr(tape, flight, version=version, oip_version=oip, byte_order=byte_order, epoch=epoch)
    assert altikit.ingest(tape, tmp_path / "db").exit_status == 0
    error = largest_error(tmp_path / "db", flight, "sla" if version >= 30 else "ssh")
    assert error < 0.002


def test_the_later_layout(tmp_path, flight):
    write_opr_pass(tmp_path / "pass", flight, satellite=1)
    assert altikit.ingest(tmp_path / "pass", tmp_path / "db").exit_status == 0
    assert largest_error(tmp_path / "db", flight, "sla") < 0.002


def test_the_real_orbit_is_cut_at_its_poles(tmp_path, flight):
    altikit.ingest(write_opr(tmp_path / "tape", flight), tmp_path / "db")
    paths = sorted((tmp_path / "db").rglob("*.nc"))
    assert {path.parts[-3:-1] for path in paths} == {("f", "c142")}
    # 144.3 days after the reference pass, at 3010.2 s a pass.
    assert [int(path.name[3:7]) for path in paths] == [4143, 4144, 4145]
    for path in paths:
        content = read_pass(path)
        rising = np.diff(content["lat"]) > 0
        assert (rising == (content.attrs["pass_number"] % 2 == 1)).all()
