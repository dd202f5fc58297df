"""The report of a direct verification, as a PDF."""

import json
from importlib.resources import files

import typst

from hsm.documents.stability import DirectVerification, Reading


def figures(reading: Reading) -> list[str]:
    """Return what was expected and found, their difference and its limit."""
    digits = 3 if reading["unit"] in ("N", "µm") else 2
    values = reading["expected"], reading["found"], reading["found"] - reading["expected"]
    limit = "" if reading["limit"] is None else f"±{reading['limit']:.{digits}f}"
    return [*(f"{round(value, digits) + 0:.{digits}f}" for value in values), limit]


def render_report(record: DirectVerification) -> bytes:
    parts = [
        {**part, "readings": [{**each, "figures": figures(each)} for each in part["readings"]]}
        for part in record["parts"]
    ]
    template = (files("hsm.reports") / "direct_verification.typ").read_bytes()
    return typst.compile(template, sys_inputs={"content": json.dumps({**record, "parts": parts})})
