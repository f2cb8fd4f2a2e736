import pytest

from altikit.harmonise.dates import parse_date

# RADS prints 2002-01-15 06:35:10.382 as 537690910.382.
MIDNIGHT = 537690910.382 - (6 * 3600 + 35 * 60 + 10.382)


@pytest.mark.parametrize(
    ("text", "form", "seconds"),
    [
        ("20020115", "ymd", 0),
        ("020115.5", "ymd", 43200),
        ("20020115063510.382", "ymd", 23710.382),
        ("020115063510", "time", 23710),
        ("20020115", "time", 0),
        ("2002015.25", "doy", 21600),
        ("2002015", "time", 0),
        ("52289.5", "mjd", 43200),
        ("52289.5", "time", 43200),
        ("537667200", "sec", 0),
        ("537667200", "time", 0),
        ("2002-01-15", "time", 0),
        ("2002-01-15T07:00:00+01:00", "ymd", 21600),
        ("20020132", "ymd", 17 * 86400),
    ],
)
def test_spellings_of_one_day(text, form, seconds):
    assert parse_date(text, form) == pytest.approx(MIDNIGHT + seconds, abs=1e-6)


@pytest.mark.parametrize("text", ["2002", "20021301", "15/01/2002", "2002-02-30", "yesterday"])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(ValueError, match="is not a date such as"):
        parse_date(text)
