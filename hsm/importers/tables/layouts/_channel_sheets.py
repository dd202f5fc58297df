"""A workbook that has the force on one sheet and the depth on another, as one sheet."""

from collections.abc import Sequence
from itertools import zip_longest

from hsm.importers.tables import _layout as layout
from hsm.importers.tables._cells import Sheet
from hsm.importers.tables._columns import candidates
from hsm.importers.tables._extras import Extras
from hsm.importers.tables._fields import as_lines
from hsm.importers.tables._headings import Role


def with_channels_joined(sheets: list[Sheet], roles: Sequence[Role]) -> list[Sheet]:
    """Set the sheets side by side, if each channel has just one, with its own column of time."""
    clock = next((role for role in roles if role.is_clock), None)
    parts: list[tuple[Sheet, layout.Start]] = []
    if not clock or len(sheets) < 2 or any(sheet.extras.problem for sheet in sheets):
        return sheets
    for role in (role for role in roles if role.required):
        found = [
            (sheet, start)
            for sheet in sheets
            for start in layout.headers(sheet, [role], layout.worded_rows(sheet))
            if candidates(clock, start.headings)
        ]
        if len(found) != 1 or any(found[0][0] is sheet for sheet, _ in parts):
            return sheets
        parts += found
    notes, fields, blocks = [], list[str](), []
    for sheet, start in parts:
        body = sheet.rows[start.body :]
        width = max(len(start.headings), *map(len, body or [[]]))
        rows = [[f"{x.name} ({x.unit})" if x.unit else x.text for x in start.headings], *body]
        blocks.append(([row + [""] * (width - len(row)) for row in rows], [""] * width))
        fields += [*sheet.extras.fields, *as_lines(sheet.rows[: start.row])]
        states = [state for state, lines in sheet.extras.row_states.items() if lines]
        states += ["hidden"] * bool(sheet.extras.hidden_columns)
        notes += [
            *sheet.notes,
            *(f"some cells of {sheet.name!r} are {x}, but count" for x in states),
        ]
    joined = (
        [cell for row, (_, blank) in zip(beside, blocks, strict=True) for cell in row or blank]
        for beside in zip_longest(*(rows for rows, _ in blocks))
    )
    # The rows keep the numbers that they have on the first of the sheets.
    rows = [*([] for _ in range(parts[0][1].body - 1)), *(x if any(x) else [] for x in joined)]
    name = " + ".join(sheet.name for sheet, _ in parts)
    others = [sheet for sheet in sheets if not any(sheet is part for part, _ in parts)]
    return [Sheet(rows, "", name, tuple(notes), extras=Extras(fields=tuple(fields))), *others]
