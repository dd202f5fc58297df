"""What a run tells the registers while another program holds them, which waits in small files."""

import json
import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from hsm.inputs._bounds import parse_json
from hsm.records.durable import write_text
from hsm.records.names import block_key
from hsm.records.registers.database import Connection, Registers, is_on_disk, transaction


def leave_use(registers: Registers, indenter: str, use: str) -> None:
    """Leave the note of one indentation, given as JSON, for the indenter's count."""
    _leave(registers, {"indenter": block_key(indenter), "use": use})


def leave_run(registers: Registers, folder: Path) -> None:
    """Leave the place of a run, which may lie outside the data folder."""
    _leave(registers, {"run": os.fspath(folder.resolve())})


def pending_runs(registers: Registers) -> list[Path]:
    """Return the folders of the runs that wait to be entered."""
    return [Path(note["run"]) for _, note in _notes(registers) if "run" in note]


def take_pending(db: Connection, registers: Registers, enter: Callable[[Path], None]) -> None:
    """Enter the uses that wait, and call `enter` with each run that waits."""
    for path, note in _notes(registers):
        with transaction(db), suppress(OSError):  # such as when another process has taken it
            if is_on_disk(db):
                path.unlink()
            if "run" in note:
                enter(Path(note["run"]))
            else:
                row = [note["indenter"], note["use"]]
                db.execute("INSERT INTO indenter_uses VALUES (NULL, ?, ?)", row)


def _notes(registers: Registers) -> Iterator[tuple[Path, dict[str, str]]]:
    """Yield the notes that can be read. A damaged one stays where it is."""
    for path in sorted(registers.beside("pending").glob("*.json")):
        with suppress(OSError, ValueError):
            yield path, _checked(parse_json(path.read_bytes()))


def _checked(note: object) -> dict[str, str]:
    from hsm.records.registers._indenters import Use

    match note:
        case {"run": str(folder)}:
            return {"run": os.path.realpath(folder)}  # which refuses what is no path
        case {"indenter": str(key), "use": str(use)} if key.isprintable():
            return {"indenter": key, "use": Use.model_validate_json(use).model_dump_json()}
    raise ValueError("it is no note")


def _leave(registers: Registers, note: dict[str, str]) -> None:
    (folder := registers.beside("pending")).mkdir(parents=True, exist_ok=True)
    write_text(folder / f"{time.time_ns()}-{uuid.uuid4().hex}.json", json.dumps(note))
