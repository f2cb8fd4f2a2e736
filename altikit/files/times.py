"""Times as RADS keeps them: UTC seconds since 1985, with every day 86,400 s long."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike, NDArray

from altikit.files.arrays import Array

EPOCH = datetime(1985, 1, 1)
TIME_UNITS = "seconds since 1985-01-01 00:00:00 UTC"
DAY = 86400.0
YEAR = 365.25 * DAY

_EPOCH_US = np.datetime64(EPOCH, "us")
_LEAP_SECOND = re.compile(r"(?<=23:59:)60")


def to_datetime64(seconds: ArrayLike) -> NDArray[np.datetime64]:
    """To the microsecond. NaN, and anything beyond 250 years from 1985, becomes NaT."""
    seconds = np.asarray(seconds, dtype=np.float64)
    known = np.abs(seconds) < 250 * YEAR
    elapsed = np.rint(np.where(known, seconds, 0.0) * 1e6).astype("timedelta64[us]")
    return np.where(known, _EPOCH_US + elapsed, np.datetime64("NaT", "us")).astype("datetime64[ns]")


def to_seconds(times: ArrayLike) -> Array:
    """The inverse of `to_datetime64`."""
    elapsed = np.asarray(times).astype("datetime64[us]") - _EPOCH_US
    return np.asarray(elapsed / np.timedelta64(1, "s"))


def parse_time(text: str) -> float:
    """An ISO 8601 date or time, UTC unless it names an offset. Raises ValueError otherwise."""
    text, leap = _LEAP_SECOND.subn("59", text.strip().removesuffix("UTC").strip())
    moment = datetime.fromisoformat(text)
    if moment.tzinfo is not None:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return (moment - EPOCH).total_seconds() + leap


def format_time(seconds: float, decimals: int = 0) -> str:
    """As "1995-02-21 12:00:00", with up to six decimals."""
    moment = EPOCH + timedelta(seconds=round(float(seconds), decimals))
    text = moment.isoformat(" ", "microseconds")
    return text[: 20 + decimals] if decimals else text[:19]
