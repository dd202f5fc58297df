"""Clock times and dates, as tables write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime

import numpy as np

from hsm.importers.tables._numbers import BadNumber, is_missing
from hsm.model import Array

_DATE = r"(\d{1,4})[-./](\d\d?)[-./](\d{1,4})"
_STAMP = re.compile(
    r"(?:(?P<day>\d{1,4}[-./ ]\w{1,9}[-./ ]\d{1,4}|\d{1,4} days?)[T ,_]+)?"
    r"(?:(?P<hour>\d{1,3}):|(?=\d+:\d\d[.,]))(?P<minute>\d\d?):(?P<second>\d\d?(?:[.,:]\d+)?)"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|(?P<zone>[-+]\d\d)(?::?(?P<zone_minute>\d\d))?)?",
    re.ASCII | re.IGNORECASE,
)
_DAY_S = 86_400


def is_stamp(cell: str) -> bool:
    """Whether a cell is a time of day. `10:59.5` is, but `10:59` may be hours or minutes."""
    return _STAMP.fullmatch(cell) is not None


class TimestampReader:
    """Turns a column of times into seconds, piece by piece, counting on past midnight."""

    def __init__(self) -> None:
        self._last_s: float | None = None
        self._passed_s, self._day = 0.0, ""

    def seconds(self, cells: Sequence[str]) -> Array:
        """Return the time since the first stamp's midnight; NaN where one is missing."""
        values = np.full(len(cells), np.nan)
        for place, cell in enumerate(cells):
            # A workbook gives midnight as its date alone.
            if stamp := _STAMP.fullmatch(cell) or _STAMP.fullmatch(f"{cell}T0:0:0"):
                values[place] = self._time_s(stamp)
            elif not is_missing(cell):
                raise BadNumber(place, f"{cell!r} is not a time")
        return values

    def _time_s(self, stamp: re.Match[str]) -> float:
        day, hour, minute, second, half, zone, zone_minute = stamp.groups("")
        hours = int(hour or 0) % 12 + 12 * (half.upper() == "PM") if half else int(hour or 0)
        time_s = 3600 * hours + 60 * int(minute) + float(re.sub("[,:]", ".", second))
        if zone:
            time_s -= 3600 * int(zone) + 60 * int(zone[0] + (zone_minute or "0"))
        round_s = _DAY_S if hour else 3600
        if self._last_s is not None:
            wrapped = not day and time_s < self._last_s - round_s / 2
            if wrapped or day != self._day:
                self._passed_s += round_s
        self._last_s, self._day = time_s, day
        return time_s + self._passed_s


def days_of(cells: Sequence[str]) -> list[int] | None:
    """Return the dates as numbers of days, or None unless they can be read in one way only."""
    found = [re.match(rf"{_DATE}(?!\d)", _in_figures(cell)) for cell in cells]
    readings = set()
    for order in ((1, 2, 3), (3, 2, 1), (3, 1, 2)):
        dates = [each and _date(each, order) for each in found]
        if all(dates):
            readings.add(tuple(each.toordinal() for each in dates if each))
    return list(readings.pop()) if len(readings) == 1 else None


def _in_figures(cell: str) -> str:
    """Rewrite a date whose month has its English name."""
    plain = " ".join(re.findall(r"[A-Za-z]+|\d+", cell))
    for form in ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y"):
        with suppress(ValueError):
            return datetime.strptime(plain, form).date().isoformat()
    return cell


def _date(found: re.Match[str], order: tuple[int, int, int]) -> date | None:
    year, month, day = (found[place] for place in order)
    # Nobody writes the month first between points.
    if len(year) != 4 or (order[1] == 1 and "." in found[0]):
        return None
    try:
        return date(int(year), int(month), int(day))
    except ValueError:
        return None
