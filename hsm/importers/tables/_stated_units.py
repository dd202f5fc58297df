"""Find the units that a table states outside its headings."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from hsm.importers.tables._cells import SHORT, Sheet
from hsm.importers.tables._columns import candidates
from hsm.importers.tables._headings import (
    UNIT_COLUMNS,
    UNIT_WORD,
    Heading,
    Role,
    is_unit,
    parse_heading,
)
from hsm.importers.tables._layout import Start, with_unit
from hsm.importers.tables._numbers import is_missing, is_number
from hsm.importers.tables._stated_facts import designations
from hsm.inputs.units import unit_key

_WITH_UNIT = re.compile(r"([-+−]?[\d.,'’\s]*\d(?:[eE][-+]?\d+)?)\s*([^\d\s.,]\S*)")
_UNIT_FIELD = re.compile(rf"{UNIT_WORD}\s*[:=\t](.*)", re.I)
_ALL_IN = re.compile(
    r"(?i)(^|[,;:(\t])\W{0,4}(all|alle|readings|values|diagonals|diameters)( \w{1,20}){0,2}"
    r" in (\S{1,20}?)\W{0,4}$"
)
_PREAMBLE, _SAMPLED = 60, 50  # lines above a header, and of a long table, that may state a unit
_MOST_WITH_UNITS, _MOST_COPIES = 200_000, 5  # rows, and tables, with a unit after each value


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
    # To take the units off, each table copies the whole sheet.
    is_affordable = short or len(sheet.rows) < min(
        _MOST_WITH_UNITS, _MOST_COPIES * (end - start.body)
    )
    for place, role in valued.items():
        if is_affordable and (unit := _unit_after_values(_filled(body, place))):
            headings[place] = with_unit(headings[place], unit)
            sheet = _without_suffix(sheet, range(start.body, end), place, unit)
        units = _units_beside(body, start.headings, place, role)
        units += _units_above(above, role, general=not start.headings[place].unit)
        units += sorted(
            x for x in sheet.extras.suffixes.get(place, ()) if unit_key(x) in role.units
        )
        if start.row and not (units or headings[place].unit):
            units = _unit_over(sheet.rows[start.row - 1], place, valued)
        headings[place] = reduce(with_unit, units, headings[place])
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
    is_heading = not (re.search(r"\d", cell) or any(map(is_number, row)))
    return [unit] if unit_key(unit) in units and is_heading else []


def _units_above(lines: list[str], role: Role, general: bool) -> list[str]:
    """Read such as "Force unit: mN", and if `general`, also "Units: s, N, µm" and "all in µm"."""
    texts = [found[4] for found in map(_ALL_IN.search, lines) if found and general]
    for found in filter(None, map(_UNIT_FIELD.search, lines)):
        name = re.search(r"\w(.*\w)?", found.string[: found.start()])
        if role.is_named_by(parse_heading(name[0])) if name else general:
            texts.append(found[1])
    # In "depth in nm", that word is no inch.
    listing = re.sub(r"\bin +(\w+)", lambda x: x[1] if is_unit(x[1]) else x[0], "; ".join(texts))
    words = re.split(r"[\s,;]+", listing)
    return [word for word in dict.fromkeys(words) if unit_key(word) in role.units]
