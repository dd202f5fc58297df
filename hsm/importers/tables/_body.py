"""Read the chosen columns of one table. Long stretches of plain data go through numpy."""

import sys
from array import array
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from hsm.analysis.channels._tidy import as_samples
from hsm.errors import InputError
from hsm.importers.tables._by_content import by_elimination, finest_twins
from hsm.importers.tables._cells import SAMPLED, SHORT, Sheet
from hsm.importers.tables._columns import Choice, Given, choose, overruled_units
from hsm.importers.tables._headings import Role
from hsm.importers.tables._layout import Start
from hsm.importers.tables._lines import Lines
from hsm.importers.tables._numbers import (
    BadNumber,
    blank_codes,
    decimal_mark,
    is_number,
    is_numberlike,
    parse_column,
)
from hsm.importers.tables._rows import Sorter
from hsm.importers.tables._timestamps import TimestampReader, is_stamp
from hsm.model import Array

_PIECE, _SHORTEST_PLAIN = 20_000, 200  # lines


@dataclass
class Body:
    """The columns that were read from one table, by role, with the line number of each row."""

    choices: dict[str, Choice] = field(default_factory=dict)
    numbers: dict[str, Array] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)
    lines: Sequence[int] = ()
    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    decimal_mark: str | None = None
    footnotes: list[str] = field(default_factory=list)  # those of the remarks that no note names


def read_body(
    sheet: Sheet,
    start: Start,
    end: int,
    worded: list[int],
    roles: Sequence[Role],
    given: dict[str, Given],
    unit: str | None,
    ragged: bool = False,
) -> Body:
    """Choose the columns from a sample of the rows, and read them from `start` up to `end`.

    `worded` are the lines that begin with text. `unit` serves a column that states none.
    `ragged` says that other tests stand beside this one, so that rows may end early.
    """
    places = range(start.body, end)
    sample = _sample(sheet, places)
    if not sample:
        return Body()
    width = Counter(map(len, sample[:200])).most_common(1)[0][0]
    usual = [row for row in sample if len(row) == width]
    stamped = [i for i in range(width) if _runs_as_a_clock([row[i] for row in usual])]
    notes: list[str] = []
    if not (ragged or any(item.column is None for item in given.values())):
        given = given | by_elimination(roles, start.headings, usual, given, notes)
    given = finest_twins(roles, start.headings, usual) | given
    choices = choose(roles, start.headings, max(width, len(start.headings)), given, unit, stamped)
    notes += overruled_units(roles, choices)
    if start.headings and sheet.separator in (" ", ","):
        _require_same_width(start, usual[0], sheet.separator)
    own_clocks = choices.keys() - {role.name for role in roles}
    cells = None if ragged or own_clocks else _lengths(usual, start, choices, roles)
    reader = _Reader(sheet, choices, roles, usual, len(places), cells)
    try:
        for rows, plain in _pieces(places, worded if isinstance(sheet.rows, Lines) else None):
            if not (plain and reader.read_plain(rows)):
                reader.read_singly(rows)
    except BadNumber as error:
        raise InputError(f"line {reader.piece[error.place]}: {error}") from None
    if any(role.name == "block" and role.is_aside for role in roles):
        reader.take_block_titles(sheet.rows[start.row - 1] if start.row else [])
    body = reader.finish(end)
    body.notes[:0] = notes
    return body


def _sample(sheet: Sheet, places: range) -> list[list[str]]:
    """Return rows that have a number: the first ones, and others spread over the rest."""
    head = SHORT if len(places) < SHORT else SAMPLED
    sample = [sheet.rows[i] for i in [*places[:head], *places[head :: len(places) // SAMPLED + 1]]]
    return [row for row in sample if any(map(is_numberlike, row))]


def _lengths(
    usual: list[list[str]], start: Start, choices: dict[str, Choice], roles: Sequence[Role]
) -> range:
    """Return how many cells a row may have: up to its last number, and no more than the header."""
    width = len(usual[0])
    needed = [choices[role.name].index for role in roles if role.required]
    needed += [i for i in range(width) if all(is_number(row[i]) for row in usual[:SAMPLED])]
    named = max((i + 1 for i, heading in enumerate(start.headings) if heading.text), default=0)
    filled = max(
        i + 1 for i in range(width) if 2 * sum(bool(row[i]) for row in usual) >= len(usual) or not i
    )
    return range(min(max(needed) + 1, width), max(named, filled) + 1)


def _runs_as_a_clock(cells: list[str]) -> bool:
    return any(map(is_stamp, cells[:2])) and len(set(cells)) > 2


def _pieces(places: range, worded: list[int] | None) -> Iterator[tuple[range, bool]]:
    """Yield the lines in pieces, each with whether it may be plain data."""
    if worded is None:
        yield places, False
        return
    done = first = places.start
    inside = worded[bisect_left(worded, places.start) : bisect_left(worded, places.stop)]
    for end in [*inside, places.stop]:
        # The last line is often cut short, and would spoil its whole piece.
        last = end - 2 if end == places.stop else end
        if last - first >= _SHORTEST_PLAIN:
            yield from _cut(done, first, False)
            yield from _cut(first, last, True)
            done = last
        first = end + 1
    yield from _cut(done, places.stop, False)


def _cut(first: int, end: int, plain: bool) -> Iterator[tuple[range, bool]]:
    return ((range(at, min(at + _PIECE, end)), plain) for at in range(first, end, _PIECE))


class _Reader:
    """Collects one table's columns: give it each piece of lines in order, then call `finish`."""

    def __init__(
        self,
        sheet: Sheet,
        choices: dict[str, Choice],
        roles: Sequence[Role],
        sample: list[list[str]],
        most: int,
        cells: range | None,
    ) -> None:
        self._sheet, self._choices, self._width = sheet, choices, len(sample[0])
        textual = {role.name for role in roles if role.is_text}
        self._texts = {name: list[str]() for name in choices if name in textual}
        self._numbers = {name: np.empty(most) for name in choices if name not in textual}
        self._clocks = {
            name: TimestampReader() for name, choice in choices.items() if choice.stamped
        }
        self._plain = {n: choices[n].index for n in self._numbers if n not in self._clocks}
        labels = [choices[r.name].index for r in roles if r.name in self._texts and not r.is_result]
        names = [name for role in roles for name in role.names]
        self._sorter = Sorter(sheet, [*self._plain.values()], self._width, labels, cells, names)
        self._mark, self._marks = _decimal_marks(sample, self._plain, sheet.separator)
        self._lines = array("I")
        self.piece: Sequence[int] = ()  # the lines that are being read

    def read_plain(self, rows: range) -> bool:
        """Return False, having read nothing, unless every line is plain data."""
        lines, commas = self._sheet.rows, {mark == "," for mark in self._marks.values()}
        if not isinstance(lines, Lines) or len(commas) > 1 or self._sorter.other_header:
            return False
        found = lines.numbers(rows, [*self._plain.values()], self._width, commas.pop())
        if not (found and len(found[0])):
            return False
        words = {}
        for name in (*self._texts, *self._clocks):
            if not (cells := lines.words(rows, self._choices[name].index)):
                return False
            words[name] = cells
        self.piece = array("I", found[0].astype(np.uintc).tobytes())
        self._sorter.take(len(self.piece), self.piece[-1])
        self._keep(dict(zip(self._plain, found[1].T, strict=True)), words)
        return True

    def read_singly(self, rows: range) -> None:
        numbered = enumerate(self._sheet.rows[rows.start : rows.stop], rows.start + 1)
        data = {line: row for line, row in numbered if self._sorter.is_data(line, row)}
        self.piece, kept = [*data], [*data.values()]
        cells = {name: _column(kept, choice.index) for name, choice in self._choices.items()}
        self._keep({name: parse_column(cells[name], m) for name, m in self._marks.items()}, cells)

    def _keep(self, numbers: dict[str, Array], words: dict[str, list[str]]) -> None:
        numbers |= {name: clock.seconds(words[name]) for name, clock in self._clocks.items()}
        rows = slice(len(self._lines), len(self._lines) + len(self.piece))
        for name, values in numbers.items():
            self._numbers[name][rows] = as_samples(values, self._choices[name].factor)
        for name, texts in self._texts.items():
            texts += map(sys.intern, words[name])
        self._lines.extend(self.piece)

    def take_block_titles(self, above: list[str]) -> None:
        """Let titles between the rows name the blocks, if no column does."""
        column = self._choices["block"].index if "block" in self._choices else None
        unnamed = not any(self._texts.get("block", ()))
        if unnamed and (titles := self._sorter.take_block_titles(column, above)):
            places = [*titles]
            self._texts["block"] = [titles[places[bisect_left(places, n) - 1]] for n in self._lines]
            self._choices.setdefault("block", Choice(-1, 1.0, "the titles between the rows", None))

    def finish(self, end: int) -> Body:
        notes, count = self._sorter.finish(end), len(self._lines)
        numbers = {name: values[:count] for name, values in self._numbers.items()}
        for name in self._plain:
            choice = self._choices[name]
            for code in blank_codes(numbers[name], choice.factor):
                notes.append(f"{code} under {choice.description} is taken for a missing value")
        lines = self._lines if count > _PIECE else self._lines.tolist()
        remarks, footnotes = self._sorter.remarks, self._sorter.footnotes
        return Body(
            self._choices, numbers, self._texts, lines, notes, remarks, self._mark, footnotes
        )


def _decimal_marks(
    sample: list[list[str]], indices: dict[str, int], separator: str
) -> tuple[str | None, dict[str, str | None]]:
    """Return the table's decimal mark and each column's. Semicolons suggest a comma."""
    columns = {name: _column(sample, index) for name, index in indices.items()}
    mark = decimal_mark([cell for row in sample[:500] for cell in row])
    has_point = any("." in cell and is_number(cell) for each in columns.values() for cell in each)
    if not mark and separator == ";" and not has_point:
        mark = ","
    return mark, {name: decimal_mark(cells) or mark for name, cells in columns.items()}


def _column(rows: list[list[str]], index: int) -> list[str]:
    return [row[index] if index < len(row) else "" for row in rows]


def _require_same_width(start: Start, row: list[str], separator: str) -> None:
    """With these separators, a space in a name or a decimal comma shifts the columns."""
    filled = max(i + 1 for i, cell in enumerate(row) if cell)
    if filled > len(start.headings) or (separator == " " and len(row) != len(start.headings)):
        raise InputError(
            f"the header on line {start.row + 1} has {len(start.headings)} columns and the rows "
            f"have {len(row)}; separate the columns by tabs or semicolons"
        )
