"""Find runs."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

from hsm.documents.archive import ListedRun
from hsm.records.names import block_key, number_key, scale_key
from hsm.records.registers._documents import listed_run
from hsm.records.registers.database import Registers
from hsm.records.registers.index import key_of, refreshed

Status = Literal["valid", "invalid", "unfinished", "closed", "unreadable"]


@dataclass(frozen=True)
class Search:
    """What runs must match. Case and punctuation are ignored, and `*` stands for any text.

    A part of a customer's name is enough.
    """

    block: str = ""
    indenter: str = ""
    scale: str = ""
    customer: str = ""
    certificate: str = ""
    since: date | None = None
    until: date | None = None
    status: Status | None = None
    limit: int | None = None
    outside: bool = True  # also the runs that were put outside the data folder


def find_runs(registers: Registers, wanted: Search) -> list[ListedRun]:
    """Return the runs that match, newest first."""
    scale, number = scale_key(wanted.scale), wanted.certificate.strip()
    of_part = {
        **_of_identity("block", wanted.block),
        **_of_identity("indenter", wanted.indenter),
        "replace(scale, 'W', '') GLOB ?": _pattern(scale.replace("W", "")),  # HRB is HRBW
    }
    of_certificate = {
        "instr(customer, ?)": wanted.customer.strip().casefold(),
        "key GLOB ?": _pattern("*".join(map(number_key, number.split("*")))),
    }
    of_run = {
        "day >= ?": wanted.since and wanted.since.isoformat(),
        "day <= ?": wanted.until and wanted.until.isoformat(),
        "status = ?": wanted.status,
    }
    clauses, values = ["1" if wanted.outside else "NOT outside"], list[object]()
    for frame, conditions in (
        ("{}", of_run),
        ("path IN (SELECT path FROM parts WHERE {})", of_part),
        ("identity IN (SELECT identity FROM certificates WHERE {})", of_certificate),
    ):
        if given := {clause: value for clause, value in conditions.items() if value}:
            clauses.append(frame.format(" AND ".join(given)))
            values += given.values()
    query = f"SELECT document FROM runs WHERE {' AND '.join(clauses)} ORDER BY instant DESC LIMIT ?"
    with refreshed(registers) as db:
        return [listed_run(text) for (text,) in db.execute(query, [*values, wanted.limit or -1])]


def find_run(registers: Registers, folder: Path) -> ListedRun | None:
    """Return the run in one folder as the index lists it, or None."""
    with refreshed(registers) as db:
        rows = db.execute("SELECT document FROM runs WHERE path = ?", [key_of(registers, folder)])
        return next((listed_run(text) for (text,) in rows.fetchall()), None)


def _of_identity(column: str, wanted: str) -> dict[str, str]:
    """A search for 12345 finds 12-345 too, but one for 123-45 does not."""
    key = block_key(wanted)
    compared = column if "-" in key else f"replace({column}, '-', '')"
    return {f"{compared} GLOB ?": _pattern(key)}


def _pattern(text: str) -> str:
    return text.replace("[", "[[]").replace("?", "[?]")
