"""Settle by a table's cells what its headings leave open. Each returns items of `--columns`."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from hsm.importers.tables._columns import Given, candidates
from hsm.importers.tables._headings import Heading, Role, is_unit
from hsm.importers.tables._numbers import BadNumber, is_number, parse_column
from hsm.inputs.units import unit_key

_SAME = 1e-3  # of the largest value: a column that is this near another is that one, converted


def by_elimination(
    roles: Sequence[Role],
    headings: Sequence[Heading],
    rows: list[list[str]],
    given: dict[str, Given],
    notes: list[str],
) -> dict[str, Given]:
    """Give a role that no heading names the first free column of text, or the only one of numbers.

    So a table may be in any language. A note says which column was taken.
    """
    named = {role.name: candidates(role, headings) for role in roles}
    taken = {index for indices in named.values() for index in indices}
    free = {
        index: cells
        for index, cells in enumerate(zip(*rows, strict=True))
        if index < len(headings) and index not in taken and any(cells)
    }
    found = {}
    for role in roles:
        if not role.by_elimination or named[role.name] or role.name in given:
            continue
        fitting = [i for i, cells in free.items() if _fits(role, headings[i], cells)]
        if len(fitting) == 1 or (fitting and role.is_text):
            index = fitting[0]
            found[role.name] = Given(role.name, index, str(index + 1), None)
            if headings[index].text:
                use = "to name the rows" if role.is_text else f"for the {role.name}"
                notes.append(f"{headings[index].text!r} is taken {use}")
    return found


def _fits(role: Role, heading: Heading, cells: Sequence[str]) -> bool:
    if role.is_text:
        return not any(map(is_number, cells))
    # Whole numbers count rows, repeats or blocks.
    is_measured = any(is_number(cell) and not cell.isdecimal() for cell in cells)
    return is_measured and role.admits(heading) and not is_unit(heading.unit or "")


def finest_twins(
    roles: Sequence[Role], headings: Sequence[Heading], rows: list[list[str]]
) -> dict[str, Given]:
    """Of columns that hold the same values in different units, take the one with the most steps."""
    found = {}
    for role in roles:
        units = {i: unit_key(headings[i].unit or "") for i in candidates(role, headings)}
        factors = {i: role.units.get(unit, math.nan) for i, unit in units.items()}
        if len(set(units.values())) < max(len(units), 2) or max(units) >= len(rows[0]):
            continue
        with suppress(BadNumber), np.errstate(all="ignore"):
            values = {i: parse_column([row[i] for row in rows], None) * factors[i] for i in units}
            finest = max(values, key=lambda i: len(set(values[i].tolist())))
            near = _SAME * np.abs(values[finest]).max()
            if all(np.abs(each - values[finest]).max() < near for each in values.values()):
                found[role.name] = Given(role.name, finest, str(finest + 1), None)
    return found
