"""Store a run's result, and its exports."""

import json

from hsm.documents.summary import Summary, parts_of
from hsm.errors import InputError
from hsm.records.durable import write_text
from hsm.records.exports import coefficient_set, write_coefficients, write_csv
from hsm.records.folder import SUMMARY, RunFolder
from hsm.records.stored_summary import read_summary


def has_summary(folder: RunFolder) -> bool:
    try:
        return bool(read_summary(folder.path))
    except InputError:
        return False


def store_summary(folder: RunFolder, summary: Summary) -> None:
    blocks = parts_of(summary)
    rows = (
        {**row, "block": part.block.id}
        for part, block in zip(folder.run.parts, blocks, strict=True)
        for row in block["indentations"]
    )
    write_csv(folder.path / "indentations.csv", rows)
    source = f"sweep of {folder.run.created:%Y-%m-%d}"
    if sets := [
        coefficient_set(block, block["scale"], source, summary["simulated"])
        for block in blocks
        if block["kind"] == "sweep" and block["coefficients"]
    ]:
        write_coefficients(folder.path / "coefficients.toml", sets)
    write_text(folder.path / SUMMARY, json.dumps(summary, allow_nan=False), replace=True)
