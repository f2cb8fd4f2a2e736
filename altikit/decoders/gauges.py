"""Tide-gauge records: PSMSL's monthly text, or a table of times and heights."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from altikit.errors import InputError, UsageError
from altikit.files.arrays import AnyArray, Array
from altikit.files.sources import PathLike
from altikit.files.tables import Table, read_table
from altikit.files.times import DAY, to_seconds

log = logging.getLogger(__name__)

UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
_UNIT_WORDS = {
    "metre": "m",
    "meter": "m",
    "centimetre": "cm",
    "centimeter": "cm",
    "millimetre": "mm",
    "millimeter": "mm",
    "feet": "ft",
}
_TIME_HEADINGS = ("datetime", "timestamp", "decimal year", "date", "time", "mjd", "epoch")
_HEIGHT_HEADINGS = (
    *("sea level", "msl", "mean sea level", "water level", "level", "height", "sea surface height"),
    *("sla", "ssh", "rlr", "sl", "gauge", "value", "monthly msl"),
)
_CALENDAR = ("year", "month", "day", "hour", "minute")
_NO_DATA = (-99999.0, -32767.0, -32768.0, -9999.0, -999.0, 99999.0, -99.999, -99.9999, -999.9)
_DECIMAL_YEAR = re.compile(r"[12]\d{3}([.,]\d+)?")
_MOST_METRES = 1.5  # scatter up to which heights can only be in metres
_RLR_LEVELS = (6000, 8000)  # mm: PSMSL sets its datum about 7 m below the mean


@dataclass(frozen=True)
class Gauge:
    """Heights in m over the gauge's own datum, in order of time, without the missing ones."""

    name: str
    time: Array
    height: Array

    @property
    def monthly(self) -> bool:
        """Whether the values are a month or more apart."""
        return len(self.time) < 2 or bool(np.diff(self.time).min() > 27 * DAY)


def read_gauge(path: PathLike, unit: str | None = None) -> Gauge:
    """Read a record. `unit` is for heights whose heading names none."""
    if unit is not None and unit not in UNITS:
        raise UsageError(f"unknown unit {unit!r} for the gauge: use {', '.join(UNITS)}")
    table = read_table(path)
    time, time_columns = _times(table)
    column = _height_column(table, time_columns)
    height = table.numbers(column)
    rows = np.flatnonzero(np.isfinite(time) & np.isfinite(height) & ~np.isin(height, _NO_DATA))
    if not len(rows):
        raise InputError(table.path, "holds no height that is not missing")
    rows = rows[np.argsort(time[rows], kind="stable")]
    same_time = np.diff(time[rows]) == 0
    if len(clashes := np.flatnonzero(same_time & (np.diff(height[rows]) != 0))):
        cause = f"gives another height for the time of {table.where(rows[clashes[0]])}"
        raise InputError(table.path, cause, table.where(rows[clashes[0] + 1]))
    rows = rows[np.append(True, ~same_time)]
    if len(rows) > 2 and 364 * DAY < np.diff(time[rows]).min() < 367 * DAY:
        raise InputError(table.path, "holds annual means; give the monthly ones")
    scale = UNITS[_unit(table, column, height[rows], unit)]
    _warn_of_flags(table)
    return Gauge(Path(table.path).name, time[rows], height[rows] * scale)


def _times(table: Table) -> tuple[Array, list[int]]:
    """The times, and the columns that they come from."""
    calendar: list[int] = []
    for heading in _CALENDAR:
        if (column := table.find(heading)) is None:
            break
        calendar.append(column)
    if not table.names and _starts_with_calendar(table):
        calendar = list(range(table.width - 1))
    if len(calendar) > 1:
        return _from_calendar(table, [table.numbers(column) for column in calendar]), calendar
    column = table.find(*_TIME_HEADINGS) or 0
    if _in_decimal_years(table, column):
        months = 12 * (table.numbers(column) - 1970)
        # Twelfths of a year name months, which a calendar's uneven months would not keep.
        if np.abs(np.diff(months) - np.rint(np.diff(months))).max(initial=0.0) < 0.15:
            return _middle_of(np.floor(months + 0.1).astype("datetime64[M]")), [column]
    clock = table.find("time")
    if clock is None or clock == column or not all(":" in cell for cell in table.strings(clock)):
        return table.times(column), [column]
    return table.times(column) + _clock_seconds(table, clock), [column, clock]


def _in_decimal_years(table: Table, column: int) -> bool:
    return all(_DECIMAL_YEAR.fullmatch(cell) for cell in table.strings(column))


def _starts_with_calendar(table: Table) -> bool:
    """Year, month and perhaps day and hour, then the height: the Hawaii centre's layout."""
    years, months = table.strings(0), table.strings(1)
    whole = all(cell.isdecimal() for cell in (*years, *months))
    return whole and 3 <= table.width <= 6 and all(0 < int(cell[:3]) <= 12 for cell in months)


def _from_calendar(table: Table, fields: list[Array]) -> Array:
    ranges = ((1700, 2200), (1, 12), (1, 31), (0, 24), (0, 59))
    for name, values, (low, high) in zip(_CALENDAR, fields, ranges, strict=False):
        if len(bad := np.flatnonzero(~((values >= low) & (values <= high)))):
            raise InputError(table.path, f"{values[bad[0]]:g} is no {name}", table.where(bad[0]))
    month = (12 * (fields[0] - 1970) + fields[1] - 1).astype("datetime64[M]")
    if len(fields) == 2:
        return _middle_of(month)
    within = sum(field * size for field, size in zip(fields[2:], (DAY, 3600, 60), strict=False))
    return to_seconds(month) - DAY + within


def _middle_of(month: AnyArray) -> Array:
    return (to_seconds(month) + to_seconds(month + 1)) / 2


def _clock_seconds(table: Table, column: int) -> Array:
    seconds = np.zeros(len(table))
    for row, cell in enumerate(table.strings(column)):
        if not (clock := re.fullmatch(r"(\d\d?):(\d\d)(?::(\d\d))?", cell)):
            raise InputError(table.path, f"{cell!r} is no time such as 14:30", table.where(row))
        seconds[row] = np.dot([int(part) for part in clock.groups("0")], (3600, 60, 1))
    return seconds


def _height_column(table: Table, time_columns: list[int]) -> int:
    if (column := table.find(*_HEIGHT_HEADINGS)) is not None:
        return column
    others = [column for column in range(table.width) if column not in time_columns]
    if not others:
        raise InputError(table.path, "has times but no column of heights")
    if table.names and len(others) > 1:
        listed = ", ".join(repr(name) for name in table.names)
        raise InputError(table.path, f"which of {listed} is the height? Head it 'sea_level'")
    return others[0]


def _is_psmsl(table: Table) -> bool:
    """Decimal year, height in mm, missing days, flags."""
    return not table.names and table.width == 4 and _in_decimal_years(table, 0)


def _unit(table: Table, column: int, height: Array, given: str | None) -> str:
    stated = table.unit(column)
    stated = stated and _UNIT_WORDS.get(stated.removesuffix("s"), stated)
    if stated in UNITS and given not in (None, stated):
        raise InputError(table.path, f"its heading gives heights in {stated}, not in {given}")
    if unit := (stated if stated in UNITS else given):
        return unit
    if stated is None:
        if _is_psmsl(table) or _RLR_LEVELS[0] < np.median(height) < _RLR_LEVELS[1]:
            return "mm"
        if height.std() < _MOST_METRES:
            log.info("%s: no unit is stated; the heights are taken as metres", table.path)
            return "m"
    cause = "the unit of the heights is not clear; head them 'sea_level (mm)', or use --gauge-unit"
    raise InputError(table.path, cause)


def _warn_of_flags(table: Table) -> None:
    if _is_psmsl(table) and (flagged := sum(cell.endswith("1") for cell in table.strings(3))):
        log.warning("%s: PSMSL flags %d months for attention; they are used", table.path, flagged)
