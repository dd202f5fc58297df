"""Brinell, Vickers and Knoop hardness from a table of microscope readings."""

import re
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from hsm.analysis.channels._tidy import MISSING
from hsm.analysis.results import Result
from hsm.analysis.scales._imprint import imprint_hardness
from hsm.analysis.scales._knoop import knoop_hardness
from hsm.documents.indentation import Reading, ReadingGroup, Readings
from hsm.errors import InputError
from hsm.importers._imprint_scales import RowScales, Statement, statement
from hsm.importers._readings import reading_tables
from hsm.importers.tables._extras import listed, quoted
from hsm.importers.tables._reader import Table, notes_of, pooling_notes
from hsm.inputs.units import LENGTH, unit_key
from hsm.standards.scales import parse_scale

_AGREEMENT = 0.02  # a hardness that the file itself gives must be within this share of ours
_LARGEST_MM = MISSING / 1000  # a larger number, like a NaN, stands for a missing reading
_ONE_BLOCK = 0.15  # of the mean: no test block's values have so wide a range
_SQUAREST = 2  # a ratio of the readings beyond this is no round or square imprint


def evaluate_readings(
    path: Path, scale: str | None = None, unit: str | None = None, columns: str | None = None
) -> Readings:
    """Return each row's hardness or problem, and the mean of the valid rows."""
    if unit and unit_key(unit) not in LENGTH:
        raise InputError(f"--unit {unit!r} is not a length: use um or mm")
    asked = statement(scale or "HV", "")
    if scale and not asked.name and (not asked.letters or re.search(r"\d", scale)):
        raise InputError(f"unknown scale {scale!r}: use one such as HV 1, HK 0.5 or HBW 10/3000")
    tables = reading_tables(path, columns, unit)
    several = len(set(map(_name, tables))) > 1
    rows = [row for table in tables for row in _rows(table, path, scale, _name(table) * several)]
    groups, notes = _groups(rows), notes_of(tables)
    notes += pooling_notes(tables) * (not groups[1:])
    notes += [
        f"the mean of {each['mean']:.4g} {each['scale']} is of values that are {each['range']:.3g} "
        "apart; if they are of several blocks, name those in a column `block`"
        for each in groups
        if (each["range"] or 0) > _ONE_BLOCK * (each["mean"] or 0)
    ]
    if groups[1:]:
        one_scale = len({row["scale"] for row in rows}) == 1
        apart = "of several blocks" if one_scale else "on different scales"
        notes.append(f"the rows are {apart}, so there is no mean of all")
    return {
        "readings": rows,
        "mean": None if groups[1:] else groups[0]["mean"],
        "range": None if groups[1:] else groups[0]["range"],
        "counted": 0 if groups[1:] else groups[0]["counted"],
        "groups": groups,
        "columns": tables[0].columns,
        "notes": notes,
    }


def _name(table: Table) -> str:
    of_block = re.match(r"(?i)block|sample|specimen|probe|test", table.title)
    return ", ".join(filter(None, [table.sheet, table.beside or table.title * bool(of_block)]))


def _rows(table: Table, path: Path, asked: str | None, name: str) -> Iterator[Reading]:
    scales, block = RowScales(table, asked), ""
    sizes_mm = [table.numbers.get(role, table.numbers["d1"]) / 1000 for role in ("d1", "d2")]
    columns = (table.texts.get(role, []) for role in ("block", "series"))
    # A column that names each row anew only numbers them.
    blocks = next((names for names in columns if len(set(names)) < len(names)), [])
    for row, line in enumerate(table.lines):
        pair = (float(sizes_mm[0][row]), float(sizes_mm[1][row]))
        readings_mm = [mm if abs(mm) < _LARGEST_MM else None for mm in pair]
        try:
            scale = scales.of(row, max(mm or 0 for mm in readings_mm))
            _require_both(table, scale)
            result = _result(scale, pair if None not in readings_mm else None)
        except InputError as error:
            raise InputError(f"{table.where(path, line)} {error}") from None
        if line in table.struck:
            result = result.with_problems(f"left out, as marked under {table.struck[line]!r}")
        if blocks:
            block = blocks[row] or block
        yield {
            "line": line,
            "block": ", ".join(filter(None, [name, block])),
            "scale": result.scale,
            "readings_mm": readings_mm,
            "hardness": result.hardness,
            "problems": [*result.problems, *result.warnings, *_against_file(table, row, result)],
            "counted": result.valid,
        }


def _require_both(table: Table, scale: Statement) -> None:
    heading = table.choices["d1"].heading
    first_of_two = not heading or re.search(r"(1|\b[xha])$|^h |oriz", " ".join(heading.words))
    if "d2" not in table.numbers and first_of_two and scale.letters != "HK":
        among = listed([quoted(text) for text in table.header])
        raise InputError(f"has no second reading among {among}; pass --columns d2=NUMBER")


def _result(scale: Statement, readings_mm: tuple[float, float] | None) -> Result:
    # A steel ball's hardness has the same formula, under its own name.
    known = None if scale.letters == "HK" else parse_scale(scale.name.replace("HBS", "HBW"))
    name = known.name.replace("HBW", scale.letters) if known else scale.name
    if not readings_mm:
        return Result(scale=name, problems=("a reading is missing",))
    if not known:
        return knoop_hardness(name, scale.kgf[0], readings_mm)
    if max(readings_mm) > _SQUAREST * min(readings_mm) > 0:
        problem = f"the readings are too unlike for {name}: is it a slip, or a Knoop imprint?"
        return Result(scale=name, problems=(problem,))
    return imprint_hardness(known, readings_mm).model_copy(update={"scale": name})


def _against_file(table: Table, row: int, result: Result) -> list[str]:
    stated = table.texts["hardness"][row] if "hardness" in table.texts else ""
    if not (result.hardness and (number := re.match(r"\d+([.,]\d\d?)?(?![.,\d])", stated))):
        return []
    differs = abs(float(number[0].replace(",", ".")) / result.hardness - 1) > _AGREEMENT
    return [f"the file itself gives {stated}: check the scale and the unit"] * differs


def _groups(rows: list[Reading]) -> list[ReadingGroup]:
    values: dict[tuple[str, str], list[float]] = {}
    for row in rows:
        own = values.setdefault((row.get("block", ""), row["scale"]), [])
        own += [row["hardness"] or 0] * row["counted"]
    return [
        {
            "block": block,
            "scale": scale,
            "mean": fmean(own) if own else None,
            "range": max(own) - min(own) if own else None,
            "counted": len(own),
        }
        for (block, scale), own in values.items()
    ]
