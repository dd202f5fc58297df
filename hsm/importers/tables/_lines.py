"""The lines of a table, split into cells only when asked for: a long one stays as its bytes."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import overload

import numpy as np
from numpy.typing import NDArray

from hsm.errors import InputError
from hsm.importers.tables._headings import is_unit
from hsm.importers.tables._numbers import PAIR, is_number
from hsm.importers.tables._stated_facts import designations
from hsm.model import Array

Numbers = NDArray[np.int64]

_PIECE, _COUNTED = 1 << 22, 50_000  # bytes and lines at a time, which keeps the memory low
_DIGITS = np.isin(np.arange(256), list(b"0123456789"))
_OPENERS = _DIGITS | np.isin(np.arange(256), list(b"+-"))
_WORDED_FIELD = re.compile(r"[#% ]*+([^\W\d][^:=]{0,60}[:=]) ++([^\W\d][^:=]*)")  # "Scale: HV 10"
_LINED_UP = re.compile(r"\S+(?: \S+)*")  # a cell between gaps of two spaces or more
_MAY_BE_LINED_UP = re.compile(r'[^\t"]{0,400}')
_LONGEST_QUOTE = 20  # lines
# Full-width letters and digits, and the unseen marks that come with text pasted from a page.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys(
    [0xAD, 0x200B, 0x200E, 0x200F, 0x202A, 0x202C, 0x2060, 0xFEFF]
)


class Lines(Sequence[list[str]]):
    """A long sheet's rows, kept as UTF-8 with LF line ends and split into cells on demand.

    Without a separator, the data are a workbook's cells between tabs.
    """

    def __init__(self, data: bytes | bytearray, separator: str = "") -> None:
        self._data, self.separator = data, separator
        self._bytes = np.frombuffer(data, np.uint8)
        self._starts = np.concatenate([[0], self._places(b"\n") + 1, [len(data) + 1]])
        self._rejoined: dict[int, str] = {}
        self._placed: dict[int, list[str]] = {}
        self._aligned_width = 0

    def __len__(self) -> int:
        return len(self._starts) - 1

    @overload
    def __getitem__(self, index: int) -> list[str]: ...
    @overload
    def __getitem__(self, index: slice) -> list[list[str]]: ...
    def __getitem__(self, index: int | slice) -> list[str] | list[list[str]]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        if index in self._placed:
            return self._placed[index]
        line = self.text(range(len(self))[index])
        if self._aligned_width and len(cells := _aligned(line)) == self._aligned_width:
            return cells
        try:
            return _split(line, self.separator)
        except csv.Error as error:
            raise InputError(f"is not a table ({error})") from None

    def text(self, index: int) -> str:
        if index in self._rejoined:
            return self._rejoined[index]
        return self._data[self._starts.item(index) : self._starts.item(index + 1) - 1].decode()

    def join_quoted(self) -> None:
        """Bring a quoted cell's further lines up into its own, and keep the line numbers."""
        if b'"' not in self._data:
            return
        opens = re.compile(rf'(^|{re.escape(self.separator)})"([^"]|"")*$')
        odd = np.flatnonzero(self._counts(b'"', 0, len(self)) % 2).tolist()
        for first, last in pairwise(odd):
            line = self.text(first)
            if (
                last - first < _LONGEST_QUOTE
                and opens.search(line)
                and _has_quoting(line, self.separator)
            ):
                cell = " ".join(map(self.text, range(first, last + 1)))
                self._rejoined |= dict.fromkeys(range(first, last + 1), "") | {first: cell}

    def find_alignment(self, sample: list[str]) -> None:
        """Split at wide gaps or runs of tabs, if only that gives the rows one length."""
        rows = {line: _aligned(line) for line in sample}
        widths = Counter(len(row) for row in rows.values() if any(map(is_number, row)))
        width = max(widths, key=widths.__getitem__, default=0)
        whole = [line for line, row in rows.items() if len(row) == width > 1]
        if len({len(_split(line, self.separator)) for line in whole}) < 2:
            return
        if self.separator == "\t":  # two tabs are an empty cell, unless no row then lacks one
            below = [rows[line] for line in sample[sample.index(whole[0]) :]]
            if (
                any(map(is_number, below[0]))
                or any(len(row) != width for row in below if any(map(is_number, row)))
                or max(map(len, rows.values())) > width
                or any(line.startswith("\t") for line in whole)
                or not any("\t\t" in line.strip() for line in whole)
            ):
                return
        self._aligned_width = width

    def follow_header(self, lines: list[str]) -> None:
        """Where cells are lined up by spaces, give each the column of the heading above it.

        So a cell may be blank or hold spaces. A table that is not wholly lined up is left alone.
        """
        if self.separator != " " or not all(map(_MAY_BE_LINED_UP.fullmatch, lines)):
            return
        found = [[*_LINED_UP.finditer(line)] for line in lines]
        has_value = [any(is_a_value(cell[0]) for cell in row) for row in found]
        for top, header in enumerate(found):
            if len(header) < 2 or has_value[top] or not any(has_value[top + 1 : top + 2]):
                continue
            below = takewhile(has_value.__getitem__, range(top + 1, len(found)))
            rows = {index: _under(header, found[index]) for index in (top, *below)}
            if all(rows.values()):
                self._placed |= rows

    def part_header(self, top: list[str]) -> None:
        """A script may write commas between the headings, and tabs or spaces between numbers."""
        for index, (above, line) in enumerate(pairwise(top)):
            if len(row := line.split()) > 1 and all(map(is_number, row)):
                names = [f'"{name.strip("# ")}"' for name in re.split("[,;]", above)]
                if len(names) == len(row) != len(self[index]) and not re.search('["\t]', above):
                    self._rejoined[index] = self.separator.join(names)
                return

    def worded(self) -> list[int]:
        """Return the lines that are not blank, and whose first cell is no number or time."""
        starts, ends = self._starts[:-1], self._starts[1:] - 1
        filled = np.flatnonzero(ends > starts)
        first, last = self._bytes[starts[filled]], self._bytes[ends[filled] - 1]
        unclear = filled[~(_OPENERS[first] & _DIGITS[last])]
        mark = re.escape(self.separator or "\t").encode()
        numeric = re.compile(
            rb'[ \t"%b]*+([-+.\d][-+.,:/ \deEDTZ]*"?(%b|\t|\n|$)|\n)' % (mark, mark)
        )
        return [i for i in unclear.tolist() if not numeric.match(self._data, self._starts.item(i))]

    def numbers(
        self, rows: range, columns: list[int], width: int, decimal_comma: bool
    ) -> tuple[Numbers, Array] | None:
        """Return the numbers of the lines and their values, or None unless all are plain data."""
        piece = self._piece(rows)
        if b'"' in piece or b"#" in piece:
            return None
        if decimal_comma:
            if self.separator == "," or b"." in piece:
                return None
            piece = piece.replace(b",", b".")
        filled = np.flatnonzero(np.diff(self._starts[rows.start : rows.stop + 1]) > 1)
        # A cell too many or too few shifts the others. loadtxt sees that if it reads them all.
        whole = self.separator == " " or len(columns) == width
        mark = b"" if whole else self.separator.encode()
        if mark and (self._counts(mark, rows.start, rows.stop)[filled] != width - 1).any():
            return None
        try:
            values = self._load(piece, None if whole else columns, float)
        except ValueError:
            return None
        if values.shape != (len(filled), width if whole else len(columns)):
            return None
        return filled + rows.start + 1, values[:, columns] if whole else values

    def words(self, rows: range, column: int) -> list[str] | None:
        try:
            cells = self._load(self._piece(rows), [column], object)
        except ValueError:
            return None
        return [cell.strip() for cell in cells[:, 0]]

    def reaching(self, lines: Sequence[int], column: int) -> list[int]:
        """Return those of these lines that may have something in a column."""
        if self.separator == " ":
            return list(lines)
        mark, rows = (self.separator or "\t").encode(), np.asarray(lines, dtype=np.int64) - 1
        marks = self._counts(mark, 0, len(self))[rows]
        ends_empty = self._bytes[self._starts[rows + 1] - 2] == ord(mark)
        return [int(row) + 1 for row in rows[marks - ends_empty >= column]]

    def _piece(self, rows: range) -> bytes:
        return bytes(self._data[self._starts[rows.start] : self._starts[rows.stop] - 1])

    def _load(self, piece: bytes, columns: list[int] | None, kind: type) -> Array:
        mark = None if self.separator == " " else self.separator or "\t"
        with warnings.catch_warnings(action="ignore"):  # that there are only blank lines
            lines = piece.decode().split("\n")
            return np.loadtxt(lines, kind, comments=None, delimiter=mark, usecols=columns, ndmin=2)

    def _places(self, byte: bytes) -> Numbers:
        pieces = range(0, max(len(self._bytes), 1), _PIECE)
        return np.concatenate(
            [np.flatnonzero(self._bytes[at : at + _PIECE] == ord(byte)) + at for at in pieces]
        )

    def _counts(self, byte: bytes, first: int, end: int) -> Numbers:
        """Count a byte in each of these lines."""
        counts = []
        for at in range(first, end, _COUNTED):
            starts = self._starts[at : min(at + _COUNTED, end) + 1]
            places = np.flatnonzero(self._bytes[starts[0] : starts[-1]] == ord(byte))
            counts.append(np.diff(places.searchsorted(starts - starts[0])))
        return np.concatenate(counts)


def is_a_value(cell: str) -> bool:
    """Whether a cell is a number, perhaps with its unit, its uncertainty or a second one."""
    number, _, unit = (cell := cell.strip()).partition(" ")
    has_unit = unit and is_number(number) and (is_unit(unit) or designations([unit]))
    return bool(has_unit or is_number(cell) or PAIR.fullmatch(cell))


def _under(header: list[re.Match[str]], row: list[re.Match[str]]) -> list[str]:
    """Return a row's cells by the headings that they overlap, or none unless each has its own."""
    cells = [""] * len(header)
    for cell in row:
        above = [
            i for i, x in enumerate(header) if x.start() < cell.end() and cell.start() < x.end()
        ]
        words = cell[0].split()
        if len(above) != 1 or cells[above[0]] or (words[1:] and all(map(is_number, words))):
            return []
        cells[above[0]] = cell[0]
    return cells


def _aligned(line: str) -> list[str]:
    """Split at gaps of two spaces or more, and between numbers."""
    cells = re.split(r"\s{2,}|\t", line.strip().lstrip("#%").strip())
    parted = (x.split() if all(map(is_number, x.split())) else [x.strip('"')] for x in cells)
    return [cell for each in parted for cell in each]


def _has_quoting(line: str, separator: str) -> bool:
    """Whether quotation marks enclose a cell. One that is a cell by itself is a ditto mark."""
    return line.count('"') > line.split(separator).count('"') or line.endswith('"')


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        if not re.search(r"[^\d\s.,eE+-]", line):
            return line.split()
        if field := _WORDED_FIELD.fullmatch(line):
            return [field[1], field[2].strip()]
        # A quoted name is one cell, and a unit stays with the name before it.
        word = r'"[^"]*"|[^\s(\[]+(?: (?:/ ?|in )[^\s(\[]+| ?[(\[][^)\]]{0,80}[)\]])*|\S+'
        cells = re.findall(word, line.strip().lstrip("#%"))
        return [cell.strip('"') for cell in cells]
    if separator and '"' in line and _has_quoting(line, separator):
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator or "\t")
    if not line.isascii():
        cells = [cell.translate(_PLAIN) for cell in cells]
    cells = [cell.strip() for cell in cells]
    return cells if any(cells) else []
