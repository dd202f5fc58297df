"""Read the results of a sweep from anyone's table."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hsm.errors import InputError
from hsm.importers.tables._extras import lines_named, listed
from hsm.importers.tables._fields import Known
from hsm.importers.tables._headings import REPEAT, Role
from hsm.importers.tables._reader import Table, joined, read_tables
from hsm.importers.tables._stated_facts import SCALE, designations, scale_in, stated_scales
from hsm.inputs.units import LENGTH, TIME, VELOCITY
from hsm.model import Array
from hsm.standards.scales import ROCKWELL
from hsm.uncertainty.sensitivity.campaign import FACTORS, Campaign, explained_share, is_varied

_HARDNESS = ("hr", "h", "hv", "hbw", "hm", *(name.lower() for name in ROCKWELL))
_LABELS = ("condition", "block", "simulated", "seating", "valid")
_NAMED = r"^(?!.*\b(u|sd|std|asked)\b).*\b({})\b"  # among other words, as in "measured v_fa"
_ROLES = (
    Role(
        "v_fa",
        ("vfa", "vfis", "velocity"),
        (),
        VELOCITY,
        "µm/s",
        otherwise=_NAMED.format(
            "v ?fa|geschwindigkeit|(final|indentation)( indenter)? (velocity|speed)"
        ),
        holds_on=True,
    ),
    Role(
        "t_aa",
        ("taa",),
        (),
        TIME,
        "s",
        otherwise=_NAMED.format("t ?aa|additional (test )?force application|load application time"),
        holds_on=True,
    ),
    Role(
        "hardness",
        _HARDNESS,
        ("hardness",),
        otherwise=r"^(h(a|ae)rte|dure(te|z+a))\b|^(mean )?(hr ?\d* ?[a-z]w?|result)( mean)?$"
        rf"|^({REPEAT}|result|hr?|hr ?\d* ?[a-z]w?) \d+$",
        by_elimination=True,
        may_repeat=True,
        # Its scatter, or the block's nominal value
        unless=r"(?i)^u[\W_]|(?<![a-z])(sd|std|stdev|dev(iation)?|unc\w*|error|block)(?![a-z])",
    ),
    SCALE,
    Role("x_mm", ("x",), (), LENGTH, required=False),
    Role("y_mm", ("y",), (), LENGTH, required=False),
    Role("order", ("order", "runorder", "sequence"), required=False),
    *(Role(name, (name,), required=False, is_text=True) for name in _LABELS),
    *(Role(f"t_{dwell}", (f"t{dwell}",), (), TIME, "s", False) for dwell in ("p", "td", "rd")),
)
# The other columns of our own export, and of a design's table
_KNOWN = Known(
    r"^(t (pa|pd|ar)|zero point|asked|lone samples|temperatures|analysis|u hardness)\b.*"
    r"|\b(rep(eat|licate|etition)?|std order|pt type|sd|mean)\b"
    r"|^(v ?fa|t ?aa) (set|nominal|target)$"
)
_FAR, _NEAR = 5, 0.01  # of the interquartile range and the median: no timing moves a value so far
_USUAL = {"v_fa": (0.1, 1000), "t_aa": (0.05, 100)}  # µm/s and s: beyond, suspect another unit
_LONE = 2.5  # times the next value: no design has a level so far out in one row only
_SORTED = 0.6  # if the factors explain this share of the row numbers, those are no run order


def read_campaign(
    path: Path, columns: str | None = None, scale: str | None = None
) -> tuple[Campaign, Table]:
    """Return one block's sweep, and the table for its notes. It must be on `scale`, if given."""
    tables = read_tables(path, _ROLES, columns, known=_KNOWN, side_by_side=True)
    _require_one_scale(tables, path, scale)
    if tables[1:] and "block" not in tables[0].texts:
        sheets = [*dict.fromkeys(repr(table.sheet) for table in tables)]
        parts = f"sheets {listed(sheets)}" if sheets[1:] else f"{len(tables)} tables"
        if beside := [*dict.fromkeys(t.columns["hardness"] for t in tables if t.beside)]:
            parts = f"columns {listed(beside)}"
        tables[0].notes.append(f"the {parts} are fitted together, as one block")
    table = _counted_rows(joined(tables, path))
    numbers, labels = table.numbers, {r: texts for r, texts in table.texts.items() if r != "scale"}
    replace(table, texts=labels).require_complete(path)
    if len(table.lines) < 2:
        raise InputError(f"{path}: too few points: {len(table.lines)}")
    for name, (least, most) in _USUAL.items():
        heading = (choice := table.choices[name]).heading
        if not (heading and heading.unit) and not least < np.median(numbers[name]) < most:
            table.notes.append(f"{choice.description} has unusual values; state its unit")
    if far := _far_off(table):
        table.notes.append(f"fitted, though a value is far from all others: {lines_named(far)}")
    if len(blocks := set(labels.get("block", ()))) > 1:
        raise InputError(f"{path}: holds {len(blocks)} blocks, and each needs a fit of its own")
    if ("x_mm" in numbers) != ("y_mm" in numbers):
        raise InputError(f"{path}: has only one of x_mm and y_mm")
    factors = {
        name: numbers[name]
        for name in FACTORS
        if name in ("v_fa", "t_aa") or (name in numbers and is_varied(numbers[name]))
    }
    order, sites_mm, conditions = numbers.get("order"), None, None
    if "condition" in labels:
        conditions = np.unique(labels["condition"], return_inverse=True)[1]
    if "x_mm" in numbers:
        sites_mm = np.column_stack([numbers["x_mm"], numbers["y_mm"]]) / 1000
        if order is None:
            order = _order_of_rows(table, factors)
    return Campaign(factors, numbers["hardness"], sites_mm, order, conditions), table


def _counted_rows(table: Table) -> Table:
    """Leave out the seating and invalid indentations, which our own export lists too."""
    left_out = {
        row
        for role, word in (("seating", "true"), ("valid", "false"))
        for row, text in enumerate(table.texts.get(role, ()))
        if text.lower() == word
    }
    if left_out:
        table.notes.append(f"{len(left_out)} seating or invalid rows were left out")
    return table.only([row for row in range(len(table.lines)) if row not in left_out])


def _far_off(table: Table) -> list[int]:
    """Return the lines with a value that looks like a slip of typing, or a 0 for none."""
    low, middle, high = np.percentile(hardness := table.numbers["hardness"], [25, 50, 75])
    far = np.abs(hardness - middle) > max(_FAR * (high - low), _NEAR * abs(middle))
    for values in (table.numbers["v_fa"], table.numbers["t_aa"]):
        ordered = np.sort(values)
        far |= (values > _LONE * ordered[-2]) | (_LONE * values < ordered[1])
    return [table.lines[row] for row in np.flatnonzero(far).tolist()]


def _order_of_rows(table: Table, factors: dict[str, Array]) -> Array | None:
    rows = np.arange(len(table.lines), dtype=float)
    if explained_share(rows, np.column_stack([np.ones(len(rows)), *factors.values()])) < _SORTED:
        table.notes.append("no column `order`: the rows are taken to be in run order")
        return rows
    table.notes.append("no column `order`, and the rows are sorted: drift is not fitted")
    return None


def scales_of(table: Table) -> list[str]:
    """Return the scales that a table names: in a column, a heading, its remarks or its sheet."""
    heading = table.choices["hardness"].heading
    named = table.choices["scale"].description if "scale" in table.texts else ""
    own = [*filter(None, (scale_in(cell, named) for cell in table.texts.get("scale", ())))]
    own += designations([heading.text if heading else ""])
    return own or stated_scales(table.remarks) or designations([table.sheet])


def _require_one_scale(tables: list[Table], path: Path, asked: str | None) -> None:
    scales: list[str] = []
    for table in tables:
        scales += scales_of(table)
        if (heading := table.choices["hardness"].heading) and "%" in heading.text:
            raise InputError(f"{path}: {heading.text!r} is relative; give the hardness itself")
    if len(scales := list(dict.fromkeys(scales))) > 1:
        raise InputError(f"{path}: holds {' and '.join(scales)}, and each needs a fit of its own")
    if asked and designations(scales) not in ([], designations([asked])):
        raise InputError(f"{path}: is on {scales[0]}, not on {asked}")
