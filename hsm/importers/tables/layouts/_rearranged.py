"""Other ways to see a short sheet in which no header is found, as reports lay tables out."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from hsm.importers.tables._cells import Sheet
from hsm.importers.tables._headings import is_unit, parse_heading
from hsm.importers.tables._lines import Lines
from hsm.importers.tables._numbers import PAIR, is_number
from hsm.importers.tables._stated_facts import coverage_factors, designations
from hsm.inputs.units import unit_key

TURNED = "the headings stand in the first column, so a line here means a column"
_MOST_TURNED = 20  # rows of a table that is read sideways
_SETTING = re.compile(r"\W*([^\W\d][^:=]{0,60}?) ?[:=] ?(\d[\d.,]*+) ?(\S*)")  # "V_fa = 15 µm/s"
_NAMED = re.compile(
    r"\b([^\W\d]\w{0,20}) ?[:=] ?(-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?) ?([^\W\d]{0,10})"
)


def rearranged(sheet: Sheet, label: str) -> Iterator[Sheet]:
    """Yield the sheet in each other way that suits it. `label` is the role that names rows."""
    if isinstance(sheet.rows, Lines):
        return
    sheet = replace(sheet, extras=replace(sheet.extras, suffixes={}))  # their columns would move
    if not sheet.extras.hidden_columns:
        views = _pairs_apart, _settings_as_columns, _levels_as_columns, _named_values_as_rows
        yield from filter(None, (view(sheet) for view in views))
    if sheet.separator != " ":
        yield from filter(None, [_turned(sheet, label)])


def _pairs_apart(sheet: Sheet) -> Sheet | None:
    """Make two columns of the one that holds such as "45.1 ± 0.3"."""
    found = {
        (number, place): pair
        for number, row in enumerate(sheet.rows)
        for place, cell in enumerate(row)
        if (pair := PAIR.fullmatch(cell))
    }
    if len({(place, pair.lastgroup) for (_, place), pair in found.items()}) != 1:
        return None
    (first, place), rows = min(found), [list(row) for row in sheet.rows]
    states_k = bool(coverage_factors("\t".join(row) for row in rows))
    for number, row in enumerate(rows):
        if pair := found.get((number, place)):
            row[place : place + 1] = pair["first"], _second(pair)
        elif number == first - 1 and len(row) > place:
            row[place : place + 1] = _two_headings(row[place], found[first, place], states_k)
        elif len(row) > max(place, 1):
            row.insert(place + 1, "")
    return replace(sheet, rows=rows)


def _second(pair: re.Match[str]) -> str:
    """In 45.10(15), the digits are the last ones of the value."""
    if not (digits := pair["digits"] or "").isdecimal():
        return (pair["spread"] or "").replace(")", "") or pair["second"] or digits
    decimals = len("".join(re.split("[.,]", pair["first"])[1:][-1:]))
    return f"{digits}e-{decimals}"


def _two_headings(text: str, pair: re.Match[str], states_k: bool) -> list[str]:
    if pair["second"]:
        heading = parse_heading(text)
        name = re.sub(r"1? ?[x×/] ?\w+2$|s$", "", heading.name)  # "d1 x d2", or "Diagonals"
        return [f"{name} {n} ({heading.unit or ''})" for n in (1, 2)]
    if len(parts := re.split(r"(?<=\S) ?(?:±|\+/-) ?", text, maxsplit=1)) > 1:
        return parts
    heading = parse_heading(text)
    is_a_unit = heading.unit in ("MPa", "GPa") or designations([heading.unit or ""])
    if pair["digits"] and heading.unit and not is_a_unit:  # it says what the brackets hold
        return [heading.name, "" if "%" in text else heading.unit]
    # A bare ± does not say whether it is expanded, and neither does this heading.
    return [text, "standard " * bool(pair["digits"] and not states_k) + "uncertainty"]


def _settings_as_columns(sheet: Sheet) -> Sheet | None:
    """Add a column for a setting that titles change, such as "V_fa = 15 µm/s" above its rows."""
    lines = {n: " ".join(filter(None, row)) for n, row in enumerate(sheet.rows)}
    titles = {n: found for n, line in lines.items() if (found := _SETTING.fullmatch(line))}
    names = Counter(found[1] for found in titles.values())
    if len(changing := [name for name, count in names.items() if count > 1]) != 1:
        return None
    name, value, rows = changing[0], "", []
    # A title in another form would leave its rows at the level above.
    own = {n for n, line in lines.items() if name.casefold() in line.casefold()}
    units = {unit_key(titles[n][3]) if n in titles else "" for n in own}
    if len(units) > 1 or not is_unit(unit := units.pop()):
        return None
    for number, row in enumerate(sheet.rows):
        if number in own:
            value, row = titles[number][2], []
        elif sum(map(bool, row)) > 1:
            row = [value if any(map(is_number, row)) else f"{name} ({unit})", *row]
        rows.append(row)
    return replace(sheet, rows=rows)


def _levels_as_columns(sheet: Sheet) -> Sheet | None:
    """Make a column of levels and one of results of each that is headed such as "t_aa = 1 s"."""
    levels: dict[int, re.Match[str]] = {}
    rows = []
    for row in sheet.rows:
        found = {i: x for i, cell in enumerate(row) if (x := _SETTING.fullmatch(cell))}
        if is_header := len(found) > 1 == len({(x[1], x[3]) for x in found.values()}):
            levels = found
        rows.append(cells := list(row))
        for count, (place, level) in reversed([*enumerate(levels.items(), 1)]):
            if is_header:
                cells[place : place + 1] = f"{level[1]} ({level[3]})", f"result {count}"
            elif place < len(row):
                cells.insert(place, level[2])
    return replace(sheet, rows=rows) if levels else None


def _named_values_as_rows(sheet: Sheet) -> Sheet | None:
    """Make a table of lines such as "d1 = 203 µm, d2 = 202 µm". The line above is its header."""
    lines = [(sheet.separator or " ").join(row) for row in sheet.rows]
    found = {i: pairs for i, line in enumerate(lines) if (pairs := _NAMED.findall(line))[1:]}
    headers = {tuple(f"{name} ({unit})" for name, _, unit in pairs) for pairs in found.values()}
    if len(found) < 2 or len(headers) > 1 or not (first := min(found)):
        return None
    # The rest of a line may say something of it, so it stays in a column of remarks.
    rests = {i: _NAMED.sub("", lines[i]).strip(",;\t ") for i in found}
    rests = {i: rest for i, rest in rests.items() if re.search(r"[^\W\d]{2}|\*", rest)}
    rows = [
        [*(value for _, value, _ in found[i]), rests.get(i, "")]
        if i in found
        else [line] * bool(line)
        for i, line in enumerate(lines)
    ]
    rows[first - 1] = [*headers.pop(), "remark"]
    extras = replace(sheet.extras, fields=(*sheet.extras.fields, lines[first - 1]))
    return replace(sheet, rows=rows, separator="\t", extras=extras)


def _turned(sheet: Sheet, label: str) -> Sheet | None:
    """Turn the one block of rows that have several values. The other lines become fields."""
    wide = [i for i, row in enumerate(sheet.rows) if sum(map(bool, row[1:])) > 1]
    if not 1 < len(wide) <= _MOST_TURNED or wide[-1] - wide[0] >= len(wide):
        return None
    around = [*sheet.rows[: wide[0]], *sheet.rows[wide[-1] + 1 :]]
    extras = replace(
        sheet.extras,
        fields=(*sheet.extras.fields, *("\t".join(filter(None, row)) for row in around if row)),
        row_states={"hidden": {column + 1 for column in sheet.extras.hidden_columns}},
        hidden_columns=frozenset(),
    )
    notes = [
        f"some cells are {state} in the workbook, but count"
        for state, lines in sheet.extras.row_states.items()
        if any(index + 1 in lines for index in wide)
    ]
    columns = zip_longest(*sheet.rows[wide[0] : wide[-1] + 1], fillvalue="")
    rows = [list(cells) if any(cells) else [] for cells in columns]
    rows[0] = [rows[0][0] or label, *rows[0][1:]] if rows[0] else []  # the corner is often empty
    return replace(sheet, rows=rows, notes=(*sheet.notes, TURNED, *notes), extras=extras)
