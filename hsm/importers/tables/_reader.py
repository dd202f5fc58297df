"""Find the tables in a file, and read the columns that a command needs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hsm.analysis.channels._tidy import is_present
from hsm.errors import InputError
from hsm.importers.tables import _layout as layout
from hsm.importers.tables._account import ColumnAccount
from hsm.importers.tables._body import read_body
from hsm.importers.tables._cells import GUESSED_LETTERS, Sheet, read_sheets
from hsm.importers.tables._columns import Choice, Given, as_required, parse_columns
from hsm.importers.tables._extras import lines_named, listed, quoted
from hsm.importers.tables._fields import Known, as_lines, field_notes
from hsm.importers.tables._headings import Role, is_unit
from hsm.importers.tables._numbers import is_number
from hsm.importers.tables._rows import unnumbered_tail
from hsm.importers.tables._stated_units import with_stated_units
from hsm.importers.tables.layouts._channel_sheets import with_channels_joined
from hsm.importers.tables.layouts._rearranged import TURNED, rearranged
from hsm.importers.tables.layouts._shorthand import written_out
from hsm.importers.tables.layouts._side_by_side import side_by_side
from hsm.model import Array

_PREAMBLE = 2000  # lines above a header that may still be about its table
_SHORT = 200  # rows: a longer table has no summary under it, and a longer sheet holds no settings
_IN_ANY_CODE_PAGE = re.compile(r"[\0-~µ°±]*")
_NOTHING_KNOWN = Known()


@dataclass(frozen=True)
class Table:
    """The columns that were asked for, by role, with where they came from and what was noticed.

    `read_tables` makes it. An importer may then keep `only` some rows, and adds to `notes` whatever
    it assumed or left out, for the command to show.
    """

    numbers: dict[str, Array]  # in s, N, µm and µm/s; NaN where a value is missing
    texts: dict[str, list[str]]
    lines: Sequence[int]
    choices: dict[str, Choice]
    notes: list[str] = field(default_factory=list)
    sheet: str = ""
    title: str = ""  # the line of text just above it
    beside: str = ""  # its name among tables that share their rows
    header: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()  # the lines of text above and within it, and the file's last
    decimal_mark: str | None = None
    struck: dict[int, str] = field(default_factory=dict)  # lines that do not count, and their mark
    footnotes: tuple[str, ...] = ()  # the lines of text under it

    @property
    def columns(self) -> dict[str, str]:
        return {role: choice.description for role, choice in self.choices.items()}

    def only(self, rows: Sequence[int]) -> "Table":
        numbers = {role: values[list(rows)] for role, values in self.numbers.items()}
        texts = {role: [values[row] for row in rows] for role, values in self.texts.items()}
        return replace(self, numbers=numbers, texts=texts, lines=[self.lines[row] for row in rows])

    def where(self, path: Path, line: int | None = None) -> str:
        return _where(path, self.sheet) + (f": line {line}" if line else "")

    def require_complete(self, path: Path) -> None:
        """Refuse an empty cell, where one row more or less changes the result."""
        empty = {role: [not text for text in texts] for role, texts in self.texts.items()}
        empty |= {role: (~is_present(x)).tolist() for role, x in self.numbers.items()}
        for role, absent in empty.items():
            if any(absent):
                line = self.lines[absent.index(True)]
                advice = "fill it in, or delete the row"
                raise InputError(f"{self.where(path, line)} has no value for {role}; {advice}")


@dataclass(frozen=True)
class Unread:
    """A table that could not be read, with the reason."""

    sheet: str
    rows: int  # that it spans
    error: InputError
    is_lost: bool = False  # the file itself is damaged there


def read_tables(
    path: Path,
    roles: Sequence[Role],
    columns: str | None = None,
    unit: str | None = None,
    known: Known = _NOTHING_KNOWN,
    *,
    side_by_side: bool = False,
) -> list[Table]:
    """Read every table that has the required roles. `unit` serves columns that state none.

    All else in the file is harmless, by `_account` or by `known`, or is named in the notes.
    """
    tables = []
    for found in find_tables(path, roles, columns, unit, side_by_side=side_by_side, known=known):
        if isinstance(found, Unread):
            raise found.error
        tables.append(found)
    return tables


def find_tables(
    path: Path,
    roles: Sequence[Role],
    columns: str | None = None,
    unit: str | None = None,
    *,
    side_by_side: bool = False,
    known: Known = _NOTHING_KNOWN,
) -> list[Table | Unread]:
    """As `read_tables`, but one that cannot be read stops no other."""
    given, sheets = parse_columns(columns, roles), read_sheets(path)
    worded, starts = _headers(sheets, roles)
    if not any(starts) and (together := with_channels_joined(sheets, roles)) is not sheets:
        sheets, (worded, starts) = together, _headers(together, roles)
    if not (any(starts) or given):
        label = next((role.name for role in roles if role.is_text and role.required), "")
        for i, sheet in enumerate(sheets):
            for other in rearranged(sheet, label):
                if not starts[i] and (own := layout.headers(other, roles, [])):
                    sheets[i], starts[i] = other, own
    # A workbook's other sheets, such as its settings, are passed over if any has a header.
    others = [s for s, own in zip(sheets, starts, strict=True) if any(starts) and not own]
    others = [sheet for sheet in others if not sheet.extras.problem]
    settings = [line for sheet in others for line in _settings(sheet)]
    found: list[Table | Unread] = []
    notes = _of_other_sheets(others, roles)
    for sheet, rows, headers in zip(sheets, worded, starts, strict=True):
        if sheet.extras.problem:
            unread = _unread(path, sheet, 0, InputError(sheet.extras.problem))
            found.append(replace(unread, is_lost=True))
        elif headers or not any(starts):
            try:
                headers = headers or layout.bare_start(sheet, roles, given)
            except InputError as error:
                found.append(_unread(path, sheet, len(sheet.rows), error))
            reader = _Tables(path, sheet, rows, roles, given, unit, side_by_side, known, notes)
            found += reader.at(headers, [*sheet.extras.fields, *settings])
    if not found:
        raise InputError(f"{path}: holds no table of numbers")
    if first := next((each for each in found if isinstance(each, Table)), None):
        first.notes.extend(notes)
    return found


def _headers(
    sheets: list[Sheet], roles: Sequence[Role]
) -> tuple[list[list[int]], list[list[layout.Start]]]:
    worded = [layout.worded_rows(sheet) for sheet in sheets]
    return worded, [layout.headers(sheet, roles, worded[i]) for i, sheet in enumerate(sheets)]


def _of_other_sheets(sheets: list[Sheet], roles: Sequence[Role]) -> list[str]:
    names = [repr(sheet.name) for sheet in sheets if any(sheet.rows[:_PREAMBLE])]
    needed = ", ".join(role.name for role in roles if role.required)
    return [f"sheets passed over, for lack of a table ({needed}): {listed(names)}"] * bool(names)


def _settings(sheet: Sheet) -> list[str]:
    """Return the lines of a sheet without a table that may say something of the others."""
    rows = [list(filter(None, row)) for row in sheet.rows] if len(sheet.rows) < _SHORT else []
    lines = ["\t".join(row) for row in rows if 0 < len(row) <= 3 and not is_number(row[0])]
    return [*sheet.extras.fields, *lines]


def joined(tables: Sequence[Table], path: Path) -> Table:
    """Put tables end to end."""
    if len(tables) == 1:
        return tables[0]
    first = tables[0]
    if any(table.choices.keys() != first.choices.keys() for table in tables):
        raise InputError(f"{path}: its {len(tables)} tables do not have the same columns")
    return replace(
        first,
        numbers={role: np.concatenate([t.numbers[role] for t in tables]) for role in first.numbers},
        texts={role: [text for t in tables for text in t.texts[role]] for role in first.texts},
        lines=[line for t in tables for line in t.lines],
        notes=notes_of(tables),
        remarks=tuple(dict.fromkeys(line for t in tables for line in t.remarks)),
        sheet=first.sheet if len({table.sheet for table in tables}) == 1 else "",
    )


def notes_of(tables: Sequence[Table]) -> list[str]:
    """Return the notes of all the tables, each once. One that names a line gets its sheet."""
    several = len({table.sheet for table in tables}) > 1
    notes = (
        f"sheet {table.sheet!r}: {note}" if several and re.search(r"lines? \d", note) else note
        for table in tables
        for note in table.notes
    )
    return list(dict.fromkeys(notes))


def _where(path: Path, sheet: str) -> str:
    return f"{path}, sheet {sheet!r}" if sheet else str(path)


def _unread(path: Path, sheet: Sheet, rows: int, error: InputError) -> Unread:
    turned = f" ({TURNED})" * (TURNED in sheet.notes)
    return Unread(sheet.name, rows, InputError(f"{_where(path, sheet.name)}: {error}{turned}"))


def _fill_down(table: Table, role: str) -> None:
    """Give the empty cells of a column the value above, if they are too many to be slips."""
    texts, numbers = table.texts.get(role), table.numbers.get(role, np.empty(0))
    written = np.flatnonzero([*map(bool, texts)] if texts else is_present(numbers))
    if 0 not in written or 2 * len(written) > len(table.lines):
        return
    rows = np.repeat(written, np.diff([*written, len(table.lines)]))
    if texts:
        table.texts[role] = [texts[row] for row in rows]
    else:
        table.numbers[role] = numbers[rows]
    table.notes.append(f"a row without its {role} is taken to have that of the row above")


def pooling_notes(tables: Sequence[Table]) -> list[str]:
    """Name tables that count together though their titles differ, as "As found" and "As left"."""
    titles = [quoted(title) for title in dict.fromkeys(t.title or t.sheet for t in tables) if title]
    return [f"the tables {listed(titles)} count together"] * bool(titles[1:])


def _shape(row: list[str]) -> list[bool]:
    return [is_number(cell) for cell in row if cell]


@dataclass(frozen=True)
class _Tables:
    """Reads the tables of one sheet."""

    path: Path
    sheet: Sheet
    worded: list[int]
    roles: Sequence[Role]
    given: dict[str, Given]
    unit: str | None
    side_by_side: bool
    known: Known
    file_notes: list[str]  # of what belongs to no table

    def at(self, starts: list[layout.Start], fields: list[str]) -> Iterator[Table | Unread]:
        """`fields` are lines of text from elsewhere in the file, which hold for every table."""
        ends, floor = [start.row for start in starts[1:]] + [len(self.sheet.rows)], 0
        for start, end in zip(starts, ends, strict=False):
            rows = self.sheet.rows[max(floor, start.row - _PREAMBLE) : start.row]
            above, floor = as_lines(rows), end
            tests = self._tests(start)
            names = "\t".join(tests)  # a line that only names the tests is used
            for name, given in tests.items():
                try:
                    table = self._read(start, end, given, bool(name))
                    if table.lines and start is starts[0]:
                        self._check_above(start, table)
                except InputError as error:
                    yield _unread(self.path, self.sheet, end - start.body, error)
                    continue
                if table.lines:
                    floor = end if name else min(floor, table.lines[-1])
                    # What follows a table is the next one's preamble, if there is a next.
                    remarks = (*fields, *above, *(table.remarks if end == ends[-1] else ()))
                    below = table.footnotes if end == ends[-1] else ()
                    unused = (line for line in remarks if line != names)
                    table.notes.extend(field_notes(unused, self.known, self.sheet.separator, below))
                    title = above[-1] if above and "\t" not in above[-1] else ""
                    table = replace(table, beside=name, title=title, remarks=remarks)
                    yield self._without_struck_rows(table)
                elif end > start.body or end == ends[-1]:
                    floor = start.body
                    where = f" of sheet {self.sheet.name!r}" * bool(self.sheet.name)
                    self.file_notes.append(f"the table on line {start.row + 1}{where} is empty")
                else:  # the upper row of a header that has two
                    floor = start.row - len(rows)

    def _check_above(self, start: layout.Start, table: Table) -> None:
        """Name the rows above the first header that have the shape of the data under it."""
        first = max(start.row - _PREAMBLE, 0)
        shape = _shape(self.sheet.rows[table.lines[0] - 1])
        rows = enumerate(self.sheet.rows[first : start.row], first + 1)
        if not (lines := [line for line, row in rows if _shape(row) == shape and sum(shape) > 1]):
            return
        if lines[-1] == start.row and not any(role.is_clock for role in self.roles):
            raise InputError(f"line {start.row} looks like data, but stands above the header")
        table.notes.append(f"left out, as they stand above the header: {lines_named(lines)}")

    def _without_struck_rows(self, table: Table) -> Table:
        if self.known.keeps_struck_rows or not table.struck:
            return table
        marks = listed([repr(heading) for heading in dict.fromkeys(table.struck.values())])
        table.notes.append(
            f"left out, as marked under {marks}: {lines_named(sorted(table.struck))}"
        )
        return table.only([row for row, line in enumerate(table.lines) if line not in table.struck])

    def _tests(self, start: layout.Start) -> dict[str, dict[str, Given]]:
        """Return `--columns` as it would be for each test that stands beside others, by name."""
        if not self.side_by_side or any(item.column for item in self.given.values()):
            return {"": self.given}
        tests = {
            name: {role: self._item(start, role, place) for role, place in columns.items()}
            for name, columns in side_by_side(self.sheet, start, self.roles).items()
        }
        return tests or {"": self.given}

    def _item(self, start: layout.Start, role: str, place: int) -> Given:
        """A unit that is passed for all the tests does not overrule a heading."""
        passed = role in self.given and not is_unit(start.headings[place].unit or "")
        return Given(role, place, str(place + 1), self.given[role].unit if passed else None)

    def _read(self, start: layout.Start, end: int, given: dict[str, Given], beside: bool) -> Table:
        roles = as_required(self.roles, start.headings)
        sheet = written_out(self.sheet, range(start.body, end), len(start.headings))
        sheet, start = with_stated_units(sheet, start, end, roles)
        body = read_body(sheet, start, end, self.worded, roles, given, self.unit, beside)
        notes, kept = [*sheet.notes], (x for texts in body.texts.values() for x in set(texts))
        if GUESSED_LETTERS in notes and all(map(_IN_ANY_CODE_PAGE.fullmatch, kept)):
            notes.remove(GUESSED_LETTERS)
        table = Table(
            body.numbers,
            body.texts,
            body.lines,
            body.choices,
            [*notes, *body.notes],
            sheet.name,
            header=tuple(heading.text for heading in start.headings),
            remarks=tuple(body.remarks),
            decimal_mark=body.decimal_mark,
            footnotes=tuple(body.footnotes),
        )
        if not table.lines:
            return table
        table = self._without_unnumbered_tail(table)
        for role in roles:
            if role.holds_on and role.name in table.choices:
                _fill_down(table, role.name)
        account = ColumnAccount(
            sheet, start.headings, table.lines, table.choices, roles, given, self.known
        )
        table.notes.extend(account.notes())
        return replace(table, struck=account.struck_rows())

    def _without_unnumbered_tail(self, table: Table) -> Table:
        if len(table.lines) > _SHORT or any(not c.index for c in table.choices.values()):
            return table
        labels = [self.sheet.rows[line - 1][0] for line in table.lines]
        # A row that bears a laboratory's name has only lost its number.
        named = any(role.is_text and role.required for role in self.roles)
        if not (count := unnumbered_tail(labels)) or (named and not labels[-1]):
            return table
        named_lines = lines_named(table.lines[-count:])
        table.notes.append(f"left out as summaries, for their lack of a number: {named_lines}")
        return table.only(range(len(table.lines) - count))
