"""Find where a sheet's tables begin, and what their headers say."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from operator import ne

from hsm._remedies import Remedy
from hsm.errors import InputError
from hsm.importers.tables._cells import SHORT, Sheet
from hsm.importers.tables._columns import Given, as_required, candidates
from hsm.importers.tables._headings import (
    UNIT_COLUMNS,
    UNIT_WORD,
    Heading,
    Role,
    is_unit,
    parse_heading,
)
from hsm.importers.tables._lines import Lines
from hsm.importers.tables._numbers import is_missing, is_number
from hsm.importers.tables._stated_facts import designations
from hsm.inputs.units import factor, unit_key

TEST_WORD = re.compile(
    r"test|run|indent(ation)?|specimen|sample|versuch|pr.fung|messung|probe|essai|prova|ensayo",
    re.I,
)
UNNAMED = "columns "  # begins the name of a test that stands beside others without a title
_TREATMENT = re.compile(r"raw|roh|brut|grezz|[ck]orr|filt|smooth|mean|av[eg]|fit|net|std", re.I)
_WITH_UNIT = re.compile(r"([-+−]?[\d.,'’\s]*\d(?:[eE][-+]?\d+)?)\s*([^\d\s.,]\S*)")
_UNIT_FIELD = re.compile(rf"{UNIT_WORD}\s*[:=\t](.*)", re.I)
_ALL_IN = re.compile(
    r"(?i)\b(all|alle|readings|values|diagonals|diameters)( \w+){0,2} in (\S+?)\W*$"
)
_NO_LABEL = re.compile(rf"\W*|[(\[].*|text|name|{'|'.join(UNIT_COLUMNS)}", re.I)
_PREAMBLE, _SAMPLED = 60, 50  # lines above a header, and of a long table, that may state a unit
_MOST_WITH_UNITS = 200_000  # rows that may have a unit after each value, which is slow to read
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
        if is_number(row[-1]) and not _gap(row):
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
    whole = {tuple(sheet.rows[start.row]) for start in starts[:_SAMPLED]}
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
    if any(map(is_number, units)):
        units = units[: _gap(sheet.rows[index])]
    # Under two rows of headings, pandas gives the name of the first column a row of its own.
    lone = [] if headings[0].text or any(units[1:]) else [*map(parse_heading, units[:1])]
    if any(role.is_clock and candidates(role, lone) for role in roles):
        return Start(index, below + 1, [*lone, *headings[1:]])
    if not _is_row_of_units(units, headings, roles):
        return Start(index, index + 1, _over_row_names(sheet, index, headings, roles))
    if len(units) == len(headings) or sheet.separator != " ":
        for place, unit in enumerate(units[: len(headings)]):
            unit = unit if unit == "%" else unit.lstrip("#").strip("()[] ").removeprefix("% ")
            if unit not in ("", "-"):
                headings[place] = _with_unit(headings[place], unit)
    return Start(index, below + 1, headings)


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


def _with_unit(heading: Heading, unit: str) -> Heading:
    """Give a heading the unit that the file states elsewhere. Two that differ make no unit."""
    if heading.unit and (
        factor(heading.unit, unit) == 1 or not (is_unit(unit) or designations([unit]))
    ):
        return heading
    both = f"{heading.unit} or {unit}" if heading.unit and is_unit(heading.unit) else unit
    return Heading(f"{heading.text} [{unit}]", heading.name, both)


def bare_start(sheet: Sheet, roles: Sequence[Role], given: dict[str, Given]) -> list[Start]:
    """Find a table whose header does not name the roles, by the commonest shape of its rows."""
    shapes = [tuple(map(is_number, row)) for row in sheet.rows[: 5 * SHORT]]
    counts = Counter(shape for shape in shapes if len(shape) > 1 and any(shape))
    if not counts:
        return []
    shape = counts.most_common(1)[0][0]
    first = shapes.index(shape)
    # R writes no heading over the names of the rows.
    texts = [(False,) * len(shape), (False,) * (len(shape) - (len(shape) > 2 and not shape[0]))]
    near = range(max(first - 4, 0), first)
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


def with_stated_units(
    sheet: Sheet, start: Start, end: int, roles: Sequence[Role]
) -> tuple[Sheet, Start]:
    """Move into the headings a unit that stands after each value, in a column, or above."""
    short = isinstance(sheet.rows, list)
    if short and any(role.keys == UNIT_COLUMNS for role in roles):  # each row's unit is read
        sheet, start = _with_column_of_units(sheet, start, end)
    headings = list(start.headings)
    body = sheet.rows[start.body : min(end, start.body + (SHORT if short else _SAMPLED))]
    valued = {i: role for role in roles if not role.is_text for i in candidates(role, headings)}
    above = ["\t".join(row) for row in sheet.rows[max(start.row - _PREAMBLE, 0) : start.row]]
    above += sheet.extras.fields
    for place, role in valued.items():
        if len(sheet.rows) < _MOST_WITH_UNITS and (
            unit := _unit_after_values(_filled(body, place))
        ):
            headings[place] = _with_unit(headings[place], unit)
            sheet = _without_suffix(sheet, range(start.body, end), place, unit)
        units = _units_beside(body, start.headings, place, role)
        units += _units_above(above, role, general=not start.headings[place].unit)
        units += sorted(
            x for x in sheet.extras.suffixes.get(place, ()) if unit_key(x) in role.units
        )
        if start.row and not (units or headings[place].unit):
            units = _unit_over(sheet.rows[start.row - 1], place, valued)
        headings[place] = reduce(_with_unit, units, headings[place])
    return sheet, replace(start, headings=headings)


def _with_column_of_units(sheet: Sheet, start: Start, end: int) -> tuple[Sheet, Start]:
    """Where each row has its own unit after its values, move those to a new last column."""
    if any(heading.key in UNIT_COLUMNS for heading in start.headings):
        return sheet, start
    rows, width, moved = list(sheet.rows), len(start.headings), False
    for index in range(start.body, end):
        found = [_WITH_UNIT.fullmatch(cell) for cell in rows[index]]
        units = {each[2] for each in found if each and is_unit(each[2])}
        if len(units) == 1 and len(found) <= width and not any(map(is_number, rows[index])):
            cells = [
                x[1] if x and x[2] in units else cell
                for x, cell in zip(found, rows[index], strict=True)
            ]
            rows[index], moved = [*cells, *[""] * (width - len(cells)), *units], True
    headings = [*start.headings, *[parse_heading("unit")] * moved]
    return replace(sheet, rows=rows), replace(start, headings=headings)


def _filled(rows: Sequence[list[str]], place: int) -> list[str]:
    return [row[place] for row in rows if place < len(row) and not is_missing(row[place])]


def _unit_after_values(cells: list[str]) -> str | None:
    """Return the unit that follows every number of a column, as in "12.5 kN"."""
    found = [_WITH_UNIT.fullmatch(cell) for cell in cells if re.search(r"\d", cell)]
    units = {each[2] if each else "" for each in found}
    unit = units.pop() if len(units) == 1 else ""
    return unit if is_unit(unit) or designations([unit]) else None


def _without_suffix(sheet: Sheet, indices: range, place: int, suffix: str) -> Sheet:
    rows = [list(row) for row in sheet.rows]
    for index in indices:
        if place < len(rows[index]):
            rows[index][place] = rows[index][place].removesuffix(suffix).strip()
    return replace(sheet, rows=rows)


def _units_beside(
    body: Sequence[list[str]], headings: list[Heading], place: int, role: Role
) -> list[str]:
    """Read a column "Unit". Of several such columns, each is about the value before it."""
    columns = [i for i, heading in enumerate(headings) if heading.key in UNIT_COLUMNS]
    own = [i for i in columns if len(columns) == 1 or i == place + 1]
    cells = {cell for i in own for cell in _filled(body, i)}
    any_serves = not role.units and len(columns) > 1
    return sorted(cell for cell in cells if any_serves or unit_key(cell) in role.units)


def _unit_over(row: list[str], place: int, valued: dict[int, Role]) -> list[str]:
    """Read the cell above a heading, which may span its like, as "Diagonals (µm)" spans two."""
    units = valued[place].units
    while not "".join(row[place : place + 1]) and place - 1 in valued:
        if valued[place := place - 1].units != units:
            return []
    cell = "".join(row[place : place + 1])
    unit = cell if is_unit(cell) else parse_heading(cell).unit or ""
    return [unit] if unit_key(unit) in units and not re.search(r"\d", "".join(row)) else []


def _units_above(lines: list[str], role: Role, general: bool) -> list[str]:
    """Read such as "Force unit: mN", and if `general`, also "Units: s, N, µm" and "all in µm"."""
    texts = [found[3] for found in map(_ALL_IN.search, lines) if found and general]
    for found in filter(None, map(_UNIT_FIELD.search, lines)):
        name = re.search(r"\w(.*\w)?", found.string[: found.start()])
        if role.is_named_by(parse_heading(name[0])) if name else general:
            texts.append(found[1])
    words = re.split(r"[\s,;]+", " ".join(texts))
    return [word for word in dict.fromkeys(words) if unit_key(word) in role.units]


def side_by_side(sheet: Sheet, start: Start, roles: Sequence[Role]) -> dict[str, dict[str, int]]:
    """Return the columns of each test by its name, if each has all that are required."""
    found = {role.name: candidates(role, start.headings) for role in roles}
    needed = [found[role.name] for role in roles if role.required and not role.is_text]
    repeated = [found[role.name] for role in roles if role.may_repeat and found[role.name][1:]]
    if repeated and _are_numbered(start.headings, repeated[0]):
        needed = repeated
    count = len(needed[0])
    # The same quantity in two units is one test.
    in_one_unit = all(len({start.headings[i].unit for i in places}) == 1 for places in needed)
    if count < 2 or any(len(places) != count for places in needed) or not in_one_unit:
        return {}
    own = {name: places for name, places in found.items() if len(places) == count}
    shared = {name: places[0] for name, places in found.items() if len(places) == 1}
    tests = [{name: places[n] for name, places in own.items()} for n in range(count)]
    names = _test_names(sheet, start, needed, [sorted(test.values()) for test in tests])
    return {name: shared | test for name, test in zip(names, tests, strict=False)}


def _are_numbered(headings: list[Heading], places: list[int]) -> bool:
    return all(headings[i].words[-1:] == [str(n)] for n, i in enumerate(places, 1))


def _test_names(
    sheet: Sheet, start: Start, needed: list[list[int]], tests: list[list[int]]
) -> list[str]:
    """Name the tests that have these columns, or return no name if they are no separate tests."""
    labels = [{_label(start.headings, places, n) for places in needed} for n in range(len(tests))]
    apart = all(left[-1] < right[0] for left, right in pairwise(tests))
    alike = all(len(each) == 1 for each in labels)
    # Columns are paired by their place or by a number or letter, never by "raw" or "corrected".
    if not (apart or alike) or any(map(_TREATMENT.search, set.union(*labels))):
        return []
    above, names = sheet.rows[start.row - 1] if start.row else [], []
    for label, places in zip(labels, tests, strict=True):
        titles = [*(label if alike else ()), *above[places[0] : places[-1] + 1]]
        names.append(next(filter(None, titles), ""))
    if len(set(names) - {""}) == len(tests):
        return names
    return [f"{UNNAMED}{', '.join(str(i + 1) for i in places)}" for places in tests]


def _label(headings: list[Heading], places: list[int], number: int) -> str:
    """Return what sets a heading apart from the others of its role, such as "run A"."""
    words = [re.findall(r"[^\W\d_]+|\d+", headings[i].name) for i in places]
    shared = set.intersection(*map(set, words))
    if not (own := [word for word in words[number] if word not in shared]):
        return ""
    before = words[number][: words[number].index(own[0])][-1:]
    return " ".join([*filter(TEST_WORD.fullmatch, before), *own])
