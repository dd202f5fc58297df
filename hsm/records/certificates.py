"""The certificates in a run's folder: what each was made from, and those that were replaced."""

import zipfile
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Annotated

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SkipValidation,
    TypeAdapter,
    ValidationError,
)

from hsm.config.machine import LaboratoryTable
from hsm.documents._certificate_fields import BlockFacts, Replaced
from hsm.documents.archive import ListedCertificate, Withdrawal
from hsm.documents.base import dump
from hsm.documents.certificate import Certificate
from hsm.errors import InputError
from hsm.inputs._bounds import key_of
from hsm.inputs.toml import validate
from hsm.model import Model, Text, _Moment, _within_the_calendar
from hsm.records.durable import remove, written_whole
from hsm.records.folder import RunFolder, _parse_stored
from hsm.records.names import readable, slug
from hsm.records.run import FORMAT_VERSION, Run, require_known_format
from hsm.uncertainty.inputs import CoefficientSet

RECORD, PDF, XML = "certificate.json", "certificate.pdf", "certificate.xml"
_STAGED = "certificate.issuing"


def _as_lines(given: object) -> object:
    if not isinstance(given, str):
        return given
    return [line for line in given.splitlines() if line.strip()]


def _midnight(day: date) -> datetime:
    return _within_the_calendar(datetime.combine(day, datetime.min.time()))


class Order(BlockFacts):
    """The customer's details of a block. A replacement certificate inherits those it leaves out."""

    order: Text = ""
    received: date | None = None
    mark: Text = ""  # what on the block shows the direction of +x
    remarks: Annotated[tuple[Text, ...], BeforeValidator(_as_lines)] = Field((), max_length=20)
    reference_imprint: int | None = Field(None, ge=1)  # None: the one nearest to the mean


class CertificateRequest(Order):
    """All that a person enters for a certificate."""

    number: Text = ""  # "next" takes the one that is proposed
    customer: Text = ""
    customer_address: Text = ""
    # Which calibration of a plan: its place among the run's blocks, from 1.
    block: int | None = Field(None, ge=1)
    # None: as the run was made.
    correct_to_reference: bool | None = None
    laboratory: LaboratoryTable | None = None
    # Coefficients that were not yet known when the block was calibrated.
    sensitivity: tuple[CoefficientSet, ...] = ()
    prepared_by: Text = ""  # by default, the operator
    approved_by: Text = ""  # by default, the laboratory's signatory
    reason: Text = ""  # for a replacement


class CertificateRecord(Model):
    """The content of `certificate.json`: enough to recompute and verify the certificate."""

    format_version: int = FORMAT_VERSION
    issued: Annotated[date, AfterValidator(lambda day: _midnight(day).date())]
    software: str
    request: CertificateRequest
    content: SkipValidation[Certificate]  # `parse_record` checks it, and converts nothing
    sha256: dict[str, str]
    # Format 1 states none of these.
    analysis_revision: int = 1
    evaluation_revision: int = 1
    number: str = ""  # as it was given out
    time: _Moment | None = None
    replaces: Replaced | None = None
    logo: str = ""  # its file, if that was not the run's own
    signer: str = ""  # the SHA-256 of the X.509 certificate of the key that signed its files


def certificate_files(block: int | None, variant: str = "") -> tuple[str, str, str]:
    """Return the names of the record, the PDF and the DCC. `variant` is such as "draft"."""
    middle = (f"-{block}" if block else "") + (f".{variant}" if variant else "")
    record, pdf, xml = (name.replace(".", f"{middle}.") for name in (RECORD, PDF, XML))
    return record, pdf, xml


def calibrations(run: Run) -> list[int | None]:
    """Return the place from 1 of each calibration in a plan; of a plain calibration, [None]."""
    if run.kind == "calibration":
        return [None]
    return [number for number, part in enumerate(run.parts, 1) if part.calibration]


def replaced_variants(folder: Path, block: int | None) -> list[str]:
    """Return the variants of the certificates that were replaced, the oldest first."""
    found: list[str] = []
    while True:
        name = f"replaced-{len(found) + 1}"
        if stored(folder, certificate_files(block, name)[0]) is None:
            return found
        found.append(name)


def stored(folder: Path, name: str) -> bytes | None:
    """Return one file of a certificate, also if it still waits to be unpacked, or None."""
    with suppress(FileNotFoundError):
        if (staged := _staged(folder).get(name)) is not None:
            return staged
    return (folder / name).read_bytes() if (folder / name).exists() else None


def read_record(path: Path) -> CertificateRecord:
    """Read a `certificate.json`, and refuse one that is damaged or of a newer format."""
    return parse_record(stored(path.parent, path.name), path)


def parse_record(data: bytes | None, path: Path) -> CertificateRecord:
    """Return the record that these bytes of a file hold."""
    record = _with_any_content(data, path)
    if flaw := _flaw_of(record.content):
        raise InputError(f"{path}: is damaged ({flaw})")
    return record


def _read_for_verifying(path: Path) -> CertificateRecord:
    """Read a record whatever its `content` is, so that each edited figure can be named."""
    return _with_any_content(stored(path.parent, path.name), path)


def _flaw_of(content: object) -> str:
    """Return the first way in which stored content is not laid out as a certificate, or ""."""
    try:
        _content_adapter().validate_python(content, strict=True)
    except ValidationError as error:
        first = error.errors()[0]
        return f"{key_of(('content', *first['loc']))}: {first['msg']}"
    return ""


@cache
def _content_adapter() -> TypeAdapter[Certificate]:
    return TypeAdapter(Certificate)


def _with_any_content(data: bytes | None, path: Path) -> CertificateRecord:
    try:
        document = dict(_parse_stored(data or b""))
    except (ValueError, TypeError):
        raise InputError(f"{path}: is {'missing' if data is None else 'damaged'}") from None
    require_known_format(document.get("format_version"), path)
    return validate(CertificateRecord, document, str(path))


def download_name(path: Path) -> str:
    """Name a certificate's PDF or DCC after its number."""
    if path.name.startswith("certificate") and path.suffix in (".pdf", ".xml"):
        with suppress(InputError):
            number = read_record(path.with_suffix(".json")).content["number"]
            gone = [each.number for each in RunFolder(path.parent).withdrawals()]
            withdrawn = "-withdrawn" * (".replaced" in path.name or number in gone)
            return f"certificate-{slug(number)}{withdrawn}{path.suffix}"
    return readable(path.name)


def stage(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all files of a certificate as one archive, so that issuing is atomic.

    From then on it counts as issued, and whoever comes next calls `finish_issuing`.
    """
    with written_whole(folder / _STAGED) as partial, zipfile.ZipFile(partial, "w") as bundle:
        for name, data in files.items():
            bundle.writestr(name, data)


def put_in_place(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write a certificate's files. If one is held open, put all back and raise `InputError`.

    Hold the registers' write lock. If even that fails, the certificate stays staged, and is issued.
    """
    before = {name: stored(folder, name) for name in files}
    try:
        stage(folder, files)
        _unpack(folder, files)
    except OSError as error:
        with suppress(OSError):
            _unpack(folder, before)
            remove(folder / _STAGED)
        if not is_staged(folder):
            cause = f"{error.filename or folder}: cannot be written ({error.strerror})"
            raise InputError(f"{cause}. Nothing was issued or changed") from None
    else:
        with suppress(OSError):  # whoever comes next removes it
            remove(folder / _STAGED)


def is_staged(folder: Path) -> bool:
    """Return whether a certificate's files still wait to be unpacked."""
    return (folder / _STAGED).exists()


def finish_issuing(folder: Path) -> None:
    """Unpack a staged certificate. Hold the registers' write lock; after a crash, repeat."""
    for partial in folder.glob("*.part"):
        if partial.name.startswith(("certificate", "withdrawal")) and ".draft" not in partial.name:
            with suppress(OSError):
                partial.unlink()
    if is_staged(folder):
        _unpack(folder, _staged(folder))
        remove(folder / _STAGED)


def _staged(folder: Path) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(folder / _STAGED) as bundle:
            files = {Path(name).name: bundle.read(name) for name in bundle.namelist()}
    except zipfile.BadZipFile:
        raise InputError(f"{folder / _STAGED}: is damaged") from None
    return {name: data for name, data in files.items() if name.startswith("certificate")}


def _unpack(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Make each file what is given, and remove it for None."""
    for name, data in files.items():
        path = folder / name
        if data is None:
            remove(path)
        elif not path.exists() or path.read_bytes() != data:
            with written_whole(path, replace=True) as partial:
                partial.write_bytes(data)


def listed(folder: RunFolder, run_name: str) -> list[ListedCertificate]:
    """Return a run's certificates as the register lists them, each after those that it replaces."""
    found: list[ListedCertificate] = []
    for block in calibrations(folder.run):
        chain: list[ListedCertificate] = []
        for variant in [*replaced_variants(folder.path, block), ""]:
            name, pdf, _ = certificate_files(block, variant)
            with suppress(InputError):  # `verify` names such damage
                record = read_record(folder.path / name)
                chain.append(_listed(record, run_name, block, pdf))
        for earlier, later in pairwise(chain):
            earlier["replaced_by"] = later["number"]
        found += chain
    withdrawn = {each.number: each for each in folder.withdrawals()}
    for each in found:
        if gone := withdrawn.get(each["number"]):
            each["withdrawn"] = dump(Withdrawal, gone)
    return found


def _listed(record: CertificateRecord, run: str, place: int | None, pdf: str) -> ListedCertificate:
    content, replaced = record.content, record.replaces
    time = record.time or _midnight(record.issued).astimezone()
    return {
        "number": str(content["number"]),
        "issued": record.issued.isoformat(),
        "time": time.isoformat(),
        "customer": str(content["customer"]),
        "block": str(content["block"]["id"]),
        "result": "({value} ± {expanded}) {unit}".format(**content),
        "run": run,
        "place": place,
        "file": pdf,
        "prepared_by": str(content.get("prepared_by", content["operator"])),
        "approved_by": str(content.get("approved_by", content["laboratory"]["signatory"])),
        "replaces": replaced.number if replaced else None,
        "reason": replaced.reason if replaced else "",
        "replaced_by": None,
    }
