"""Account for the rest of a table: each column is used, harmless or reported.

The rows are accounted for in `_rows`, the text in `_fields`, and the sheets in `_reader`.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hsm._remedies import Remedy
from hsm.errors import InputError
from hsm.importers.tables._cells import SAMPLED, SHORT, Sheet
from hsm.importers.tables._columns import Choice, Given, candidates
from hsm.importers.tables._extras import lines_named, listed, quoted
from hsm.importers.tables._fields import BEARING, WHO_AND_WHEN, Known, is_only_about
from hsm.importers.tables._headings import UNIT_COLUMNS, Heading, Role, is_unit, parse_heading
from hsm.importers.tables._lines import Lines
from hsm.importers.tables._marks import (
    REMARK,
    STATUS,
    are_good,
    are_marks,
    may_be_a_mark,
    struck_out,
)
from hsm.importers.tables._numbers import is_missing, is_number
from hsm.importers.tables._stated_facts import designations
from hsm.inputs.units import FORCE, LENGTH, WARMING, unit_key

# These patterns are searched in a name's words: lower case, without accents, between spaces.
_NUMBERING = re.compile(
    r"no|nr|n|num|number|nummer|index|idx|id|i|row|line|unnamed \d+|lfd nr"
    r"|((test|mess|pruf) ?)?(point|punkt)"
)
_ORIGIN = re.compile(r"\b(machine|instrument|device|serial|file\w*|id|certificate|customer)\b")
_PLACE = re.compile(r"\b(pos|position|site)\b")
_COPIED_RUN = 5  # rows: so many do not repeat in their order by chance
_FEWEST_IN_GROUP = 3  # rows
_STEADY_K = 2  # a laboratory's temperature stays within this range
_CORRECTED = re.compile(r"\b([ck]orr(?!ela|espond)|compens|kompens|adjusted|final|revised)\w*")
_CORRECTION = re.compile(r"\b(correction|korrektur|correzione|correccion)s?\b|^(corr|offset|bias)$")
_UNCORRECTED = re.compile(r"\b(raw|reading|uncorrected|measured|indicat|observed|roh)")


@dataclass(frozen=True)
class ColumnAccount:
    """Goes through the columns of one table that no role has taken."""

    sheet: Sheet
    headings: Sequence[Heading]
    lines: Sequence[int]
    choices: dict[str, Choice]
    roles: Sequence[Role]
    given: dict[str, Given]
    known: Known

    def struck_rows(self) -> dict[int, str]:
        """Return the lines that a column of marks strikes out, each with that column's heading."""
        return {line: self.headings[i].text for i, lines in self._marks().items() for line in lines}

    def notes(self) -> list[str]:
        """Report what is not used. Raise `InputError` if it rivals a column that is."""
        used = self._used()
        unused, remarks = [], dict[str, int]()
        spread = self.lines[:: len(self.lines) // SAMPLED if len(self.lines) > SHORT else 1]
        rows = {line: self.sheet.rows[line - 1] for line in spread}
        width = max(len(self.headings), *map(len, rows.values())) if self.headings else 0
        for index in sorted(set(range(width)) - used):
            heading = self.headings[index] if index < len(self.headings) else parse_heading("")
            words = " ".join(heading.words)
            if REMARK.search(words) or STATUS.search(words):
                remarks |= {x: n for x, n in self._remarks(index).items() if not are_good([x])}
                continue
            filled = [line for line, row in rows.items() if not is_missing(_cell(row, index))]
            cells = [rows[line][index] for line in filled]
            if cells:
                self._refuse_rival(index, heading, cells)
            if _NUMBERING.fullmatch(words) and any(map(str.isdecimal, cells)):
                worded = (n for n in filled if re.search(r"[^\W\d]{3}|[*†‡(?!]", rows[n][index]))
                remarks |= {rows[line][index]: line for line in worded}
            elif not index:  # such as "Expected" under P1 to P5
                odd = {rows[n][0]: n for n in filled if not re.search(r"\d", rows[n][0])}
                numbered = {cell for cell in cells if cell not in odd}
                remarks |= odd if len(numbered) > len(odd) else {}
            counts_rows = not index and heading.text.isalpha() and _count_up(cells)
            if cells and not (counts_rows or self._is_harmless(heading, cells)):
                unused.append(quoted(heading.text) if heading.text else f"column {index + 1}")
                if not heading.text and len(filled) < len(rows):  # perhaps a row is shifted
                    unused[-1] += f" (on {lines_named(filled)})"
                elif not self._is_recording and 1 < len({*cells}) <= len(cells) / _FEWEST_IN_GROUP:
                    unused[-1] += f" (it parts the rows into {len({*cells})} groups)"
        said = [f"{quoted(text)} on line {line}" for text, line in remarks.items()]
        notes = []
        if unused:
            notes.append(f"columns not used: {listed(unused)}")
        if said:
            notes.append(f"the table remarks {listed(said)}")
        if not self._is_recording and (twice := self._pasted_twice(rows)):
            notes.append(f"counted, though they repeat earlier rows: {lines_named(twice)}")
        return [*notes, *self._unseen()]

    def _pasted_twice(self, rows: dict[int, list[str]]) -> list[int]:
        """Return the lines that copy earlier ones, where chance cannot explain it."""
        first: dict[tuple[str, ...], int] = {}
        back = {line: line - first.setdefault(tuple(row), line) for line, row in rows.items()}
        copies = [line for line, distance in back.items() if distance]
        is_numbered = len({row[0] for row in first if row[0].isdecimal()}) == len(first) > 2
        is_numbered &= all(choice.index for choice in self.choices.values())
        in_a_run = any(all(back.get(n + i) == back[n] for i in range(_COPIED_RUN)) for n in copies)
        return copies if is_numbered or in_a_run else []

    def _used(self) -> set[int]:
        """Return the columns that need no note."""
        used = {choice.index for choice in self.choices.values()}
        if self._is_recording:  # "Indentation (µm)" names no test, whatever role has taken it
            used -= {i for i, heading in enumerate(self.headings) if _is_measure(heading)}
            used |= {self.choices[role.name].index for role in self.roles if role.required}
        used |= {i for i in self._marks() if not REMARK.search(" ".join(self.headings[i].words))}
        # These were told apart by their unit or by `--columns`, or belong to a test beside.
        used |= {i for r in self.roles if not r.is_aside for i in candidates(r, self.headings)}
        return used

    def _marks(self) -> dict[int, list[int]]:
        required = {self.choices[role.name].index for role in self.roles if role.required}
        taken = {choice.index for choice in self.choices.values()}
        found = {
            i: struck_out(heading, {n: _cell(self.sheet.rows[n - 1], i) for n in self.lines})
            for i, heading in enumerate(() if self._is_recording else self.headings)
            if i not in (required if may_be_a_mark(heading) else taken)
        }
        return {index: lines for index, lines in found.items() if lines is not None}

    @property
    def _is_recording(self) -> bool:
        return any(role.is_clock for role in self.roles)

    def _remarks(self, index: int) -> dict[str, int]:
        """Return each text of a column, with the line on which it first stands."""
        lines, rows, found = self.lines, self.sheet.rows, dict[str, int]()
        if isinstance(rows, Lines):
            lines = rows.reaching(lines, index)
        for line in lines[:: len(lines) // (10 * SHORT) + 1]:
            if not is_missing(cell := _cell(rows[line - 1], index)):
                found.setdefault(cell, line)
        return found

    def _is_harmless(self, heading: Heading, cells: list[str]) -> bool:
        if (are_good(cells) and len(cells) >= min(len(self.lines), SHORT)) or set(cells) == {"±"}:
            return True
        if not (words := " ".join(heading.words)):
            # A column that numbers the rows often has no name, or only "#".
            numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 10]
            return len(numbers) == len(cells) >= min(
                len(self.lines), SAMPLED
            ) and numbers == sorted(set(numbers))
        if heading.key in UNIT_COLUMNS:
            return all(is_unit(cell) or designations([cell]) for cell in cells)
        if any(r.units and r.is_named_by(heading) and not r.admits(heading) for r in self.roles):
            return True  # the sensor's own signal, such as a force in volts
        if are_marks(cells) or self._sets_rows_apart(words, cells):
            return False
        # A recording's other channels have long names, and do not say which rows count.
        is_known = re.search if self._is_recording else is_only_about
        own = self.known.columns and is_known(self.known.columns, words)
        usual = _NUMBERING.fullmatch(words) or is_only_about(WHO_AND_WHEN, words)
        usual = usual or (words == "t" and unit_key(heading.unit or "") in WARMING)
        return bool(own or (usual and not _is_measure(heading))) and not BEARING.search(words)

    def _sets_rows_apart(self, words: str, cells: list[str]) -> bool:
        """Whether rows that are pooled come from several machines, places or temperatures."""
        if self._is_recording or any(role.is_text and role.required for role in self.roles):
            return False
        if re.search(r"temp(?!o|s)", words):
            degrees = [int(found[0]) for cell in cells if (found := re.match(r"\d{1,4}", cell))]
            return max(degrees, default=0) - min(degrees, default=0) > _STEADY_K
        is_named = _PLACE.search(words) and not all(map(is_number, cells))
        return bool(is_named or _ORIGIN.search(words)) and 1 < len({*cells}) <= len(cells) / 2

    def _refuse_rival(self, index: int, heading: Heading, cells: list[str]) -> None:
        """Ask about a corrected twin of a column that is used, or a correction beside it."""
        words = " ".join(heading.words)
        if not _CORRECTED.search(words) and not _CORRECTION.search(words):
            return
        if not any(is_number(cell) and re.search("[1-9]", cell) for cell in cells):
            return
        is_addend = _CORRECTION.search(words) and not re.search(r"\b(after|with|nach)\b", words)
        for role in self._roles_corrected_by(heading):
            used, item = self.choices[role.name], self.given.get(role.name)
            own = " ".join(used.heading.words) if used.heading else ""
            if (item and item.column) or _CORRECTED.search(own):
                continue
            if not is_addend:
                raise InputError(
                    f"{used.description} and {heading.text!r} (column {index + 1}) could each be "
                    f"{role.name}; delete one, or {Remedy.GIVE_COLUMNS} {role.name}=NUMBER"
                )
            others = (each for i, each in enumerate(self.headings) if i != used.index)
            if not any(_UNCORRECTED.search(" ".join(each.words)) for each in others):
                raise InputError(
                    f"does {used.description} include {heading.text!r}? If so, call it "
                    f"'corrected {role.name}'; if not, add that as a column"
                )

    def _roles_corrected_by(self, heading: Heading) -> list[Role]:
        """Return those that a corrected value or a correction names, or else the likeliest."""
        words = " ".join(heading.words)
        bare = Heading("", _CORRECTED.sub("", words).strip(), heading.unit)
        valued = [role for role in self.roles if role.required and not role.is_text]
        named = [role for role in valued if candidates(role, [bare])]
        if not (named or self._is_recording) and (_CORRECTION.search(words) or not bare.name):
            return sorted(valued, key=lambda role: bool(role.units))[:1]
        return named

    def _unseen(self) -> Iterator[str]:
        """Name what counts although a person who opens the workbook would not think so."""
        extras = self.sheet.extras
        for state, lines in extras.row_states.items():
            if lines and (inside := sorted(lines.intersection(self.lines))):
                yield f"{state} in the workbook, but counted: {lines_named(inside)}"
        hidden = [c.description for c in self.choices.values() if c.index in extras.hidden_columns]
        if hidden:
            yield f"hidden in the workbook, but used: the column {listed(hidden)}"


def _count_up(cells: list[str]) -> bool:
    return len(cells) > 2 and cells == [str(number) for number in range(1, len(cells) + 1)]


def _is_measure(heading: Heading) -> bool:
    return unit_key(heading.unit or "") in FORCE | LENGTH


def _cell(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""
