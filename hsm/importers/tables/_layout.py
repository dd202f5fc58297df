"""Find where a sheet's tables begin, and what their headers say."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import ne

from hsm._remedies import Remedy
from hsm.errors import InputError
from hsm.importers.tables._cells import SHORT, Sheet
from hsm.importers.tables._columns import Given, as_required, candidates
from hsm.importers.tables._headings import UNIT_COLUMNS, Heading, Role, is_unit, parse_heading
from hsm.importers.tables._lines import Lines, is_a_value
from hsm.importers.tables._numbers import is_number
from hsm.importers.tables._stated_facts import designations
from hsm.inputs.units import factor, unit_key

_NO_LABEL = re.compile(rf"\W*|[(\[].*|text|name|{'|'.join(UNIT_COLUMNS)}", re.I)
_COPIED = 50  # headers from the top, of which others may be damaged copies
_NUMBERED = 6  # rows, with the header, that show a running number


@dataclass(frozen=True)
class Start:
    """Where a table begins: its header's row, its first possible row of data, its headings."""

    row: int
    body: int
    headings: list[Heading]


def headers(sheet: Sheet, roles: Sequence[Role], worded: list[int]) -> list[Start]:
    """Return the rows whose headings name every required role, each in a column of its own.

    So is a copy of such a row in which one heading is damaged, for its table not to go unseen.
    """
    fewest, starts, others = sum(role.required for role in roles), [], []
    for index in worded if isinstance(sheet.rows, Lines) else range(len(sheet.rows)):
        row = sheet.rows[index]
        if len(row) < fewest or is_number(row[0]):
            continue
        if (is_number(row[-1]) and not _gap(row)) or "=" in row:
            continue
        if len(row) - sum(map(is_number, row)) < fewest:
            continue
        start = _start_at(sheet, index, roles)
        required = [role for role in as_required(roles, start.headings) if role.required]
        found = [candidates(role, start.headings) for role in required]
        if all(found) and len({i for indices in found for i in indices}) >= len(required):
            starts.append(start)
        elif len(row) > 2 and not any(map(is_number, row)):
            others.append(start)
    whole = {tuple(sheet.rows[start.row]) for start in starts[:_COPIED]}
    starts += [start for start in others if _is_damaged_copy(sheet, start, whole)]
    return sorted(starts, key=lambda start: start.row)


def _gap(row: list[str]) -> int | None:
    """Return the empty cell after two headings or more, beyond which side notes may stand."""
    return next((i for i in range(2, len(row)) if not row[i] and row[i - 1] and row[i - 2]), None)


def _is_damaged_copy(sheet: Sheet, start: Start, whole: set[tuple[str, ...]]) -> bool:
    """Whether a row differs from one of the whole headers in just one cell."""
    as_long = (row for row in whole if len(row) == len(start.headings))
    return any(sum(map(ne, row, sheet.rows[start.row])) == 1 for row in as_long)


def worded_rows(sheet: Sheet) -> list[int]:
    """Return the lines of a long sheet that begin with text. A short sheet needs no such list."""
    return sheet.rows.worded() if isinstance(sheet.rows, Lines) else []


def _start_at(sheet: Sheet, index: int, roles: Sequence[Role]) -> Start:
    """Read a header, and the row of units under it if there is one."""
    headings = [parse_heading(cell) for cell in _header_row(sheet, index, roles)]
    next_two = range(index + 1, min(index + 3, len(sheet.rows)))
    below = next((i for i in next_two if sheet.rows[i]), index)
    units = sheet.rows[below] if below > index else []
    # A heading that is merged with the cell under it stands in both.
    units = ["" if [x] == sheet.rows[index][i : i + 1] else x for i, x in enumerate(units)]
    if numbered := _with_numbered_parts(headings, units):
        headings, units = numbered, ["" if is_number(cell) else cell for cell in units]
        if not any(units):
            return Start(index, below + 1, headings)
    if any(map(is_number, units)):
        units = units[: _gap(sheet.rows[index])]
    # Under two rows of headings, pandas gives the name of the first column a row of its own.
    lone = [] if headings[0].text or any(units[1:]) else [*map(parse_heading, units[:1])]
    if any(role.is_clock and candidates(role, lone) for role in roles):
        return Start(index, below + 1, [*lone, *headings[1:]])
    if not _is_row_of_units(units, headings, roles):
        return Start(index, index + 1, _over_row_names(sheet, index, headings, roles))
    if len(units) != len(headings) and sheet.separator == " ":
        units = _by_quantity(units, headings, roles)
    for place, unit in enumerate(units[: len(headings)]):
        unit = unit if unit == "%" else unit.lstrip("#").strip("()[] ").removeprefix("% ")
        if unit not in ("", "-"):
            headings[place] = with_unit(headings[place], unit)
    return Start(index, below + 1, headings)


def _by_quantity(units: list[str], headings: list[Heading], roles: Sequence[Role]) -> list[str]:
    """Between spaces an empty cell is lost, so a unit goes to a role if no other one suits it."""
    placed = [""] * len(headings)
    for role in roles:
        if len(suiting := {unit for unit in units if unit_key(unit) in role.units}) == 1:
            for place in candidates(role, headings):
                placed[place] = min(suiting)
    return placed


def _with_numbered_parts(headings: list[Heading], below: list[str]) -> list[Heading] | None:
    """Give a heading that spans the numbers 1, 2 and so on to each of their columns."""
    places = [i for i, cell in enumerate(below) if is_number(cell)]
    first = places[0] if places else 0
    if (
        len(places) < 2
        or first >= len(headings)
        or any(x.text for x in headings[first + 1 : places[-1] + 1])
    ):
        return None
    if below[first : places[-1] + 1] != [str(n + 1) for n in range(len(places))]:
        return None
    whole = headings[first]
    parts = [
        Heading(f"{whole.text} {below[i]}", f"{whole.name} {below[i]}", whole.unit) for i in places
    ]
    return [*headings[:first], *parts, *headings[places[-1] + 1 :]]


def _header_row(sheet: Sheet, index: int, roles: Sequence[Role]) -> list[str]:
    """In a header of two rows, the column of names may have its heading in the upper one."""
    row = sheet.rows[index]
    if sheet.separator == " " and (below := sheet.rows[index + 1 : index + 2]):
        return _with_words_joined(row, len(below[0]))
    if row[0] or not index or sum(map(bool, above := sheet.rows[index - 1])) < 2:
        return row
    is_label = any(candidates(role, [parse_heading(above[0])]) for role in roles if role.is_text)
    return [above[0], *row[1:]] if is_label else row


def _with_words_joined(row: list[str], width: int) -> list[str]:
    """Between spaces, a word in lower case continues a heading, if only that fits the rows."""
    joined = row[:1]
    for cell in row[1:]:
        if re.match(r"[a-z]{3}", cell):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined if len(joined) == width else row


def _over_row_names(
    sheet: Sheet, index: int, headings: list[Heading], roles: Sequence[Role]
) -> list[Heading]:
    """R and pandas number the rows, and may write no heading over the numbers: add one."""
    rows = []
    for number in range(1, min(_NUMBERED, len(sheet.rows) - index)):
        if not (row := sheet.rows[index + number]):
            break
        if not row[0].isdecimal() or len(row) != len(headings) + 1 or not row[-1]:
            return headings
        rows.append(row)
    runs = ([str(n) for n in range(first, first + len(rows))] for first in (0, 1))
    if len(rows) < 2 or [row[0] for row in rows] not in runs:
        return headings
    needed = [role for role in roles if role.required or role.is_clock]
    found = [(i, role) for role in needed for i in candidates(role, headings)]

    def fits(shift: int) -> bool:
        return all(is_number(rows[0][i + shift]) != role.is_text for i, role in found)

    # Or else it is the last column that lacks a heading.
    is_first = any(i == 0 and not role.is_text for i, role in found) or not fits(0)
    shifted = fits(1) and (is_first or all(row[0] == row[1] for row in rows))
    name = "the row numbers before the first heading" * fits(0)  # in doubt, they are reported
    return [parse_heading(name), *headings] if shifted else headings


def _is_row_of_units(units: list[str], headings: list[Heading], roles: Sequence[Role]) -> bool:
    words = [unit for unit in units if unit not in ("", "-", "1")]
    known = sum(is_unit(word) or word.strip("()[]") in designations([word]) for word in words)
    if known < min(2, (len(words) + 1) // 2) or not known or any(map(is_number, words)):
        return False
    # A row that names a laboratory or a quantity is a row of data that has lost its numbers.
    labels = [
        i for role in roles if role.is_text and role.required for i in candidates(role, headings)
    ]
    return not any(i < len(units) and not _NO_LABEL.fullmatch(units[i]) for i in labels)


def with_unit(heading: Heading, unit: str) -> Heading:
    """Give a heading the unit that the file states elsewhere. Two that differ make no unit."""
    if heading.unit and (
        factor(heading.unit, unit) == 1 or not (is_unit(unit) or designations([unit]))
    ):
        return heading
    both = f"{heading.unit} or {unit}" if heading.unit and is_unit(heading.unit) else unit
    return Heading(f"{heading.text} [{unit}]", heading.name, both)


def bare_start(sheet: Sheet, roles: Sequence[Role], given: dict[str, Given]) -> list[Start]:
    """Find a table whose header does not name the roles, by the commonest shape of its rows."""
    shapes = [tuple(map(is_a_value, row)) for row in sheet.rows[: 5 * SHORT]]
    counts = Counter(shape for shape in shapes if len(shape) > 1 and any(shape))
    if not counts:
        return []
    shape = counts.most_common(1)[0][0]
    first = shapes.index(shape)
    # R writes no heading over the names of the rows.
    texts = [(False,) * len(shape), (False,) * (len(shape) - (len(shape) > 2 and not shape[0]))]
    near = [i for i in range(max(first - 4, 0), first) if "".join(sheet.rows[i]).strip("-=:")]
    above = [i for i in near if shapes[i] == texts[0]] or [i for i in near if shapes[i] == texts[1]]
    if not above:
        if not given:
            usual = [role for role in roles if role.required or role.name == "time"]
            example = ",".join(f"{role.name}:UNIT" if role.units else role.name for role in usual)
            raise InputError(
                f"found {len(shape)} columns from line {first + 1} on, but no header that names "
                f"them; {Remedy.GIVE_COLUMNS} in their order, such as {example}"
            )
        return [Start(first, first, [])]
    has_units = len(above) > 1 and any(map(is_unit, sheet.rows[above[-1]]))
    start = _start_at(sheet, above[-2 if has_units else -1], roles)
    lacking = [parse_heading("")] * (len(shape) - len(start.headings))
    return [replace(start, headings=[*lacking, *start.headings])]
