"""What the data folder says of its runs and blocks, and of their state."""

from typing import Annotated, Literal, NotRequired

from hsm.documents._derived import document_of
from hsm.documents.base import Document, _Day, _Instant
from hsm.documents.certificate import StatedContribution
from hsm.documents.plan import Block, Site
from hsm.model import about
from hsm.records import amendments
from hsm.records.run import RunKind

Withdrawal = document_of("Withdrawal", amendments.Withdrawal)


class ListedBlock(Block):
    """A block of a listed run, with its scale and indenter."""

    scale: Annotated[str, about("The scale's designation")]
    indenter: Annotated[str, about("The indenter's identity")]


class ListedCertificate(Document):
    """One row of the register of certificates."""

    number: Annotated[str, about("As it was given out")]
    issued: Annotated[_Day, about("The date")]
    time: Annotated[_Instant, about("In ISO 8601; midnight where format 1 has only the date")]
    customer: Annotated[str, about("Whom it is for")]
    block: Annotated[str, about("The block's identity")]
    result: Annotated[str, about("As it states it")]
    run: Annotated[str, about("The name of its folder")]
    place: Annotated[int | None, about("Of the block in a plan, from 1")]
    file: Annotated[str, about("The name of its PDF")]
    prepared_by: Annotated[str, about("Who drew it up")]
    approved_by: Annotated[str, about("Who authorised it")]
    replaces: Annotated[str | None, about("The number of the one before")]
    reason: Annotated[str, about("Why that was replaced")]
    replaced_by: Annotated[str | None, about("The number of the one after")]
    withdrawn: NotRequired[Annotated[Withdrawal, about("If it was, other than by a replacement")]]


class Certificates(Document):
    """The register of certificates, with the next free number."""

    certificates: Annotated[list[ListedCertificate], about("The latest first")]
    next_number: Annotated[str, about("The one that is proposed")]
    doubt: NotRequired[Annotated[str, about("What the registers may lack, until confirmed")]]


class ListedRun(Document):
    """One row of the list of runs. An unreadable run has only a name, a status and no blocks."""

    name: Annotated[str, about("Of its folder")]
    status: Annotated[
        Literal["valid", "invalid", "unfinished", "closed", "unreadable"], about("Of its result")
    ]
    blocks: Annotated[list[ListedBlock], about("In the order of the plan")]
    kind: NotRequired[Annotated[RunKind, about("What it set out to do")]]
    purpose: NotRequired[Annotated[str, about("Its kind, or such as `direct verification`")]]
    created: NotRequired[Annotated[str, about("In ISO 8601")]]
    simulated: NotRequired[Annotated[bool, about("Whether a simulator made it")]]
    operator: NotRequired[Annotated[str, about("Who ran it")]]
    machine: NotRequired[Annotated[str, about("Its name")]]
    mean: NotRequired[Annotated[float | None, about("Of a calibration or a check")]]
    corrected_to_reference: NotRequired[Annotated[float | None, about("If that was asked for")]]
    unit: NotRequired[Annotated[str | None, about("Of the mean")]]
    expanded: NotRequired[Annotated[float | None, about("Its expanded uncertainty")]]
    stopped: NotRequired[Annotated[str | None, about("Why it is unfinished or invalid")]]
    open_queries: NotRequired[Annotated[int, about("How many bar a certificate")]]
    certificates: NotRequired[Annotated[list[ListedCertificate], about("The oldest first")]]


class AuditEntry(Document):
    """Who did what, when and why."""

    number: Annotated[int, about("Its place in the trail")]
    when: Annotated[str, about("In ISO 8601")]
    who: Annotated[str, about("As stated, or else the computer's account")]
    what: Annotated[str, about("The deed")]
    subject: Annotated[str, about("The run, certificate, indenter or block")]
    why: Annotated[str, about("As stated")]


class AuditTrail(Document):
    """The latest entries of the audit trail, and whether its chain of digests holds."""

    entries: Annotated[list[AuditEntry], about("The latest first")]
    broken_at: Annotated[int | None, about("The first entry that does not follow from the others")]
    digest: Annotated[str, about("The SHA-256 of the last entry, which covers all before it")]
    gaps: NotRequired[
        Annotated[list[str], about("Where a restore or damage may have cost entries")]
    ]


class BlockHistory(Document):
    """All runs on one block, and the sites that they used."""

    id: Annotated[str, about("As it was asked for")]
    runs: Annotated[list[ListedRun], about("Newest first")]
    sites: Annotated[list[Site], about("Every one that has been used")]


class BudgetLine(StatedContribution):
    """One line of a calibration's budget, with its weight."""

    share: Annotated[float, about("Its square, over the sum of the squares of all lines")]


class Pages(Document):
    """A PDF as pictures."""

    png: Annotated[list[str], about("Each page, in base64")]


class SignedFile(Document):
    """A file whose signature is intact, and whether its signer could be trusted."""

    file: Annotated[str, about("Its name")]
    signer: Annotated[str, about("As the key's certificate names them")]
    fingerprint: Annotated[str, about("The SHA-256 of that certificate")]
    trusted: Annotated[bool, about("Whether it leads to a trusted root")]
    text: Annotated[str, about("All this in words")]


class Verification(Document):
    """The outcome of checking a run's checksums and recomputing its results."""

    verified: Annotated[bool, about("Whether every file and number holds")]
    problems: Annotated[list[str], about("What does not")]
    notes: NotRequired[Annotated[list[str], about("Where today's methods give other numbers")]]
    signatures: NotRequired[Annotated[list[SignedFile], about("Of the files that are signed")]]


class Refusal(Document):
    """The body of an HTTP error reply."""

    detail: Annotated[str, about("The cause")]
    fields: NotRequired[Annotated[dict[str, str], about("A message for each field at fault")]]
