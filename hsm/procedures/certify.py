"""Issue a calibration's certificate, and verify a run with or without one."""

import hashlib
import json
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import Field

from hsm import __version__
from hsm.config.machine import Laboratory
from hsm.errors import InputError, MachineError
from hsm.inputs.toml import validate
from hsm.model import Model, Text
from hsm.procedures.verification import damaged_files, differences, wrong_results
from hsm.records.durable import write_text, written_whole
from hsm.records.folder import PLAN, RunFolder, read_json, sha256
from hsm.records.run import FORMAT_VERSION, Run, require_known_format
from hsm.records.summary import calibration_document
from hsm.reports.certificate_content import certificate_content
from hsm.uncertainty.inputs import CoefficientSet

RECORD, PDF, XML = "certificate.json", "certificate.pdf", "certificate.xml"
_NEEDED = ("name", "city", "country_code", "signatory", "traceability")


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
    content: dict[str, Any]
    sha256: dict[str, str]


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
) -> dict[str, Any]:
    """Write the PDF and the DCC into the run's folder, and return what they state."""
    from hsm.reports.certificate_pdf import render_pdf
    from hsm.reports.dcc import render_dcc

    folder, request = RunFolder(path), request or CertificateRequest()
    request = request.model_copy(update={"block": _chosen_block(folder, request.block)})
    record_name, pdf, xml = certificate_files(request.block)
    if damaged := damaged_files(folder):
        raise MachineError(f"no certificate: {'; '.join(damaged)}")
    issued = date.today()
    if (path / record_name).exists() and not replace:
        earlier = _record(path / record_name)
        if earlier.request != request:
            raise InputError(
                f"{path}: has a certificate with other details; pass --replace to withdraw it"
            )
        issued = earlier.issued
    content = _content(folder, request, issued, __version__)
    files = {pdf: render_pdf(content), xml: render_dcc(content)}
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    record = CertificateRecord(
        issued=issued, software=__version__, request=request, content=content, sha256=digests
    )
    for name, data in files.items():
        with written_whole(path / name, replace=True) as partial:
            partial.write_bytes(data)
    write_text(path / record_name, record.model_dump_json(indent=1), replace=True)
    return content


def verify(path: Path) -> list[str]:
    """Return what is wrong with a run: nothing, if every file and number holds."""
    try:
        folder = RunFolder(path)
    except InputError as error:
        if (path / "SHA256SUMS").exists() and "has format" not in str(error):
            return [f"{PLAN} is missing or has changed: {error}"]
        raise
    if problems := damaged_files(folder) or wrong_results(folder):
        return problems
    return [
        text for block in _calibrations(folder.run) for text in _wrong_certificate(folder, block)
    ]


def _wrong_certificate(folder: RunFolder, block: int | None) -> list[str]:
    record_name, *names = certificate_files(block)
    path, problems = folder.path, []
    if not (path / record_name).exists():
        return (
            [f"{record_name} is missing"] if any((path / name).exists() for name in names) else []
        )
    record = _record(path / record_name)
    for name in names:
        if not (path / name).is_file():
            problems.append(f"{name} is missing")
        elif sha256(path / name) != record.sha256.get(name):
            problems.append(f"{name} has changed since it was issued")
    recomputed = _content(folder, record.request, record.issued, record.software)
    return problems + [f"certificate: {text}" for text in differences(record.content, recomputed)]


def _record(path: Path) -> CertificateRecord:
    document = read_json(path)
    require_known_format(document.get("format_version"), path)
    return validate(CertificateRecord, document, str(path))


def _content(
    folder: RunFolder, request: CertificateRequest, issued: date, software: str
) -> dict[str, Any]:
    run, index = folder.run, (request.block or 1) - 1
    entries = [entry for entry in folder.entries() if entry.part_index == index]
    correct = (
        run.correct_to_reference
        if request.correct_to_reference is None
        else request.correct_to_reference
    )
    result = calibration_document(
        folder, entries, run.config.sensitivity + request.sensitivity, correct, index
    )
    if result["problems"]:
        raise MachineError(
            f"no certificate for an invalid calibration: {'; '.join(result['problems'])}"
        )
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
    sums = "".join(f"{digest}  {name}\n" for name, digest in sorted(folder.checksums().items()))
    digest = hashlib.sha256(sums.encode()).hexdigest()
    particulars = {
        "number": request.number
        or f"SIM-{digest[:8].upper()}{f'-{request.block}' * bool(request.block)}",
        "customer": request.customer or "None (simulated)",
        "customer_address": request.customer_address,
        "issued": issued.isoformat(),
        "software": software,
        "simulated": simulated,
        "laboratory": laboratory.model_dump(),
        "data_sha256": digest,
        "place_in_plan": request.block,
    }
    content: dict[str, Any] = json.loads(
        json.dumps(particulars | certificate_content(result, entries, header))
    )
    return content
