"""The register of where each block has been indented, across all runs of a data folder.

A site is written in one place: the block's journal, `blocks/*.jsonl`, which is synced to disk
before the indentation. The table `sites` of the database is only a copy, made by `enter_sites` when
the index is refreshed. The journal outlives a damaged database, and the copy a deleted or shortened
journal. If a journal is damaged, the run folders are searched as well. Identities that differ only
in their separators share a journal, whose lines tell them apart.
"""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from hsm.errors import InputError
from hsm.inputs.text import decode
from hsm.model import Model, _Moment
from hsm.records.durable import append_line, write_text, written_whole
from hsm.records.folder import RunFolder
from hsm.records.names import _loose_key, _may_be_one, file_stem
from hsm.records.registers.database import Connection, Registers
from hsm.standards.sites import Site

_COORDINATES = re.compile(r'"x_mm": ?(-?\d{1,4}\.\d+), ?"y_mm": ?(-?\d{1,4}\.\d+)')


class UsedSite(Model):
    """One line of a block's journal: a site, and when and by which run it was used."""

    block: str
    site: Site
    when: _Moment
    run: str


class BlockRegister:
    """The used sites of every block, of real or of simulated runs."""

    def __init__(self, data_folder: Path, *, simulated: bool) -> None:
        self._registers = Registers(data_folder, simulated)
        self._folder = self._registers.sites_folder

    def marks(self, block_id: str) -> list[UsedSite]:
        """Return the sites that have been used. After damage, it may return too many."""
        return [mark for mark in self._of_journal(block_id) if _may_be_one(mark.block, block_id)]

    def _of_journal(self, block_id: str) -> list[UsedSite]:
        marks, damaged = read_marks(self._journal(block_id))
        journalled = {(mark.block, mark.site) for mark in marks}
        copied = {(mark.block, mark.site): mark for mark in self._in_table(block_id)}
        marks += [mark for key, mark in copied.items() if key not in journalled]
        if damaged:
            known = {mark.site for mark in marks if _may_be_one(mark.block, block_id)}
            folders = {Path(mark.run) for mark in marks} | set(self._folder.parent.iterdir())
            found = [*self._in_runs(block_id, folders), *_in_fragments(block_id, damaged, marks)]
            marks += {mark.site: mark for mark in found if mark.site not in known}.values()
        return marks

    def damage(self, block_id: str) -> str | None:
        """Return a notice for the operator if the block's journal is damaged."""
        if not (damaged := read_marks(self._journal(block_id))[1]):
            return None
        return (
            f"The register {self._journal(block_id)} is damaged at line {min(damaged)}"
            f"{f' and {len(damaged) - 1} more' * (len(damaged) > 1)}, and a copy is kept. The "
            "sites that can be made out there or in this data folder's runs are avoided: look at "
            "the block for others"
        )

    def _in_table(self, block_id: str) -> list[UsedSite]:
        """Return the database's copy of every site that the journal has held."""
        if not self._registers.path.exists():
            return []
        with self._registers.opened() as db:
            rows = db.execute("SELECT mark FROM sites WHERE block = ?", [_loose_key(block_id)])
            return [UsedSite.model_validate_json(text) for (text,) in rows]

    def _in_runs(self, block_id: str, folders: set[Path]) -> Iterator[UsedSite]:
        for path in sorted(folders):
            with suppress(InputError, OSError):
                folder = RunFolder(path)
                ours = [_may_be_one(p.block.id, block_id) for p in folder.run.parts]
                simulated = folder.run.config.simulation is not None
                if not any(ours) or simulated != self._registers.simulated:
                    continue
                for file in folder.files():
                    with suppress(InputError):
                        made = folder.recording(file).header
                        if ours[made.part_index]:
                            site = made.step.site
                            yield UsedSite(
                                block=block_id, site=site, when=made.started, run=str(path)
                            )

    def add(self, mark: UsedSite) -> None:
        """Put a site on disk. Call this before the indenter moves."""
        self._folder.mkdir(parents=True, exist_ok=True)
        path = self._journal(mark.block)
        if path.exists() and (read_marks(path)[1] or b"\0" in path.read_bytes()):
            self._repair_journal(path, mark.block)
        append_line(path, mark.model_dump_json())

    def _repair_journal(self, path: Path, block_id: str) -> None:
        """Keep the file as it was found, and write out all that is still known."""
        data = path.read_bytes()
        lines = [mark.model_dump_json() for mark in self._of_journal(block_id)]
        kept = path.with_suffix(f".{hashlib.sha256(data).hexdigest()[:8]}.damaged")
        with written_whole(kept, replace=True) as partial:
            partial.write_bytes(data)
        write_text(path, "".join(f"{line}\n" for line in lines), replace=True)

    def _journal(self, block_id: str) -> Path:
        return self._folder / f"{file_stem(_loose_key(block_id))}.jsonl"


def enter_sites(db: Connection, path: Path) -> None:
    """Copy a block's journal into the table `sites`, from which no row is ever removed."""
    store_marks(db, read_marks(path)[0])


def store_marks(db: Connection, marks: list[UsedSite]) -> None:
    """Add marks to the table `sites`."""
    rows = [(_loose_key(mark.block), mark.model_dump_json()) for mark in marks]
    db.executemany("INSERT OR IGNORE INTO sites VALUES (?, ?)", rows)


def read_marks(path: Path) -> tuple[list[UsedSite], dict[int, str]]:
    """Return a journal's marks, and its damaged lines by their numbers."""
    marks, damaged = [], {}
    if not path.exists():
        return [], {}
    try:
        text = decode(data := path.read_bytes(), path, "cp1252")
    except InputError:
        text = data.decode("latin-1")
    for number, line in enumerate(text.split("\n"), 1):
        try:
            marks += [UsedSite.model_validate_json(line)] if line.strip() else []
        except ValueError:
            damaged[number] = line
    if not marks or data.rstrip(b"\r\n").endswith(b"\0\0"):
        damaged.setdefault(text.count("\n") + 1, "")
    return marks, damaged


def _in_fragments(
    block_id: str, lines: dict[int, str], marks: list[UsedSite]
) -> Iterator[UsedSite]:
    imprint_mm = max((mark.site.imprint_mm for mark in marks), default=1.0)
    for x_mm, y_mm in _COORDINATES.findall("\n".join(lines.values())):
        site = Site(x_mm=float(x_mm), y_mm=float(y_mm), imprint_mm=imprint_mm)
        yield UsedSite(block=block_id, site=site, when=datetime.now().astimezone(), run="")
