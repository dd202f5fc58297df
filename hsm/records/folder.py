"""The folder of one run: its plan, its indentations and their checksums."""

import hashlib
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hsm.analysis.inputs import Trace
from hsm.analysis.results import Result
from hsm.config.instruments import Placement
from hsm.errors import InputError
from hsm.inputs._bounds import parse_json
from hsm.inputs._typed import size_problem
from hsm.inputs.toml import validate
from hsm.records._pictures import next_picture, pictures_in
from hsm.records.amendments import ReadingCorrection, RunEvent, Settlement, Withdrawal
from hsm.records.durable import append_line, patiently, remove, write_text, written_whole
from hsm.records.entry import Entry
from hsm.records.hdf5 import read_recording, write_recording
from hsm.records.journal import salvage_journal
from hsm.records.recording import Recording, evaluate, method_of
from hsm.records.run import Run, require_known_format
from hsm.uncertainty._optics import PictureReading

PLAN, SUMMARY, CHECKSUMS = "run.json", "summary.json", "SHA256SUMS"
JOURNAL_SUFFIX, READINGS_SUFFIX = ".journal", ".readings.json"
PLACEMENTS, REMOUNTED = "placements.json", "remounted.json"
DAMAGED_SUFFIX = ".journal.damaged"
_LATEST = 2  # a picture and its readings, whose times a file system may not tell apart
_SET_ASIDE_SUFFIX = ".seating.json"


def sha256(path: Path) -> str:
    """Return a file's checksum in hexadecimal."""
    with patiently(lambda: path.open("rb"), path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_json(path: Path) -> dict[str, object]:
    """Return a file's JSON object, or raise `InputError` with the file's name."""
    try:
        document = _parse_stored(patiently(path.read_bytes, path))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({error})") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: is damaged")
    return document


def _parse_stored(data: bytes) -> Any:
    """Parse JSON, with ? for half a surrogate pair, which no database or PDF could hold."""
    document = parse_json(text := data.decode(json.detect_encoding(data)))
    if re.search(r"\\u[dD][89a-fA-F]", text):
        return json.loads(json.dumps(document, ensure_ascii=False).encode(errors="replace"))
    return document


def _series(folder: Path, stem: str) -> list[Path]:
    """Return the files that are there, and then the one that comes next."""
    paths = [folder / f"{stem}-1.json"]
    while paths[-1].exists():
        paths.append(folder / f"{stem}-{len(paths) + 1}.json")
    return paths


def corrections_beside(path: Path) -> list[ReadingCorrection]:
    """Return the corrections of an indentation's readings, the oldest first."""
    files = _series(path.parent, f"{path.stem}.correction")[:-1]
    return [validate(ReadingCorrection, read_json(file), str(file)) for file in files]


def readings_beside(path: Path) -> tuple[float, float] | None:
    """Return the microscope readings of an indentation, which come after its file is closed."""
    if corrections := corrections_beside(path):
        readings_mm: tuple[float, float] | None = corrections[-1].readings_mm
    else:
        readings_mm = _first_readings_beside(path)
    if problem := next(filter(None, map(size_problem, readings_mm or ())), None):
        raise InputError(f"{path}: a reading that is stored beside it {problem}")
    return readings_mm


def _first_readings_beside(path: Path) -> tuple[float, float] | None:
    """Return an indentation's readings as they were before any correction."""
    if not (sidecar := path.with_suffix(READINGS_SUFFIX)).exists():
        return None
    match read_json(sidecar).get("readings_mm"):
        case [float(first), float(second)]:
            return first, second
    raise InputError(f"{sidecar}: is damaged")


def _picture_beside(path: Path) -> PictureReading | None:
    """Return how an indentation's first readings came from a picture, if they did."""
    sidecar = path.with_suffix(READINGS_SUFFIX)
    stored = read_json(sidecar).get("picture") if sidecar.exists() else None
    return None if stored is None else validate(PictureReading, stored, str(sidecar))


def _entry_of(path: Path, recording: Recording, result: Result, revision: int | None) -> Entry:
    """Return an indentation with all that has been noted beside its file."""
    set_aside = path.with_suffix(_SET_ASIDE_SUFFIX).exists()
    entry = Entry.of(path.name, recording, result, readings_beside(path), revision, set_aside)
    return replace(entry, picture=_picture_beside(path))


def _number(path: Path) -> int:
    return int(path.name.partition(".")[0])


class RunFolder:
    """The files of one run. Raw data are only ever added, and each gets a checksum.

    `create` writes the plan, `run.json`, before anything moves. While an indentation runs, its
    samples go to a journal; `store` turns that into the numbered HDF5 file. Readings, corrections
    and settlements come later, as small files beside it. After a crash, `recover` stores the
    journals that are left. `entries` recomputes every result from the raw samples.
    """

    def __init__(self, path: Path) -> None:
        if not (path / PLAN).is_file():
            raise InputError(f"{path}: is not the folder of a run, since it has no {PLAN}")
        document = read_json(path / PLAN)
        require_known_format(document.get("format_version"), path / PLAN)
        self.path = path
        self.run = validate(Run, document, str(path / PLAN))

    @staticmethod
    def require_unused(path: Path) -> None:
        if (path / PLAN).exists() or any(path.glob("[0-9]*.h5")):
            raise InputError(f"{path}: already holds a run; resume it, or name another folder")

    @classmethod
    def create(cls, path: Path, run: Run) -> "RunFolder":
        """Make the folder of a new run and write its plan."""
        cls.require_unused(path)
        try:
            path.mkdir(parents=True, exist_ok=True)
            write_text(path / PLAN, run.model_dump_json(indent=1))
        except OSError as error:
            raise InputError(f"{path}: cannot be written ({error.strerror})") from None
        folder = cls(path)
        folder.seal(path / PLAN)
        return folder

    def files(self) -> list[Path]:
        """Return the indentations' HDF5 files, in order."""
        return self._numbered(".h5")

    def readings_files(self) -> list[Path]:
        return self._numbered(READINGS_SUFFIX)

    def pictures(self) -> list[Path]:
        """Return every picture that was taken, the refused ones too."""
        return pictures_in(self.path)

    def damaged_journals(self) -> list[Path]:
        return self._numbered(DAMAGED_SUFFIX)

    def lost_numbers(self) -> list[int]:
        """Return the numbers of the indentations of which only a damaged journal is left."""
        numbers = map(_number, self.damaged_journals())
        return [number for number in numbers if not self.file(number).exists()]

    def last_number(self) -> int:
        return max(map(_number, self.files() + self.damaged_journals()), default=0)

    def _numbered(self, suffix: str) -> list[Path]:
        """Leave out what others have put here, such as `0001 - Copy.h5`."""
        ours = re.compile("[0-9]{4,}" + re.escape(suffix))
        return sorted((p for p in self.path.glob("[0-9]*") if ours.fullmatch(p.name)), key=_number)

    def file(self, number: int) -> Path:
        return self.path / f"{number:04d}.h5"

    def journals(self) -> list[Path]:
        """Return the journals that are not stored yet."""
        sealed = self.checksums()
        stored = {path.stem for path in self.files() if path.name in sealed}
        return [path for path in self._numbered(JOURNAL_SUFFIX) if path.stem not in stored]

    def _remove_stored_journals(self) -> None:
        """One that another program has open stays until the next time: it holds nothing new."""
        for path in set(self._numbered(JOURNAL_SUFFIX)) - set(self.journals()):
            with suppress(OSError):
                path.unlink()

    def checksums(self) -> dict[str, str]:
        """Return the first checksum that was recorded for each file."""
        path = self.path / CHECKSUMS
        read = partial(path.read_text, encoding="utf-8", errors="replace")
        text = patiently(read, path) if path.exists() else ""
        found = re.findall(r"(?m)^([0-9a-f]{64})  ([\w.-]+)$", text)
        return {name: digest for digest, name in reversed(found)}

    def seal(self, path: Path) -> None:
        """Add a file's checksum to `SHA256SUMS`."""
        append_line(self.path / CHECKSUMS, f"{sha256(path)}  {path.name}")

    def store(self, path: Path, recording: Recording) -> tuple[Trace, Result]:
        """Turn a journal into its file. The journal goes last, so a crash here loses nothing."""
        trace, result = evaluate(recording)
        if not path.exists():
            write_recording(path, recording, trace, result)
        self.seal(path)
        self._remove_stored_journals()
        return trace, result

    def store_picture(self, path: Path, data: bytes) -> Path:
        """Keep one more picture of an indentation, byte for byte as the camera gave it."""
        with written_whole(picture := next_picture(path, data)) as partial:
            partial.write_bytes(data)
        self.seal(picture)
        return picture

    def store_readings(
        self, path: Path, readings_mm: tuple[float, float], picture: PictureReading | None = None
    ) -> None:
        stored: dict[str, object] = {"readings_mm": [float(mm) for mm in readings_mm]}
        if picture:
            stored["picture"] = picture.model_dump(mode="json")
        write_text(sidecar := path.with_suffix(READINGS_SUFFIX), json.dumps(stored))
        self.seal(sidecar)

    def set_aside(self, path: Path, reason: str) -> None:
        """Note that an indentation which was to be counted has only seated the block."""
        write_text(sidecar := path.with_suffix(_SET_ASIDE_SUFFIX), json.dumps({"reason": reason}))
        self.seal(sidecar)

    def store_correction(self, path: Path, correction: ReadingCorrection) -> None:
        self._add_to_series(f"{path.stem}.correction", correction)

    def store_settlement(self, settlement: Settlement) -> None:
        self._add_to_series("settlement", settlement)

    def _add_to_series(self, stem: str, amendment: ReadingCorrection | Settlement) -> None:
        write_text(path := _series(self.path, stem)[-1], amendment.model_dump_json(indent=1))
        self.seal(path)

    def amendments(self) -> list[Path]:
        """Return the files of settlements, corrections and indentations set aside."""
        stems = ["settlement", *(f"{path.stem}.correction" for path in self.files())]
        series = [path for stem in stems for path in _series(self.path, stem)[:-1]]
        return series + self._numbered(_SET_ASIDE_SUFFIX)

    def settlements(self, part_index: int) -> list[Settlement]:
        files = _series(self.path, "settlement")[:-1]
        found = [validate(Settlement, read_json(file), str(file)) for file in files]
        return [each for each in found if each.part_index == part_index]

    def events(self) -> list[RunEvent]:
        """Return the stops, resumptions and closing. They are no data: a damaged one is skipped."""
        found = []
        for file in _series(self.path, "event")[:-1]:
            with suppress(InputError):
                found.append(validate(RunEvent, read_json(file)))
        return found

    def store_event(self, event: RunEvent) -> None:
        write_text(_series(self.path, "event")[-1], event.model_dump_json(indent=1))

    def withdrawals(self) -> list[Withdrawal]:
        """Return the withdrawals that can be read. The registers keep them as well."""
        found = []
        for file in _series(self.path, "withdrawal")[:-1]:
            with suppress(InputError):
                found.append(validate(Withdrawal, read_json(file)))
        return found

    def store_withdrawal(self, withdrawal: Withdrawal) -> None:
        write_text(_series(self.path, "withdrawal")[-1], withdrawal.model_dump_json(indent=1))

    def closed(self) -> RunEvent | None:
        return next((event for event in self.events() if event.what == "closed"), None)

    def remounted_after(self) -> int:
        """Return the last indentation after which the blocks may have been lifted, or 0."""
        path = self.path / REMOUNTED
        match read_json(path).get("after") if path.exists() else 0:
            case int(number):
                return number
        raise InputError(f"{path}: is damaged")

    def note_remounting(self) -> None:
        write_text(self.path / REMOUNTED, json.dumps({"after": self.last_number()}), replace=True)

    def placements(self) -> dict[str, Placement]:
        """Return where the operator has shown blocks to lie."""
        path = self.path / PLACEMENTS
        stored = read_json(path) if path.exists() else {}
        return {block: validate(Placement, keys, str(path)) for block, keys in stored.items()}

    def store_placement(self, block: str, placement: Placement) -> None:
        placements = self.placements() | {block: placement}
        stored = {key: each.model_dump() for key, each in placements.items()}
        write_text(self.path / PLACEMENTS, json.dumps(stored), replace=True)

    def recover(self) -> list[Path]:
        """Finish what a crash left half done, and return the files made from journals."""
        self.remove_partial_files()
        recovered = []
        self._remove_stored_journals()
        for journal in self.journals():
            recording, damaged = salvage_journal(journal)
            if damaged:
                with written_whole(journal.with_suffix(DAMAGED_SUFFIX), replace=True) as copy:
                    copy.write_bytes(journal.read_bytes())
            if recording:
                self.store(journal.with_suffix(".h5"), recording)
                recovered.append(journal.with_suffix(".h5"))
            else:
                remove(journal)
        # What was written last may have missed its checksum.
        last = [self.path / PLAN, *self.readings_files()][-1]
        # A refused picture is left to the end, so that imprints are not read in their order.
        by_camera = [*self.pictures(), *self.readings_files()] if self.pictures() else []
        latest = sorted(by_camera, key=lambda path: path.stat().st_mtime_ns)[-_LATEST:]
        for path in (last, *latest, *self.amendments()):
            if path.name not in self.checksums() and not (self.path / SUMMARY).exists():
                self.seal(path)
        return recovered

    def remove_partial_files(self) -> None:
        """Remove what a kill left half written. A certificate's files have a lock of their own."""
        for path in self.path.glob("*.part"):
            if not path.name.startswith(("certificate", "withdrawal")):
                with suppress(OSError):
                    path.unlink()

    def recording(self, path: Path) -> Recording:
        if not isinstance(recording := read_recording(path), Recording):
            raise InputError(f"{path}: is not one of this run's files")
        return recording

    def replayed(self, path: Path, revision: int | None = None) -> tuple[Recording, Trace, Result]:
        """Read an indentation and analyse it, by its own revision or the one named."""
        recording = self.recording(path)
        method = method_of(recording, recording.header.config, readings_beside(path), revision)
        return recording, *evaluate(recording, method=method)

    def entry(self, path: Path, revision: int | None = None) -> Entry:
        """Recompute an indentation from its raw samples, by its own analysis or one named."""
        recording, _, result = self.replayed(path, revision)
        return _entry_of(path, recording, result, revision)

    def entries(self) -> list[Entry]:
        return [self.entry(path) for path in self.files()]

    def by_revision(self, entries: Sequence[Entry], revision: int | None) -> list[Entry]:
        """Analyse again those entries that another revision gave. None leaves them as they are."""
        return [
            entry
            if revision in (None, entry.analysis_revision)
            else self.entry(self.path / entry.file, revision)
            for entry in entries
        ]
