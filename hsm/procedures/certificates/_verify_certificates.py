"""Check a run's certificates: the one in force against the raw samples, and those it replaced."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from hsm.errors import InputError, MachineError, NewerFormat
from hsm.inputs.toml import validate
from hsm.procedures.certificates._content import content_of, numbered
from hsm.procedures.certificates._verify_run import differences
from hsm.records import certificates
from hsm.records._home import own_registers
from hsm.records.amendments import Settlement
from hsm.records.certificates import CertificateRecord
from hsm.records.entry import Entry
from hsm.records.folder import RunFolder, read_json, sha256
from hsm.records.registers import numbers


def wrong_certificates(
    folder: RunFolder, entries: Sequence[Entry], *, files: bool = True
) -> list[str]:
    """Return what is wrong with a run's certificates. Without `files`, skip the PDFs and DCCs."""
    problems: list[str] = []
    for block in certificates.calibrations(folder.run):
        name, *others = certificates.certificate_files(block)
        if not (folder.path / name).exists():
            left = [*others, certificates.certificate_files(block, "replaced-1")[0]]
            problems += [f"{name} is missing"] * any((folder.path / n).exists() for n in left)
            continue
        try:
            problems += _wrong_files(folder, block) if files else []
            problems += _wrong_content(folder, entries, name)
        except NewerFormat:
            raise
        except InputError as error:
            problems.append(str(error))
    return problems


def not_in_force(
    folder: RunFolder, simulated: bool, data: Path | None = None
) -> dict[int | None, str]:
    """Say, by block, why the certificate in a folder no longer holds. Its registers may know."""
    here = [each for each in certificates.listed(folder, "") if not each["replaced_by"]]
    known, numbers_here = list(here), {each["number"] for each in here}
    with suppress(InputError):  # a run verifies without its registers
        registers = own_registers(folder, simulated, data) if here else None
        if registers and registers.path.exists():
            with registers.opened() as db:
                known += numbers.of_run(db, folder.run.identity)
    found = {}
    for each in (each for each in known if each["number"] in numbers_here):
        name = f"certificate {each['number']}"
        if later := each["replaced_by"]:
            found[each["place"]] = f"{name} was replaced by {later}, which this copy lacks"
        elif gone := each.get("withdrawn"):
            how = f"on {gone['when'][:10]} by {gone['by']}: {gone['reason']}"
            found[each["place"]] = f"{name} was withdrawn {how}"
    return found


def has_same_data(folder: RunFolder, entries: Sequence[Entry], record: CertificateRecord) -> bool:
    """Return whether all that was sealed since a certificate was issued concerns other blocks."""
    sealed = list(folder.checksums().items())  # the latest first
    for count, (name, _) in enumerate(sealed):
        sums = "".join(f"{digest}  {file}\n" for file, digest in sorted(sealed[count:]))
        if hashlib.sha256(sums.encode()).hexdigest() == record.content.get("data_sha256"):
            return True
        if _part_of(folder, entries, name) in (None, (record.request.block or 1) - 1):
            break
    return False


def _part_of(folder: RunFolder, entries: Sequence[Entry], name: str) -> int | None:
    """Return the index of the block that a sealed file is about, or None if it is about all."""
    if name.startswith("settlement"):
        return validate(Settlement, read_json(folder.path / name), name).part_index
    indentation = f"{name.partition('.')[0]}.h5"
    return next((entry.part_index for entry in entries if entry.file == indentation), None)


def _wrong_files(folder: RunFolder, block: int | None) -> Iterator[str]:
    before: CertificateRecord | None = None
    _, *issued_as = certificates.certificate_files(block)
    for variant in [*certificates.replaced_variants(folder.path, block), ""]:
        name, *names = certificates.certificate_files(block, variant)
        record = certificates._read_for_verifying(folder.path / name)
        if flaw := certificates._flaw_of(record.content):
            yield f"{name} is damaged ({flaw})"
        for now, then in zip(names, issued_as, strict=True):
            if not (folder.path / now).is_file():
                yield f"{now} is missing"
            elif sha256(folder.path / now) != record.sha256.get(then):
                yield f"{now} has changed since it was issued"
        named = record.replaces and record.replaces.xml_sha256
        if named != (before and before.sha256.get(issued_as[1], "not recorded")):
            yield f"the certificate that {name} replaces is missing or has changed"
        before = record


def _wrong_content(folder: RunFolder, entries: Sequence[Entry], name: str) -> list[str]:
    record = certificates._read_for_verifying(folder.path / name)
    revisions = record.analysis_revision, record.evaluation_revision
    try:
        found = content_of(
            folder, entries, record.request, record.issued, record.software, revisions
        )
    except MachineError as error:
        return [f"the run now gets {error}"]
    if isinstance(record.content, dict) and has_same_data(folder, entries, record):
        found["data_sha256"] = record.content["data_sha256"]
    wrong = differences(record.content, numbered(found, record.number, record.replaces))
    return [f"certificate: {text}" for text in wrong]
