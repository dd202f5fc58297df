"""Recompute indentations from their raw samples, our own or anyone's.

What only our own files need is imported on their path: it would add a fifth to a table's replay.
"""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, Field

from hsm._remedies import Remedy
from hsm.analysis.indentation import analyse
from hsm.analysis.inputs import REVISION, Method, Pyramid, Trace
from hsm.analysis.results import Result
from hsm.errors import InputError
from hsm.importers._folders import HDF5_SUFFIXES, JOURNAL, TraceFile, find_traces
from hsm.importers._traces import TableTrace, read_traces
from hsm.inputs.archives import opened_zip
from hsm.model import Model
from hsm.procedures.evaluate._spare_cores import in_order
from hsm.records.entry import outcome_of, result_document
from hsm.standards.families import rules_of
from hsm.standards.scales import ROCKWELL, parse_scale


def _as_config(given: object) -> MachineConfig:
    from hsm.config.machine import MachineConfig

    return MachineConfig.model_validate(given)


if TYPE_CHECKING:
    from hsm.config.machine import MachineConfig
    from hsm.documents.indentation import Indentation
    from hsm.records.recording import Recording
else:
    MachineConfig = Annotated[Any, AfterValidator(_as_config)]

_CORRECTIONS = {"pyramid", "compliance_um_n", "area_function", "poisson"}
_PYRAMIDS: dict[str, Pyramid] = {
    r"mod\w*\W+berkovi|berkovi\w+\W+mod": "modified-berkovich",
    "berkovi": "berkovich",
    "vickers": "vickers",
}
_BALL, _CONE = r"\bball|kugel|bille|sfera|bola", r"\bcon(e|ic|o)|kegel|brale|diam[ao]n"
_OTHER_SHAPE = rf"{_BALL}|spher|\bcon(e|ic|o)|kegel|cube|knoop|flat|punch|wedge"


class ReplayOptions(Model):
    """How to read the files, and which recorded settings to replace."""

    scale: str | None = None
    columns: str | None = None
    # These replace what was recorded; None keeps it.
    config: MachineConfig | None = None
    pyramid: Pyramid | None = None
    compliance_um_n: float | None = Field(None, ge=0)
    area_function: tuple[float, ...] | None = None
    poisson: float | None = Field(None, ge=0, lt=0.5)


@dataclass(frozen=True)
class Replayed:
    """One recomputed indentation, with the trace and the method that a plot needs."""

    document: Indentation
    result: Result
    trace: Trace | None = None  # None: the file could not be read
    method: Method | None = None
    simulated: bool = False


def trace_files(paths: Sequence[Path]) -> list[Path]:
    """Expand folders. In the folder of a run only its raw files are traces."""
    return [file.path for file in find_traces(paths)]


def load(path: Path, columns: str | None = None) -> Sequence[Recording | TableTrace]:
    """Read a file's tests: a `Recording` from one of ours, or else each trace that it holds."""
    if not path.exists():
        raise InputError(f"{path}: no such file")
    if path.suffix.lower() not in (*HDF5_SUFFIXES, JOURNAL):
        return read_traces(path, columns)
    from hsm.importers._foreign_hdf5 import described
    from hsm.records.hdf5 import read_recording
    from hsm.records.journal import read_journal

    if path.suffix.lower() == JOURNAL:
        if not (recording := read_journal(path)):
            raise InputError(f"{path}: is an empty journal")
        return [recording]
    found = read_recording(path)
    return [described(found, path) if isinstance(found, Trace) else found]


def replay_file(path: Path, options: ReplayOptions) -> list[Replayed]:
    """Return a result for each test in a file, or raise InputError if it cannot be read."""
    if _is_archive(path):
        return list(_in_archive(path, options))
    sources = load(path, options.columns)
    return [
        _foreign(path, source, options, test if len(sources) > 1 else None)
        if isinstance(source, TableTrace)
        else _own(path, source, options)
        for test, source in enumerate(sources, 1)
    ]


def replay(paths: Sequence[Path], options: ReplayOptions | None = None) -> Iterator[Replayed]:
    """Yield every indentation; a file that cannot be read yields its problem and stops nothing."""
    for found in replay_each(find_traces(paths), options or ReplayOptions()):
        yield from found


def replay_each(files: Sequence[TraceFile], options: ReplayOptions) -> Iterator[Iterable[Replayed]]:
    """Yield the indentations of each file in turn. Spare cores take a share of many files."""
    scale = parse_scale(options.scale).name if options.scale else ""
    tables = [file for file in files if not _is_archive(file.path)]
    with closing(in_order(partial(_listed, options=options, scale=scale), tables)) as results:
        for file in files:  # a zip is a folder, whose traces are not all held at once
            yield _replayed(file, options, scale) if _is_archive(file.path) else next(results)


def _listed(file: TraceFile, options: ReplayOptions, scale: str) -> list[Replayed]:
    return list(_replayed(file, options, scale))


def _replayed(file: TraceFile, options: ReplayOptions, scale: str) -> Iterator[Replayed]:
    notes = [file.note] * bool(file.note)
    try:
        for found in (_in_archive if _is_archive(file.path) else replay_file)(file.path, options):
            found.document["warnings"] += notes
            notes = []
            yield found
    except InputError as error:
        (found := _unread(file.path, scale, str(error))).document["warnings"] += notes
        yield found


def _unread(path: Path, scale: str, problem: str) -> Replayed:
    result = Result(scale=scale, problems=(problem,))
    return Replayed({**result_document(str(path), result), "scale": scale or None}, result)


def _is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


def _in_archive(path: Path, options: ReplayOptions) -> Iterator[Replayed]:
    """A zip is replayed as the folder that it unpacks to."""
    with tempfile.TemporaryDirectory() as folder:
        with opened_zip(path) as archive:
            archive.extractall(folder)
        try:
            for found in replay([Path(folder)], options):
                problems = tuple(text.replace(folder, str(path)) for text in found.result.problems)
                file = found.document["file"].replace(folder, str(path))
                yield replace(
                    found,
                    document={**found.document, "file": file, "problems": list(problems)},
                    result=found.result.model_copy(update={"problems": problems}),
                )
        except InputError as error:
            raise InputError(str(error).replace(folder, str(path))) from None


def _own(path: Path, recording: Recording, options: ReplayOptions) -> Replayed:
    from hsm.records.folder import _entry_of, readings_beside
    from hsm.records.recording import evaluate, method_of

    header = recording.header
    asked = parse_scale(options.scale).name if options.scale else header.scale
    if asked not in (header.scale, header.scale.split()[0]):
        raise InputError(f"{path}: was recorded on {header.scale}, not on {asked}")
    readings_mm = readings_beside(path)
    recorded = method_of(recording, header.config, readings_mm)
    corrections = options.model_dump(include=_CORRECTIONS, exclude_none=True)
    method = method_of(recording, options.config, readings_mm) if options.config else recorded
    method = method.model_copy(update=corrections)
    trace, result = evaluate(recording, options.config, method)
    document = replace(_entry_of(path, recording, result, None), file=str(path)).document()
    if options.config or method != recorded:
        document["before"] = outcome_of(evaluate(recording, method=recorded)[1])
    if header.analysis_revision < REVISION:
        from hsm.procedures.certificates._verify_run import result_text

        today = method_of(recording, options.config or header.config, readings_mm, REVISION)
        found = evaluate(recording, options.config, today.model_copy(update=corrections))[1]
        if (shown := result_text(result_document("", found))) != result_text(document):
            note = f"this is by the analysis of its day; today's gives {shown}"
            document["warnings"].append(note)
        document["findings"] = result_document("", found).get("findings", [])
        document["warnings"] += [f"today's analysis finds that {f.text}" for f in found.findings]
        result = result.model_copy(update={"findings": found.findings})
    return Replayed(document, result, trace, method, header.simulated)


def _foreign(path: Path, table: TableTrace, options: ReplayOptions, test: int | None) -> Replayed:
    try:
        scale = _scale_of(path, table, options.scale)
    except InputError as error:
        if test is None or not (options.scale or table.scales or table.problem):
            raise
        found = _unread(path, parse_scale(options.scale).name if options.scale else "", str(error))
        return replace(found, document={**found.document, "test": test, "name": table.name})
    own = _pyramid_of(table.indenter)
    plain = Method(scale=scale, pyramid=options.pyramid or own or "vickers")
    corrections = options.model_dump(include=_CORRECTIONS, exclude_none=True)
    if options.config:
        corrections = options.config.mechanics.model_dump(include=_CORRECTIONS) | corrections
    method = plain.model_copy(update=corrections)
    result = analyse(table.trace, method)
    result = _with_indenter(result, table.indenter, method, chosen=bool(options.pyramid))
    result = result.model_copy(update={"warnings": table.notes + result.warnings})
    document = result_document(str(path), result)
    document |= {"test": test, "name": table.name, "columns": table.columns}
    document["samples"] = len(table.trace.force_n)
    if method != plain:
        document["before"] = outcome_of(analyse(table.trace, plain))
    return Replayed(document, result, table.trace, method)


def _scale_of(path: Path, table: TableTrace, asked: str | None) -> str:
    if table.problem:
        raise InputError(table.problem)
    if not (name := asked or (table.scales[0] if len(table.scales) == 1 else None)):
        raise InputError(f"{path}: does not say its scale; {Remedy.GIVE_SCALE}, such as HRC or HM")
    if rules_of(scale := parse_scale(name)).measures == "imprint":
        raise InputError(f"{path}: a trace does not give {name}; see `hsm readings`")
    # The trace of a Vickers test gives HM too.
    own = [each for each in table.scales if scale.preliminary_n or not each.startswith("HV")]
    if own and scale.name.split()[0] not in own:
        raise InputError(f"{path}: states {' and '.join(own)}, not {scale.name}")
    return name


def _pyramid_of(described: str) -> Pyramid | None:
    return next((p for name, p in _PYRAMIDS.items() if re.search(name, described, re.I)), None)


def _with_indenter(result: Result, described: str, method: Method, chosen: bool) -> Result:
    """Say what became of the indenter that a file states. `chosen`: the user has named one."""
    says, own = f"the file's indenter is {described!r}", _pyramid_of(described)
    if rockwell := ROCKWELL.get(parse_scale(method.scale).name):
        ball = re.search(_BALL, described, re.I)
        wrong = own or (
            re.search(_CONE, described, re.I) and not ball if rockwell.ball_mm else ball
        )
        return (
            result.with_problems(f"{says}, which is not for {rockwell.name}") if wrong else result
        )
    if not described or own == method.pyramid == "vickers":
        return result
    if not (own or chosen or method.area_function) and re.search(_OTHER_SHAPE, described, re.I):
        return result.with_problems(f"{says}, but HM needs a Vickers or a Berkovich pyramid")
    agrees = own and own.endswith("berkovich") == method.pyramid.endswith("berkovich")
    note = f"{says}, {'so' if agrees else 'but'} it is evaluated as {method.pyramid}"
    return result.model_copy(update={"warnings": (note, *result.warnings)})
