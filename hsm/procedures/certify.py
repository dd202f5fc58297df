"""Issue a calibration's certificate, and verify a run with or without one."""

import hashlib
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from pydantic import Field, SkipValidation

from hsm import __version__
from hsm.analysis.inputs import REVISION
from hsm.config.machine import Laboratory
from hsm.documents.archive import Verification
from hsm.documents.base import dump
from hsm.documents.certificate import Certificate, Laboratory as StatedLaboratory, Particulars
from hsm.errors import InputError, MachineError, NewerFormat
from hsm.inputs.toml import validate
from hsm.model import Model, Text
from hsm.procedures.verification import changes_of_method, damaged_files, differences, wrong_results
from hsm.records.block_result import NOT_CORRECTED
from hsm.records.durable import write_text, written_whole
from hsm.records.entry import Entry
from hsm.records.folder import CHECKSUMS, PLAN, RunFolder, read_json, sha256
from hsm.records.queries import still_open
from hsm.records.revisions import evaluation, latest_evaluation
from hsm.records.run import FORMAT_VERSION, Run, require_known_format
from hsm.records.summary import calibration_document
from hsm.reports.certificate_content import certificate_content
from hsm.uncertainty.inputs import CoefficientSet

RECORD, PDF, XML = "certificate.json", "certificate.pdf", "certificate.xml"
_NEEDED = ("name", "city", "country_code", "signatory", "traceability")
_ALWAYS_STATED = Certificate.__required_keys__


class CertificateRequest(Model):
    number: Text = ""
    customer: Text = ""
    customer_address: Text = ""
    # Which calibration of a plan: its place among the run's blocks, from 1.
    block: int | None = Field(None, ge=1)
    # None: as the run was made.
    correct_to_reference: bool | None = None
    laboratory: Laboratory | None = None
    # Coefficients that were not yet known when the block was calibrated.
    sensitivity: tuple[CoefficientSet, ...] = ()


class CertificateRecord(Model):
    format_version: int = FORMAT_VERSION
    issued: date
    software: str
    request: CertificateRequest
    content: SkipValidation[Certificate]  # `verify` judges it, number by number
    sha256: dict[str, str]
    # Of the methods that made it. Format 1 does not state them.
    analysis_revision: int = 1
    evaluation_revision: int = 1


def certificate_files(block: int | None) -> tuple[str, str, str]:
    """Return the names of the record, the PDF and the DCC."""
    record, pdf, xml = (
        name.replace(".", f"-{block}.") if block else name for name in (RECORD, PDF, XML)
    )
    return record, pdf, xml


def _calibrations(run: Run) -> list[int | None]:
    if run.kind == "calibration":
        return [None]
    return [number for number, part in enumerate(run.parts, 1) if part.calibration]


def _chosen_block(folder: RunFolder, asked: int | None) -> int | None:
    run, offered = folder.run, _calibrations(folder.run)
    if not offered:
        raise InputError(f"{folder.path}: holds a {run.kind}, and only a calibration is certified")
    if asked in offered or (len(offered) == 1 and asked in (None, offered[0] or 1)):
        return asked if asked in offered else offered[0]
    listed = ", ".join(
        f"{number or 1} for {run.parts[(number or 1) - 1].block.id}" for number in offered
    )
    raise InputError(f"{folder.path}: choose the calibration with --block: {listed}", "block")


def certify(
    path: Path, request: CertificateRequest | None = None, *, replace: bool = False
) -> Certificate:
    """Write the PDF and the DCC into the run's folder, and return what they state."""
    from hsm.reports.certificate_pdf import render_pdf
    from hsm.reports.dcc import render_dcc

    folder, request = RunFolder(path), request or CertificateRequest()
    request = request.model_copy(update={"block": _chosen_block(folder, request.block)})
    record_name, pdf, xml = certificate_files(request.block)
    if damaged := damaged_files(folder):
        raise MachineError(f"no certificate: {'; '.join(damaged)}")
    issued, revisions = date.today(), (REVISION, latest_evaluation())
    if (path / record_name).exists() and not replace:
        earlier = _record(path / record_name)
        if earlier.request != request or _amended_since(folder, earlier):
            raise InputError(
                f"{path}: has a certificate with other details; pass --replace to withdraw it"
            )
        issued, revisions = earlier.issued, _revisions(earlier)
    content = _content(folder, folder.entries(), request, issued, __version__, revisions)
    files = {pdf: render_pdf(content), xml: render_dcc(content)}
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    record = CertificateRecord(
        issued=issued,
        software=__version__,
        request=request,
        content=content,
        sha256=digests,
        analysis_revision=revisions[0],
        evaluation_revision=revisions[1],
    )
    for name, data in files.items():
        with written_whole(path / name, replace=True) as partial:
            partial.write_bytes(data)
    write_text(path / record_name, record.model_dump_json(indent=1), replace=True)
    return content


def verify(path: Path) -> list[str]:
    """Return what is wrong with a run: nothing, if every file and number holds."""
    return examine(path)["problems"]


def examine(path: Path) -> Verification:
    """Verify a run by the methods that made it, and note where today's give other numbers."""
    try:
        folder = RunFolder(path)
    except InputError as error:
        if isinstance(error, NewerFormat) or not (path / CHECKSUMS).exists():
            raise
        return {"verified": False, "problems": [f"{PLAN} is missing or has changed: {error}"]}
    if problems := damaged_files(folder):
        return {"verified": False, "problems": problems}
    entries = folder.entries()
    problems = wrong_results(folder, entries) or [
        text
        for block in _calibrations(folder.run)
        for text in _wrong_certificate(folder, entries, block)
    ]
    if not problems and (notes := changes_of_method(folder, entries)):
        return {"verified": True, "problems": [], "notes": notes}
    return {"verified": not problems, "problems": problems}


def _wrong_certificate(folder: RunFolder, entries: Sequence[Entry], block: int | None) -> list[str]:
    record_name, *names = certificate_files(block)
    path, problems = folder.path, []
    if not (path / record_name).exists():
        return (
            [f"{record_name} is missing"] if any((path / name).exists() for name in names) else []
        )
    try:
        record = _record(path / record_name)
    except NewerFormat:
        raise
    except InputError as error:
        return [str(error)]
    for name in names:
        if not (path / name).is_file():
            problems.append(f"{name} is missing")
        elif sha256(path / name) != record.sha256.get(name):
            problems.append(f"{name} has changed since it was issued")
    try:
        recomputed = _content(
            folder, entries, record.request, record.issued, record.software, _revisions(record)
        )
    except MachineError as error:
        return [*problems, f"the run now gets {error}"]
    if isinstance(record.content, dict):
        lost = sorted(_ALWAYS_STATED - record.content.keys())
        problems += [f"{record_name} lacks {', '.join(lost)}"] * bool(lost)
    return problems + [f"certificate: {text}" for text in differences(record.content, recomputed)]


def _amended_since(folder: RunFolder, record: CertificateRecord) -> bool:
    return bool(folder.amendments()) and record.content["data_sha256"] != _digest(folder)


def _digest(folder: RunFolder) -> str:
    sums = "".join(f"{digest}  {name}\n" for name, digest in sorted(folder.checksums().items()))
    return hashlib.sha256(sums.encode()).hexdigest()


def _revisions(record: CertificateRecord) -> tuple[int, int]:
    return record.analysis_revision, record.evaluation_revision


def _record(path: Path) -> CertificateRecord:
    document = read_json(path)
    require_known_format(document.get("format_version"), path)
    return validate(CertificateRecord, document, str(path))


def _content(
    folder: RunFolder,
    entries: Sequence[Entry],
    request: CertificateRequest,
    issued: date,
    software: str,
    revisions: tuple[int, int],
) -> Certificate:
    run, index = folder.run, (request.block or 1) - 1
    entries = folder.by_revision([e for e in entries if e.part_index == index], revisions[0])
    correct = (
        run.correct_to_reference
        if request.correct_to_reference is None
        else request.correct_to_reference
    )
    result = calibration_document(
        folder, entries, run.config.sensitivity + request.sensitivity, correct, index, revisions[1]
    )
    if result["problems"]:
        raise MachineError(
            f"no certificate for an invalid calibration: {'; '.join(result['problems'])}"
        )
    if queries := still_open(result.get("queries", [])):
        raise MachineError(
            f"no certificate until this is settled (`hsm settle`): {'; '.join(queries)}"
        )
    if beyond := [text for text in result["warnings"] if text.startswith(NOT_CORRECTED)]:
        raise MachineError(f"no certificate of a corrected value, since {'; '.join(beyond)}")
    if missing := result["uncertainty"]["missing"]:
        raise MachineError(
            f"no certificate with an incomplete budget; missing: {', '.join(missing)}"
        )
    header = folder.recording(folder.path / entries[-1].file).header
    laboratory = request.laboratory or header.config.laboratory
    simulated = any(entry.simulated for entry in entries)
    if not simulated and (absent := [key for key in _NEEDED if not getattr(laboratory, key)]):
        raise InputError(
            f"fill in {', '.join(absent)} under [laboratory], and pass that file as --machine"
        )
    if not simulated and not (request.number and request.customer):
        raise InputError("a certificate of a real calibration needs its number and its customer")
    digest = _digest(folder)
    particulars: Particulars = {
        "number": request.number
        or f"SIM-{digest[:8].upper()}{f'-{request.block}' * bool(request.block)}",
        "customer": request.customer or "None (simulated)",
        "customer_address": request.customer_address,
        "issued": issued.isoformat(),
        "software": software,
        "simulated": simulated,
        "laboratory": dump(StatedLaboratory, laboratory),
        "data_sha256": digest,
        "place_in_plan": request.block,
    }
    gated = evaluation(revisions[1]).gated
    return {
        **particulars,
        **certificate_content(result, entries, header, run.parts[index] if gated else None),
    }
