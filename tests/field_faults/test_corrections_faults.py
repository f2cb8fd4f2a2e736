"""An orbit was interpolated across a leap second, which put it 7 km along its track."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from altikit.decoders.odr import read_odr
from altikit.errors import InputError
from support.model_files import circling, odr_bytes, seconds, stored, write_simulated_pass

LEAPS = pytest.mark.parametrize("day", ["1994-06-30", "2015-06-30"])
MINUTES = np.arange(-1800, 1801, 60.0)

# Time tags, and the SI seconds that they stand for; 23:59:60 is SI second 0.
SAMPLINGS = {
    "whole minutes of UTC": (MINUTES, MINUTES + (MINUTES >= 0)),
    "even steps": (MINUTES + 30 - (MINUTES >= 0), MINUTES + 30),
    "23:59:60 as 00:00:00": (MINUTES - (MINUTES > 0), MINUTES),
    "23:59:60 as 23:59:59": (MINUTES - (MINUTES >= 0), MINUTES),
}


def elapsed(utc):
    """SI seconds, from UTC seconds counted from the midnight that follows 23:59:60."""
    return 500 + utc + (utc >= 0)


@LEAPS
@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_an_orbit_is_right_on_both_sides_of_a_leap_second(tmp_path, run_cli, day, sampling):
    midnight = seconds(day) + 86400
    tags, flown = SAMPLINGS[sampling]
    (tmp_path / "ODR").write_bytes(odr_bytes(midnight + tags, *circling(500 + flown)))
    utc = np.arange(-400.25, 400)
    lat, lon, height = circling(elapsed(utc))
    path = write_simulated_pass(tmp_path / "db", midnight + utc, lat, lon)

    run = run_cli(
        "correct", "alt", "--db", tmp_path / "db", "-S", "e1", "--orbit", tmp_path / "ODR"
    )

    assert run.code == 0, run.err
    assert np.abs(np.diff(height)).min() > 10  # so a second's slip would be metres
    assert_allclose(stored(path, "alt_odr"), height + 0.6995, atol=0.002, rtol=0)


@LEAPS
def test_an_orbit_whose_times_ignore_the_leap_second_is_refused(tmp_path, day):
    (tmp_path / "ODR").write_bytes(odr_bytes(seconds(day) + 86400 + MINUTES, *circling(MINUTES)))
    with pytest.raises(InputError, match=f"not UTC.*leap second of {day}"):
        read_odr(tmp_path / "ODR")
