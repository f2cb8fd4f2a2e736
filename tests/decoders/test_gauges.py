"""Tide-gauge files, written here as their providers and users write them."""

import numpy as np
import pytest

from altikit.decoders.gauges import read_gauge
from altikit.errors import InputError
from altikit.files.times import format_time

PSMSL = """\
  2016.0417;  7012; 0;000
  2016.1250;-99999;00;000
  2016.2083;  6950; 3;000
  2016.2917;  7101; 0;000
"""


def read(tmp_path, text, unit=None, encoding="utf-8"):
    (tmp_path / "gauge.txt").write_text(text, encoding)
    return read_gauge(tmp_path / "gauge.txt", unit)


@pytest.mark.parametrize(
    "text",
    [
        PSMSL,
        PSMSL.replace(".", ","),
        PSMSL.replace(";", "\t").replace("\n", "\r\n"),
        "Station 1352\n\n" + PSMSL.replace(";", ","),
        "date,sea_level\n2016-01-15,7.012\n2016-02-15,\n2016-03-15,6.95\n2016-04-15,7.101\n",
        "Year;Month;MSL (cm);Highest\n2016;4;710,1;800\n2016;1;701,2;800\n2016;3;695;800\n",
        "time,height_mm\n2016.0,7012\n2016.0833,-9999\n2016.1666,6950\n2016.25,7101\n",
        "2016,1,7012\n2016,2,-32767\n2016,3,6950\n2016,4,7101\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_one_record_in_many_spellings(tmp_path, text, encoding):
    gauge = read(tmp_path, text, encoding=encoding)
    assert [format_time(time)[:7] for time in gauge.time] == ["2016-01", "2016-03", "2016-04"]
    np.testing.assert_allclose(gauge.height, [7.012, 6.95, 7.101])
    assert gauge.monthly


@pytest.mark.parametrize(
    "text",
    [
        "2016,2,28,23,1500\n2016,2,29,0,1620\n",
        "Date,Time,Water level (mm)\n2016-02-28,23:00,1500\n2016-02-29,00:00,1620\n",
    ],
)
def test_hourly_values(tmp_path, text):
    gauge = read(tmp_path, text, "mm")
    assert [format_time(time) for time in gauge.time] == [
        "2016-02-28 23:00:00",
        "2016-02-29 00:00:00",
    ]
    assert not gauge.monthly


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,level\n2016-01-15,12\n2016-02-15,85\n", "unit of the heights is not clear"),
        ("date,a,b\n2016-01-15,1,2\n2016-02-15,1,2\n", "which of"),
        ("date,level\n2016-01-15,1\n2016-01-15,1.1\n", "line 3: gives another height"),
        ("date,level\n01/02/2016,1\n01/03/2016,1.1\n", "day or the month first"),
        ("year,month,level\n2016,13,1\n2016,2,1\n", "line 2: 13 is no month"),
        ("1990;7000;N;000\n1991;7010;N;000\n1992;7005;N;000\n", "annual means"),
        ("2016.0417;-99999;00;000\n", "no height"),
        ("2016-01-15\n2016-02-15\n", "no column of heights"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_an_option_cannot_contradict_the_heading(tmp_path):
    with pytest.raises(InputError, match="in mm, not in m"):
        read(tmp_path, "date,level (mm)\n2016-01-15,12\n2016-02-15,85\n", "m")


def test_a_monthly_mean_among_other_columns(tmp_path):
    lines = ["Year, Month, Monthly_MSL, Linear_Trend", "2016,1,0.031,0.5", "2016,2,-0.012,0.6"]
    (tmp_path / "gauge.csv").write_text("\n".join(lines))
    assert read_gauge(tmp_path / "gauge.csv").height.tolist() == [0.031, -0.012]
