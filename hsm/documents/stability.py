"""The evidence that the machine is in control: charts of check blocks, and direct verifications."""

from typing import Annotated, Literal, NotRequired

from hsm.analysis.results import Quantity
from hsm.documents._derived import document_of
from hsm.documents.base import Document, _Day, _Instant
from hsm.model import about
from hsm.records import run
from hsm.uncertainty import control_chart

Subject = Literal["force", "depth", "hysteresis", "cycle"]


Expectation = document_of("Expectation", control_chart.Expectation)
Verdict = document_of("Verdict", control_chart.Verdict)
CheckPoint = document_of("CheckPoint", control_chart.Point)
Reproducibility = document_of("Reproducibility", control_chart.Reproducibility)
CheckBlock = document_of("CheckBlock", run.CheckBlock)


class _ForReview(Document):
    """A certificate that was issued since the last good check or verification."""

    number: Annotated[str, about("As it was given out")]
    issued: Annotated[str, about("The date")]
    customer: Annotated[str, about("Whom it is for")]
    block: Annotated[str, about("The block's identity")]
    result: Annotated[str, about("As it states it")]


class Chart(CheckBlock):
    """The control chart of one check block on one scale."""

    unit: Annotated[str, about("Of the hardness")]
    points: Annotated[list[CheckPoint], about("Its checks, in order")]
    due: Annotated[str, about("The date of the next")]
    problem: Annotated[str | None, about("That a failed check stands, or the next is overdue")]
    failed: NotRequired[Annotated[bool, about("Whether a failed check stands")]]
    review: NotRequired[Annotated[list[_ForReview], about("What that puts in doubt")]]
    reproducibility: Annotated[Reproducibility | None, about("Once there are five checks")]


class Due(Document):
    """When a part of the direct verification was last made, and is next due."""

    subject: Annotated[str, about("What was verified")]
    scale: Annotated[str, about("Empty if it holds for all")]
    made: Annotated[str, about("The date")]
    due: Annotated[str | None, about("The date of the next. None: it failed")]
    problem: Annotated[str | None, about("That it failed, or is overdue")]
    review: NotRequired[Annotated[list[_ForReview], about("What its failure puts in doubt")]]


class RunFingerprint(Document):
    """The machine's condition over the indentations of one block."""

    indentations: Annotated[int, about("How many lie behind it")]
    values: Annotated[dict[Quantity, float], about("A robust mean of each that applies")]
    scatter: Annotated[dict[Quantity, float], about("Their standard deviations")]


class FingerprintPoint(Document):
    """One run in the history of the machine's condition."""

    when: Annotated[str, about("In ISO 8601")]
    run: Annotated[str, about("The name of its folder")]
    block: Annotated[str, about("The block's identity")]
    scale: Annotated[str, about("The scale's designation")]
    state: Annotated[
        Literal["verified", "sound", "doubted", "accepted", "stepped"],
        about("Doubted: it is no reference for others. Accepted: its step is settled"),
    ]
    values: Annotated[dict[Quantity, float], about("Its fingerprint")]
    usual: Annotated[dict[Quantity, float], about("What it was compared with on its day")]
    limits: Annotated[dict[Quantity, float], about("How far from that it could be")]
    steps: Annotated[list[Quantity], about("Those in which a step was queried")]


class FingerprintChart(Document):
    """The history of one machine's condition with one set of weights."""

    series: Annotated[str, about("Stands for the machine and the set of weights")]
    machine: Annotated[str, about("Its name")]
    weights: Annotated[str, about("The set, in words")]
    points: Annotated[list[FingerprintPoint], about("The latest hundred, in order")]
    problem: Annotated[str | None, about("The steps of the last run, unless they are past")]


class Stability(Document):
    """All control charts, due dates and fingerprint histories of a data folder."""

    charts: Annotated[list[Chart], about("One for each check block and scale")]
    verifications: Annotated[list[Due], about("The latest of each subject and scale")]
    fingerprints: Annotated[
        list[FingerprintChart], about("One for each machine and set of weights")
    ]


class Reading(Document):
    """One comparison with a reference in a direct verification."""

    name: Annotated[str, about("What was read")]
    expected: Annotated[float, about("The nominal value; of a depth, the reference's")]
    found: Annotated[float, about("The reference's reading; of the rest, the machine's")]
    limit: Annotated[float | None, about("Of their difference. None: it is not judged")]
    unit: Annotated[str, about("Of all three")]
    passed: Annotated[bool, about("Whether it is within the limit")]


class VerifiedPart(Document):
    """The readings and verdict of one subject of a direct verification."""

    subject: Annotated[Subject, about("What was verified")]
    method: Annotated[str, about("How")]
    readings: Annotated[list[Reading], about("In order")]
    unmeasured: NotRequired[Annotated[list[str], about("Readings that could not be taken")]]
    passed: Annotated[bool, about("Whether all were taken, and are within their limits")]
    due: Annotated[_Day | None, about("The date of the next. None: it failed")]


class DirectVerification(Document):
    """The content of `verification.json`: forces, depth, hysteresis and cycle."""

    machine: Annotated[str, about("Its name")]
    scale: Annotated[str, about("Whose weights and cycle were verified")]
    indenter: Annotated[str, about("The indenter's identity")]
    operator: Annotated[str, about("Who did it")]
    made: Annotated[_Instant, about("In ISO 8601")]
    simulated: Annotated[bool, about("Whether a simulator made it")]
    references: Annotated[str, about("The reference instruments, with their certificates")]
    parts: Annotated[list[VerifiedPart], about("Those that were finished")]
    stopped: Annotated[str | None, about("Why the others were not")]
    number: NotRequired[Annotated[str, about("Of its report")]]
    laboratory: NotRequired[Annotated[str, about("Its name")]]
    approved_by: NotRequired[Annotated[str, about("Who is to sign the report")]]
    temperatures_c: NotRequired[Annotated[list[float], about("All that were read, in order")]]
    review: NotRequired[Annotated[list[_ForReview], about("What its failures put in doubt")]]
