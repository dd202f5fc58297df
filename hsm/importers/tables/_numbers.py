"""Read numbers with either decimal mark, and refuse those that could mean two things."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from hsm.model import Array

_NUMBER = re.compile(
    r"(?:[-+−–]|(?:±|\+/-) ?)?"
    r"(\d+([.,]\d+)*\.?|[.,]\d+|\d{1,3}([ '’\u00a0\u2009\u202f]\d{3})+([.,]\d*)?)"
    r"(([eE][-+−]?|[dD][-+])\d+)?|\d+[.,]\d+-",
    re.ASCII,
)
# 45.1 ± 0.3, 45.10(15) as the GUM writes a standard uncertainty, and two diagonals as 203 x 204
PAIR = re.compile(
    r"\(?(?P<first>-?\d[\d.,]*+) ?(?:(?:±|\+/-) ?(?P<spread>\d.*)|\((?P<digits>\d[\d.,]*)\)"
    r"|[x×/] ?(?P<second>\d[\d.,]*))"
)
_MISSING = re.compile(
    r"|[-–—]+|[-+]?(nan|inf|infinity|∞)|n/?a|n\.a\.|null|none|#\S+", re.IGNORECASE
)
_NUMBERLIKE = re.compile(r"[^\w\[(]{0,2}\d|[^\W\d]\d*[.,]\d|#(N/?[AV]|[\w/]+[!?]|#+)$|Err:\d")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_PLAIN = str.maketrans("−–dD", "--ee", "± '’\u00a0\u2009\u202f")  # Fortran writes 1.5D-3
_OUT_OF_LINE = 300  # times the column's other values: its mark may not part thousands after all
_CODE = re.compile(r"(-9{3,}|9{4,})(\.(9+|25))?|-3276[78]|32767")  # what loggers write for no value
_APART = 0.05  # of the other values' range, and of its own size: no reading lies so far from all


class BadNumber(ValueError):
    """A cell that cannot be read. `place` is its index in the column."""

    def __init__(self, place: int, reason: str) -> None:
        super().__init__(reason)
        self.place = place


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark and any grouping of thousands."""
    return _NUMBER.fullmatch(cell.strip()) is not None


def is_missing(cell: str) -> bool:
    """Whether a cell stands for no value: empty, dashes, NaN, n/a or a spreadsheet's error."""
    return _MISSING.fullmatch(cell) is not None


def is_formula(cell: str) -> bool:
    """Whether a cell holds a spreadsheet's formula in place of its value."""
    return len(cell) > 1 and cell[0] == "=" and cell[1] != "="


def is_numberlike(cell: str) -> bool:
    """Whether a cell was meant as a number: it begins as one, or is a formula or its error."""
    return _NUMBERLIKE.match(cell) is not None or is_formula(cell)


def typed(value: float) -> str:
    """Write a value that is known to be a number, so that its point cannot pass for a grouping."""
    text = repr(value).removesuffix(".0")
    return f"{text}0" if text[-4:-3] == "." else text


def decimal_mark(cells: Sequence[str]) -> str | None:
    """Return the mark that some cell proves to be the decimal one, if any does."""
    for cell in cells:
        marks = [mark for mark in ".," if mark in cell]
        if marks and is_number(cell):
            last = max(marks, key=cell.rfind)
            if len(marks) == 2 or (cell.count(last) == 1 and not _GROUPED[last].fullmatch(cell)):
                return last
    return None


def parse_column(cells: Sequence[str], table_mark: str | None) -> Array:
    """Return the values, NaN where one is missing. `table_mark` is what the whole table shows."""
    mark = decimal_mark(cells) or table_mark
    if mark != ",":
        with suppress(ValueError):
            return np.array(cells, dtype=float)
    values = np.full(len(cells), np.nan)
    grouping = "." if mark == "," else ","
    stray, grouped, doubtful = [], [], []  # the places of cells that have that mark
    for place, cell in enumerate(cells):
        if is_missing(cell):
            continue
        text = cell.removeprefix("+/-").translate(_PLAIN)
        if text.endswith("-"):
            text = f"-{text[:-1]}"
        if grouping in text:
            whole = text.partition(mark or ".")[0]
            if mark is None:
                reason = f"{cell!r} may have a decimal or a thousands comma; use a point"
                raise BadNumber(place, reason)
            if _GROUPED[grouping].fullmatch(whole):
                grouped.append(place)
                doubtful += [place] * (mark not in text)
                text = text.replace(grouping, "")
            else:
                stray.append(place)
        try:
            values[place] = float(text.replace(",", "."))
        except ValueError:
            raise BadNumber(place, f"{cell!r} is not a number") from None
    # Either mark may be the decimal one, as long as none may part thousands.
    if stray and grouped:
        raise BadNumber(stray[0], f"{cells[stray[0]]!r} has another decimal mark than the rest")
    if doubtful:
        largest = np.fmax.reduce(np.abs(np.delete(values, doubtful)), initial=0)
        if 0 < largest < np.abs(values[doubtful]).min() / _OUT_OF_LINE:
            reason = f"{cells[doubtful[0]]!r} may have another decimal mark than the rest"
            raise BadNumber(doubtful[0], reason)
    return values


def blank_codes(values: Array, factor: float) -> list[str]:
    """Set to NaN, and return, such as -9999 where it lies far from all the other values.

    `factor` has taken the values from the file's unit to ours.
    """
    codes = []
    for extreme in (np.fmin, np.fmax):
        end = float(extreme.reduce(values, initial=np.nan))
        if _CODE.fullmatch(code := f"{end / factor:.12g}"):
            others = values[(values != end) & ~np.isnan(values)]
            if len(others) and np.abs(others - end).min() > _APART * max(np.ptp(others), abs(end)):
                values[values == end] = np.nan
                codes.append(code)
    return codes
