"""Other ways to see a short sheet in which no header is found, as reports lay tables out."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from hsm.importers.tables._cells import Sheet
from hsm.importers.tables._lines import Lines

TURNED = "the headings stand in the first column, so a line here means a column"
_MOST_TURNED = 20  # rows of a table that is read sideways
_PLUS_MINUS = re.compile(r"(?<=\S) ?(?:±|\+/-) ?")


def rearranged(sheet: Sheet) -> Iterator[Sheet]:
    """Yield the sheet with "45.1 ± 0.3" as two cells, and the sheet with its rows as columns."""
    if not isinstance(sheet.rows, Lines) and sheet.separator != " ":
        yield from filter(None, (_uncertainties_apart(sheet), _turned(sheet)))


def _uncertainties_apart(sheet: Sheet) -> Sheet | None:
    found = [(n, i) for n, row in enumerate(sheet.rows) for i, x in enumerate(row) if _is_pair(x)]
    if len({place for _, place in found}) != 1 or sheet.extras.hidden_columns:
        return None
    (first, place), rows = found[0], [list(row) for row in sheet.rows]
    for number, row in enumerate(rows):
        if len(row) > max(place, 1):
            parts = _PLUS_MINUS.split(row[place], maxsplit=1)
            # A bare ± does not say whether it is expanded, and neither does this heading.
            row[place : place + 1] = [*parts, "uncertainty" * (number == first - 1)][:2]
    return replace(sheet, rows=rows)


def _is_pair(cell: str) -> bool:
    return cell[:1].isdecimal() and bool(_PLUS_MINUS.search(cell))


def _turned(sheet: Sheet) -> Sheet | None:
    """Turn the one block of rows that have several values. The other lines become fields."""
    wide = [i for i, row in enumerate(sheet.rows) if sum(map(bool, row)) > 2]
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
    return replace(sheet, rows=rows, notes=(*sheet.notes, TURNED, *notes), extras=extras)
