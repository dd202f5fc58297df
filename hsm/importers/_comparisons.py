"""Read the laboratories' results of a comparison."""

import re
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from hsm._remedies import Remedy
from hsm.errors import InputError
from hsm.importers._comparison_doubts import doubts, name_key
from hsm.importers.tables._extras import listed
from hsm.importers.tables._fields import Known
from hsm.importers.tables._headings import Heading, Role, aside, is_unit
from hsm.importers.tables._reader import Table, notes_of, read_tables
from hsm.importers.tables._stated_facts import (
    BLOCK,
    SCALE,
    coverage_factors,
    designations,
    scale_in,
    stated_scales,
)
from hsm.importers.tables._timestamps import days_of
from hsm.importers.tables.layouts._side_by_side import UNNAMED
from hsm.inputs.units import factor
from hsm.model import Array
from hsm.uncertainty.comparison import Report

_UNCERTAINTY_WORDS = r"uncertaint|unsicherheit|incertitude|incertezza|incertidumbre"
_STATISTICS = ("MIN", "MAX", "SD", "STD")  # in capitals, these may be laboratories
_LABS_ACROSS = ("each laboratory has its own columns",)
_ROLES = (
    replace(BLOCK, kinds=_LABS_ACROSS),
    Role(
        "lab",
        ("lab", "laboratory", "institute", "nmi", "participant"),
        is_text=True,
        otherwise=r"^(lab|institut|istituto|teilnehmer|part[ei]cipant|organi[sz]ation|code$)",
        by_elimination=True,
        names=_STATISTICS,
    ),
    Role(
        "value",
        ("value", "hardness", "result", "mean"),
        otherwise=r"^(?!u\b|ref|nom)(?!.*(uncert|dev|\bst?d\b|level|scale|nom))"
        r"((\w+ )?(values?|hardness|results?|mean)\b|(mess|mittel|h(a|ae)rte)?wert"
        r"|h(a|ae)rte\b|ergebnis"
        r"|val(eur|ore?)|dure(te|z+a)|r[ei]sulta|[hxy] ?([ij]|lab)?$"
        r"|(measured|reported|average)$|(\d+ )?h[rvbk]\w{0,2}( \d+)*( \w+)?$)",
        by_elimination=True,
        kinds=_LABS_ACROSS,
    ),
    Role(
        "uncertainty",
        ("u", "ui", "ux", "ulab", "expanded", "expandeduncertainty", "uncertainty"),
        otherwise=rf"^(u(c|r|rel|exp|x|i)?\b|(\w+ )?(u|unc)$)|{_UNCERTAINTY_WORDS}",
        # That of a deviation, or of the reference value
        unless=r"(?i)^u[\W_]*(d(oe|_?[ij])?\b|(x_?)?(ref|[ks]?crv))",
        kinds=_LABS_ACROSS,
    ),
    Role(
        "k",
        ("k", "coveragefactor"),
        required=False,
        otherwise=r"^k factor$|erweiterungsf|coverage f|de cobertura|di copertura|d elargissement",
    ),
    SCALE,
    aside("unit", r"^(units?|einheit|unite|unita|unidad)$"),
    aside("load", r"^(test )?(load|force)$|^(pruf|pruef)?(kraft|last)$|^(charge|carico|carga)$"),
    aside("level", r"^(hardness )?level|^(test|indenter|quantity|measurand)$"),
    aside(
        "nominal", r"^nominal( hardness| value)?$|^(art[ei]fact )?(serial|s n)( n[or]| number)?$"
    ),
    aside("date", r"\bdate\b|datum|^(data|fecha|day|days)$"),
)
_KNOWN = Known(
    # What an earlier evaluation made of the results, and what went into a laboratory's value
    columns=r"^u$|^(u )?(d|di|doe|en|e n|x ?ref|ref\w*|[ks]?crv)( \w+)?$"
    r"|\b(deviation|nominal|reading|raw|sd|std|dof|pilot|city|z score)\b",
    fields=r"\b(k|coverage factor|erweiterungsfaktor)( k)? \d"
    r"|^(comparison|pilot|nominal)\b",
    bearing=r"standard uncertaint|standardunsich|incertitudes? types?|\b(sigma|68)\b"
    r"|^(?=.*\brelativ).*\b(u\b|unc|unsich)",
    keeps_struck_rows=True,
)
_SHARES = {"%": 0.01, "percent": 0.01, "‰": 1e-3, "ppm": 1e-6}
_CONFIDENCE = re.compile(r"\b(68|9[059])([.,]\d+)? ?%")
_REFERENCE_LAB = re.compile(
    r"(?i)^ref(erence|erenz)?\.?$|\b(mean|average|median|val(ue|eur|ore?)|[ks]?crv)\b|wert$"
)
_FLAGGED = re.compile(r"(?i)^[#(]|[*†‡]|exclu|withdrawn|outlier|\bnot\b")
_STANDARD = re.compile(r"standard|\bstd|\btip[oi]|-type|^u_?c\b|1 ?(σ|sigma)", re.I)
_EXPANDED = re.compile(r"(?i:expand|erweiter|.largie|estesa)|^(?!(?i:.*[ck]ombin)).*\bU\b")
_ALIKE = 0.1  # of the weighted mean's uncertainty: one so near may be that, rounded
_ROUNDING = 0.05  # of the least uncertainty: a value so near a mean is that mean, rounded


def read_reports(
    path: Path, columns: str | None = None, k: float | None = None
) -> tuple[list[Report], Table]:
    """Return each laboratory's result with its standard uncertainty, and the table for its notes.

    `U` is taken to be expanded with k = 2, unless the file or `k` says otherwise.
    """
    tables = read_tables(path, _ROLES, columns, known=_KNOWN, side_by_side=True)
    reports: list[Report] = []
    of_coverage = [text for table in tables for text in table.remarks if coverage_factors([text])]
    for number, table in enumerate(tables, 1):
        table = _without_reference(_with_labs(table, path, table.sheet * bool(tables[1:])))
        replace(table, texts={"lab": table.texts["lab"]}).require_complete(path)
        own_name = ", ".join(filter(None, [table.sheet, table.beside])) or table.title
        own_name = (own_name or f"table {number}") if tables[1:] else path.stem
        if not coverage_factors(table.remarks):  # one statement may serve all the tables
            table = replace(table, remarks=(*table.remarks, *of_coverage))
        u = _uncertainties(table, path) / _coverage_factors(table, path, k)
        labs, values = table.texts["lab"], table.numbers["value"]
        counts = [line not in table.struck for line in table.lines]
        reports += map(Report, _blocks(table, own_name), labs, values, u, _days(table), counts)
        for lab in compress(labs, counts):
            if _FLAGGED.search(lab):
                table.notes.append(f"{lab!r} seems to be marked, but enters the reference value")
        for mark in dict.fromkeys(table.struck.values()):
            rows = zip(labs, table.lines, strict=True)
            out = [f"{lab} on line {n}" for lab, n in rows if table.struck.get(n) == mark]
            table.notes.append(
                f"not in the reference value, as marked under {mark!r}: {listed(out)}"
            )
    # "INRiM" and "INRIM" are one laboratory, under the spelling that comes first.
    blocks = _one_spelling(_shortest([report.block for report in reports]))
    labs = _one_spelling([report.lab for report in reports])
    named = [replace(r, block=b, lab=lab) for r, b, lab in zip(reports, blocks, labs, strict=True)]
    return named, replace(tables[0], notes=[*notes_of(tables), *doubts(named)])


def _with_labs(table: Table, path: Path, sheet: str) -> Table:
    """A laboratory's name may stand over its columns, on its sheet, or in its first row only."""
    if "lab" not in table.texts:
        if not (lab := table.beside or sheet) or lab.startswith(UNNAMED):
            raise InputError(
                f"{table.where(path)}: no column of lab; {Remedy.GIVE_COLUMNS} lab=NUMBER"
            )
        return replace(table, texts=table.texts | {"lab": [lab] * len(table.lines)}, beside="")
    labs, blocks = _filled(table, "lab"), _blocks(table, "")
    # A name that is merely lost would stand alone.
    is_habit = table.texts["lab"].count("") > 1
    if is_habit and len({*zip(labs, blocks, strict=True)}) == len(labs):
        return replace(table, texts=table.texts | {"lab": labs})
    return table


def _without_reference(table: Table) -> Table:
    """A row called "Reference" or "MIN" is a laboratory, unless it is just that of its block."""
    blocks, labs = np.array(_blocks(table, "")), table.texts["lab"]
    x, u = table.numbers["value"], table.numbers["uncertainty"]
    called = np.array([lab in _STATISTICS or bool(_REFERENCE_LAB.search(lab)) for lab in labs])
    # Under any name, a reference value has the least uncertainty of its block.
    least = {blocks[row]: row for row in np.argsort(-u).tolist() if not called[row]}
    left_out = set()
    for row in sorted({*np.flatnonzero(called).tolist(), *least.values()}):
        lab = labs[row]
        others = (blocks == blocks[row]) & ~called & (u > 0) & (np.arange(len(labs)) != row)
        derived = others.sum() > 1 and _is_derived(lab, x[row], x[others], u[others])
        where = f"{lab!r} on line {table.lines[row]}"
        if called[row] and derived:
            what = lab if lab in _STATISTICS else "mean"
            table.notes.append(f"{where} is left out as the others' {what}")
            left_out.add(row)
        elif called[row]:
            table.notes.append(f"{where} is taken for a laboratory")
        elif derived and abs(u[row] * np.linalg.norm(1 / u[others]) - 1) < _ALIKE:
            table.notes.append(f"{where} looks like the others' mean, but counts as a laboratory")
    return table.only([row for row in range(len(labs)) if row not in left_out])


def _is_derived(lab: str, value: float, x: Array, u: Array) -> bool:
    if lab in ("SD", "STD"):
        return bool(value <= np.ptp(x))
    means = [np.average(x, weights=u**power) for power in (0, -2)]
    alike = {"MIN": [x.min()], "MAX": [x.max()]}.get(lab, means)
    return any(abs(value - each) < _ROUNDING * u.min() for each in alike)


def _heading(table: Table, role: str) -> Heading:
    return table.choices[role].heading or Heading("", "", None)


def _uncertainties(table: Table, path: Path) -> Array:
    """Return them in the unit of the values."""
    heading, of_value = _heading(table, "uncertainty"), _heading(table, "value")
    text, given = _CONFIDENCE.sub("", heading.text), table.numbers["uncertainty"]
    if share := next((share for mark, share in _SHARES.items() if mark in text.lower()), None):
        if "%" in of_value.text:
            raise InputError(f"{table.where(path)}: both {of_value.text!r} and {text!r} are in %")
        table.notes.append(f"{heading.text!r} is relative to the value")
        return share * given * np.abs(table.numbers["value"])
    if re.search(r"(?i)rel|^u_?r\b|/ ?x\b", text):
        raise InputError(
            f"{table.where(path)}: {heading.text!r} is relative; say in its heading that it is in "
            "%, or give it in the unit of the values"
        )
    scales = [designations([each.text]) for each in (heading, of_value)]
    unit, value_unit = (
        each.unit if is_unit(each.unit or "") else "" for each in (heading, of_value)
    )
    if not value_unit and len(set(table.texts.get("unit", ()))) == 1:
        value_unit = table.texts["unit"][0]
    is_symbol = unit == of_value.name  # U(H) is not in hours
    times = factor(unit, value_unit or "") if unit and not is_symbol else 1.0
    if not times or (all(scales) and scales[0] != scales[1]):
        raise InputError(
            f"{table.where(path)}: {heading.text!r} and {of_value.text!r} do not state one unit"
        )
    return times * given


def _coverage_factors(table: Table, path: Path, passed: float | None) -> Array | float:
    """Return the k of the uncertainties: by a column, the heading, the text around, or `--k`."""
    heading, where = _heading(table, "uncertainty"), table.where(path)
    column, in_heading = table.numbers.get("k"), coverage_factors([heading.text])
    small = bool(re.match(r"u(?![a-z]{3})", heading.name)) or heading.name.endswith(" u")
    small = small and "exp" not in heading.name.lower()
    if not in_heading and _is_standard(table, heading, small):
        if passed not in (None, 1):
            raise InputError(f"{where}: {heading.text!r} is a standard uncertainty; leave out --k")
        table.notes.append(f"{heading.text!r} is taken as a standard uncertainty")
        return 1.0
    stated = in_heading if column is None else set(column.tolist())
    if not stated and not small:
        stated = coverage_factors(table.remarks)
    _require_one_factor(stated, in_heading, passed, column is not None, where)
    if not (stated or passed):
        _require_expanded(heading, small, where)
    factors = column if column is not None else passed or min(stated, default=2.0)
    if np.min(factors) < 1:
        raise InputError(f"{where}: a coverage factor is below 1")
    if column is None and factors != 2:
        table.notes.append(f"{heading.text!r} is at k = {factors:g}; every U shown is at k = 2")
    return factors


def _is_standard(table: Table, heading: Heading, small: bool) -> bool:
    """Whether the uncertainties are standard ones. `small`: they are headed by a lower-case u."""
    if _STANDARD.search(heading.text) and "expand" not in heading.text.lower():
        return True
    if not small:
        return False
    # By the GUM, a lower-case u is a standard uncertainty; a column k or U then only expands it.
    twin = any(text.startswith(f"U{heading.name[1:]}") for text in table.header)
    return twin or "k" in table.numbers


def _require_one_factor(
    stated: set[float], in_heading: set[float], passed: float | None, by_row: bool, where: str
) -> None:
    """Refuse factors that leave a row's k in doubt. `--k` may pick one of those in the text."""
    listed = ", ".join(f"{each:g}" for each in sorted(stated | in_heading))
    if in_heading - stated or (not by_row and len(stated) > 1 and passed not in stated):
        raise InputError(
            f"{where}: states the coverage factors {listed}; give each row's in a column k"
        )
    agrees = stated == {passed} if by_row else passed in stated
    if passed and stated and not agrees:
        raise InputError(f"{where}: states k = {listed}, which contradicts --k {passed:g}")


def _require_expanded(heading: Heading, small: bool, where: str) -> None:
    level = _CONFIDENCE.search(heading.text) or re.search(r"U_?(68|9[09])", heading.text)
    if level and level[1] != "95":
        raise InputError(f"{where}: {heading.text!r} is not at 95 %; pass its --k")
    expanded = level or _EXPANDED.search(heading.text)
    if not expanded and (small or re.search(_UNCERTAINTY_WORDS, heading.name.lower())):
        raise InputError(
            f"{where}: {heading.text!r} may be a standard or an expanded uncertainty; "
            "call it U, or pass --k"
        )


def _blocks(table: Table, own_name: str) -> list[str]:
    """Return for each row all that sets its comparison apart, between tabs."""
    count, heading = len(table.lines), _heading(table, "value")
    around = designations([heading.text]) or stated_scales(table.remarks)[-1:]
    around = around or designations([table.sheet]) or [heading.unit or ""]
    scales = [
        scale_in(scale, _heading(table, "scale").text if scale else "") or unit or around[0]
        for scale, unit in zip(_filled(table, "scale"), _filled(table, "unit"), strict=True)
    ]
    loads = [
        f"{float(x):g}" if x.replace(".", "", 1).isdecimal() else x for x in _filled(table, "load")
    ]
    levels = [[table.beside * ("block" in table.texts)] * count]
    for cells in (_filled(table, "level"), _filled(table, "nominal")):
        # A column in which no two laboratories agree sets nothing apart.
        shared = len({*cells}) < len({*zip(cells, table.texts["lab"], strict=True)})
        levels.append(cells if shared else [""] * count)
    blocks = _filled(table, "block") if "block" in table.texts else [own_name] * count
    return ["\t".join(parts) for parts in zip(blocks, scales, loads, *levels, strict=True)]


def _filled(table: Table, role: str) -> list[str]:
    """A merged cell has its text in the first row only."""
    texts, above = table.texts.get(role, [""] * len(table.lines)), ""
    return [above := text or above for text in texts]


def _shortest(blocks: list[str]) -> list[str]:
    """Keep beside a block's name only what differs among its rows."""
    rows = [block.split("\t") for block in blocks]
    kinds: dict[tuple[str, int], set[str]] = {}
    for name, *parts in rows:
        for place, part in enumerate(parts):
            kinds.setdefault((name_key(name), place), set()).add(name_key(part))
    return [
        ", ".join(
            [name, *(x for i, x in enumerate(parts) if x and len(kinds[name_key(name), i]) > 1)]
        )
        for name, *parts in rows
    ]


def _days(table: Table) -> list[float | None]:
    cells = table.texts.get("date", [])
    if cells and (days := days_of(cells)):
        return [*days]
    if cells and all(cell.isdecimal() and len(cell) != 8 for cell in cells):  # a count of days
        return [float(cell) for cell in cells]
    if cells:
        table.notes.append("the dates are not used, since they are not all clear: write 2027-01-31")
    return [None] * len(table.lines)


def _one_spelling(names: list[str]) -> list[str]:
    first: dict[str, str] = {}
    return [first.setdefault(name_key(name), name) for name in names]
