"""Brinell and Vickers hardness from a table of microscope readings."""

from pathlib import Path
from statistics import fmean

from hsm.analysis.imprint import imprint_hardness, imprint_rules
from hsm.analysis.results import Result
from hsm.documents.indentation import Reading, Readings
from hsm.errors import InputError
from hsm.records.tables.headings import LENGTH, unit_key
from hsm.records.tables.readings import read_readings
from hsm.standards.scales import Scale, parse_scale


def evaluate_readings(
    path: Path, scale: str | None = None, unit: str | None = None, columns: str | None = None
) -> Readings:
    """Rows that give no valid hardness are listed with their problem, and left out of the mean."""
    if unit and unit_key(unit) not in LENGTH:
        raise InputError(f"--unit {unit!r} is not a length: use um or mm")
    table = read_readings(path, columns, unit)
    stated = table.texts.get("scale", [""] * len(table.lines))
    rows: list[Reading] = []
    for line, own, first, second in zip(
        table.lines, stated, table.numbers["d1"], table.numbers["d2"], strict=True
    ):
        found = _scale_of(own, scale, f"{path}: line {line}")
        readings_mm = [float(um / 1000) if abs(um) < 1e30 else None for um in (first, second)]
        result = Result(scale=found.name, problems=("a reading is missing",))
        if None not in readings_mm:
            result = imprint_hardness(found, (first / 1000, second / 1000))
        rows.append(
            {
                "line": line,
                "scale": found.name,
                "readings_mm": readings_mm,
                "hardness": result.hardness,
                "problems": [*result.problems, *result.warnings],
                "counted": result.valid,
            }
        )
    values, notes = [row["hardness"] or 0 for row in rows if row["counted"]], list(table.notes)
    if len({row["scale"] for row in rows}) > 1:
        values, notes = [], [*notes, "the rows are on different scales, so there is no mean"]
    return {
        "readings": rows,
        "mean": fmean(values) if values else None,
        "range": max(values) - min(values) if values else None,
        "counted": len(values),
        "columns": table.columns,
        "notes": notes,
    }


def _scale_of(stated: str, asked: str | None, where: str) -> Scale:
    try:
        own = parse_scale(stated)
    except InputError:
        own = None  # a column `Method` may hold anything
    scale = parse_scale(asked) if asked else own
    if not scale:
        raise InputError(f"{where} does not say its scale; pass --scale, such as 'HV 1'")
    if own and (own.family, own.force_n, own.ball_mm) != (
        scale.family,
        scale.force_n,
        scale.ball_mm,
    ):
        raise InputError(f"{where} is on {own.name}, not on {scale.name}")
    return imprint_rules(scale).scale
