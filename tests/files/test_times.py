import numpy as np
import pytest

from altikit.files.times import format_time, parse_time, to_datetime64, to_seconds

# RADS prints this pair for the Jason-1 pass's equator crossing.
SECONDS, TEXT = 537690910.382, "2002-01-15 06:35:10.382000"


def test_times_agree_with_rads():
    assert parse_time(TEXT) == pytest.approx(SECONDS, abs=1e-7)
    assert format_time(SECONDS, 6) == TEXT
    assert to_datetime64(SECONDS) == np.datetime64(TEXT)
    assert to_seconds(np.datetime64(TEXT)) == pytest.approx(SECONDS, abs=1e-7)


def test_missing_and_absurd_times_become_nat():
    assert np.isnat(to_datetime64([np.nan, 1.8e19])).all()
    assert np.isnan(to_seconds(np.datetime64("NaT")))


def test_an_offset_from_utc_is_applied():
    assert parse_time("1985-01-01T05:30:00+05:30") == 0


def test_a_leap_second_repeats_the_next_days_first():
    assert parse_time("1994-06-30 23:59:60.5") == parse_time("1994-07-01 00:00:00.5")
