import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from altikit.decoders.ionex import IonexSeries, read_ionex
from altikit.errors import InputError
from altikit.files.sources import Source
from support.model_files import ionex_text, seconds

DAY = seconds("2002-01-15")
COARSE = {"lat": (60.0, -60.0, -30.0), "lon": (-180.0, 180.0, 20.0)}
SMALL = ionex_text([DAY, DAY + 7200], lambda t, lat, lon: 20 + lat / 10 + 0 * lon, **COARSE)


def under_the_sun(time, lat, lon):
    return 40 + lat / 10 + 30 * np.cos(np.radians(lon + time % 86400 / 240 - 210))


def source(tmp_path, text, name="simg0150.02i"):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return Source(tmp_path / name)


def test_values_and_axes(tmp_path):
    maps = read_ionex(source(tmp_path, SMALL))
    assert list(maps.time) == [DAY, DAY + 7200]
    assert maps.tec.shape == (2, 5, 19)
    assert_allclose(maps.tec[1, :, 18], [26, 23, 20, 17, 14])


@pytest.mark.parametrize(
    "change",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: "\n".join(line.rstrip() for line in text.splitlines()),
        lambda text: text.replace("    15     2     0", "    14    26     0"),
    ],
)
def test_other_spellings(tmp_path, change):
    plain, changed = (read_ionex(source(tmp_path, text)) for text in (SMALL, change(SMALL)))
    assert np.array_equal(plain.tec, changed.tec)
    assert np.array_equal(plain.time, changed.time)


def test_the_exponent_and_missing_values(tmp_path):
    def tec(time, lat, lon):
        return np.where(lon == 0, np.nan, 123.45)

    maps = read_ionex(source(tmp_path, ionex_text([DAY, DAY + 60], tec, exponent=-2, **COARSE)))
    assert_allclose(maps.tec[0, 0, 8:11], [123.45, np.nan, 123.45])


def test_maps_turn_with_the_sun_across_files_but_not_across_an_absent_day(tmp_path):
    odd_hours = np.arange(1, 24, 2) * 3600.0  # as in the files before November 2002
    series = IonexSeries(
        source(
            tmp_path,
            ionex_text(DAY + day * 86400 + odd_hours, under_the_sun, lat=(80, -80, -40)),
            str(day),
        )
        for day in (3, 0, 1)
    )
    random = np.random.default_rng(2)
    time = DAY + np.append(86400, random.uniform(3600, 47 * 3600, 500))
    lat, lon = random.uniform(-80, 80, 501), random.uniform(-180, 360, 501)
    assert_allclose(series.at(time, lat, lon), under_the_sun(time, lat, lon), atol=0.09)
    hours, lats = np.array([0.9, 47.1, 60, 72.9, 95.1, 5]), np.array([0, 0, 0, 0, 0, 81.0])
    assert np.isnan(series.at(DAY + hours * 3600, lats, np.zeros(6))).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a text\n", "line 1: not an IONEX file"),
        (SMALL[: SMALL.index("  260") + 12], "line 16: expected 16 whole numbers"),
        (SMALL[: SMALL.index("  260")], "line 16: cut short"),
        (SMALL.replace("  260", "  2x0", 1), "line 16: expected 16 whole numbers"),
        (SMALL.replace("     2      ", "999999      ", 1), "line 12: declares 999,999 maps"),
        (SMALL.replace("     2      ", "     3      ", 1), "ends after 2 of 3 maps"),
        (SMALL.replace(" -30.0", "   0.0", 1), "line 9: steps of 0 do not lead"),
        (SMALL.replace("LON1 / LON2", "COMMENT", 1), "the header has no LON1 / LON2 / DLON"),
        (SMALL.replace("  30.0-180", "  31.0-180", 1), "line 18: this row is not the next"),
        (SMALL.replace("     1    15", "    13    15", 1), "line 3: not a date"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_damage_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"02i: .*{message}"):
        read_ionex(source(tmp_path, text))


JUNK = st.sampled_from(["nan", "inf", "1e99", "-", "0", "99999", "\n", "\0", " "]) | st.text(
    max_size=6
)
PLACES = st.builds(lambda line, column: 81 * line + column, st.integers(0, 50), st.integers(0, 36))


@given(st.lists(st.tuples(PLACES, JUNK), max_size=3), st.integers(0, 3 * len(SMALL)))
def test_any_damage_is_refused_or_leaves_usable_maps(tmp_path, edits, length):
    text = SMALL
    for place, junk in edits:
        text = text[:place] + junk + text[place + len(junk) :]
    try:
        series = IonexSeries([source(tmp_path, text[:length])])
        tec = series.at(np.array([DAY + 60]), np.zeros(1), np.zeros(1))
    except InputError as error:
        assert error.where.startswith("line ")
    else:
        assert tec.shape == (1,)
