"""Write out what a person leaves short in the rows of a typed table."""

from collections import Counter
from dataclasses import replace

from hsm.importers.tables._cells import Sheet
from hsm.importers.tables._lines import Lines
from hsm.importers.tables._numbers import decimal_mark, is_missing, is_number

_DITTO = ('"', "''", "〃", "”", "ditto", "idem", "dto.")
_HABIT = 0.2  # of the rows


def written_out(sheet: Sheet, places: range, width: int) -> Sheet:
    """Return a short sheet with its ditto marks replaced, and rows that have the header's width."""
    if isinstance(sheet.rows, Lines):
        return sheet
    rows = {i: sheet.rows[i] for i in places if any(map(is_number, sheet.rows[i]))}
    if sheet.separator == " ":
        rows = {i: _with_whole_name(row, width) for i, row in rows.items()}
    elif sheet.separator:
        rows |= _padded(rows, width, sheet.separator)
    above: dict[int, str] = {}
    for i, row in rows.items():
        above = {n: above.get(n, cell) if cell in _DITTO else cell for n, cell in enumerate(row)}
        rows[i] = [*above.values()]
    return replace(sheet, rows=[rows.get(i, row) for i, row in enumerate(sheet.rows)])


def _with_whole_name(row: list[str], width: int) -> list[str]:
    """Join the words of a name such as "NIM China", where they make a row too long."""
    words = row[: len(row) - width + 1]
    if len(row) <= width or not width or any(is_number(x) or is_missing(x) for x in words):
        return row
    return [" ".join(words), *row[len(words) :]]


def _padded(rows: dict[int, list[str]], width: int, separator: str) -> dict[int, list[str]]:
    """Fill up the short rows, if leaving off empty cells is the writer's habit, and no slip."""
    lengths = Counter(map(len, rows.values()))
    # Without points, the longer rows may have a decimal comma.
    has_points = decimal_mark([cell for row in rows.values() for cell in row]) == "."
    if lengths[width] < 2 or (separator == "," and not has_points):
        return {}
    usual = {length for length, count in lengths.items() if count >= max(2, _HABIT * len(rows))}
    return {i: row + [""] * (width - len(row)) for i, row in rows.items() if len(row) in usual}
