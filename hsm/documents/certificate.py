"""What a certificate states. Figures are text, rounded once for the PDF and the DCC alike."""

from typing import Annotated, Literal, NotRequired, cast

from hsm.config import machine
from hsm.documents import _certificate_fields
from hsm.documents._derived import document_of
from hsm.documents.base import Document
from hsm.documents.plan import Point
from hsm.model import about

Laboratory = document_of("Laboratory", machine.LaboratoryTable, optional=("accreditation",))


class StatedBlock(Document):
    """The block as a certificate prints it. A dimension that was only assumed is None."""

    id: Annotated[str, about("Its identity")]
    nominal: Annotated[float, about("Its nominal hardness")]
    diameter_mm: Annotated[float | None, about("Of a rectangular block, its diagonal")]
    thickness_mm: Annotated[float | None, about("As stated")]
    size_mm: NotRequired[Annotated[list[float] | None, about("Of a rectangle, along x and y")]]


class StatedIndentation(Point):
    """One row of a certificate's table of indentations."""

    number: Annotated[str, about("In the run")]
    use: Annotated[Literal["counted", "seating", "invalid"], about("What became of it")]
    hardness: Annotated[str | None, about("Of one that is counted")]
    readings_mm: NotRequired[Annotated[list[str] | None, about("Its diagonals or diameters")]]


class StatedPicture(Document):
    """The picture of the reference imprint."""

    file: Annotated[str, about("In the run's folder")]
    ends_px: Annotated[list[list[float]], about("Of the two lengths that were read")]
    width_um: Annotated[float, about("Of all that it shows")]
    jpeg: NotRequired[Annotated[str, about("In base64, only while it is being printed")]]


class StatedOptics(Document):
    """How the camera read the imprints."""

    objective: Annotated[str, about("Its identity")]
    aperture: Annotated[str, about("Its numerical aperture")]
    text: Annotated[str, about("The method, in words")]


class ReferenceImprint(Document):
    """The imprint on which the block's owner can check a microscope."""

    number: Annotated[str, about("In the run")]
    size: Annotated[str, about("`diagonal` or `diameter`")]
    mean_mm: Annotated[str, about("Of its two readings")]
    picture: NotRequired[Annotated[StatedPicture, about("If it was read from one")]]


Replaced = document_of("Replaced", _certificate_fields.Replaced, optional=("changes",))
_Facts = document_of("_Facts", _certificate_fields.BlockFacts, all_optional=True)


class StatedTiming(Document):
    """One row of a certificate's table of the test cycle."""

    name: Annotated[str, about("In words")]
    symbol: Annotated[str, about("Such as t_aa")]
    unit: Annotated[str, about("Of the four figures")]
    reference: Annotated[str | None, about("The definition's value, if it has one")]
    mean: Annotated[str, about("Of the counted indentations")]
    low: Annotated[str, about("Their least")]
    high: Annotated[str, about("Their greatest")]


class StatedContribution(Document):
    """One row of a certificate's uncertainty budget."""

    name: Annotated[str, about("Of the input")]
    u: Annotated[str, about("Its standard uncertainty, with the unit")]
    distribution: Annotated[str, about("Its shape")]
    sensitivity: Annotated[str, about("Of the result to it, with the unit. ±: of unknown sign")]
    contribution: Annotated[str, about("In the unit of the result")]
    source: Annotated[str, about("Of the coefficient")]


class Standard(Document):
    """A calibrated part of the machine, through which the result is traceable."""

    name: Annotated[str, about("The part of the machine")]
    certificate: Annotated[str, about("Of its own calibration")]
    due: Annotated[str, about("The date of the next, or empty")]


class Particulars(_Facts):
    """The administrative half of a certificate: who issues it, for whom, and on what."""

    number: Annotated[str, about("Of the certificate")]
    customer: Annotated[str, about("Whom it is for")]
    customer_address: Annotated[str, about("On one line")]
    issued: Annotated[str, about("The date")]
    software: Annotated[str, about("The release of hsm")]
    simulated: Annotated[bool, about("Whether a simulator made the data")]
    laboratory: Annotated[Laboratory, about("Who issues it")]
    data_sha256: Annotated[str, about("Of the run's list of checksums")]
    place_in_plan: NotRequired[Annotated[int | None, about("Of the block, from 1")]]
    order: NotRequired[Annotated[str, about("The customer's order")]]
    received: NotRequired[Annotated[str, about("The date, or empty")]]
    orientation: NotRequired[Annotated[str, about("How the sites' axes relate to the block")]]
    remarks: NotRequired[Annotated[list[str], about("The laboratory's own")]]
    prepared_by: NotRequired[Annotated[str, about("Who drew it up")]]
    approved_by: NotRequired[Annotated[str, about("Who authorised it")]]
    replaces: NotRequired[Annotated[Replaced | None, about("The one that it withdraws")]]
    draft: NotRequired[Annotated[bool, about("Whether it is only to be looked at")]]


class Findings(Document):
    """The measured half of a certificate: result, uncertainty, cycle and conditions."""

    scale: Annotated[str, about("The scale's designation")]
    unit: Annotated[str, about("Of the hardness")]
    definition: Annotated[str, about("Of the scale")]
    method: NotRequired[Annotated[str, about("The standard, and what deviates from it")]]
    reference_imprint: NotRequired[Annotated[ReferenceImprint | None, about("For a microscope")]]
    optics: NotRequired[Annotated[StatedOptics, about("If the camera read any imprint")]]
    block: Annotated[StatedBlock, about("The block")]
    indenter: Annotated[str, about("The indenter's identity")]
    indenter_form: Annotated[str, about("Its nominal shape, and any that was measured")]
    operator: Annotated[str, about("Who ran the machine")]
    machine: Annotated[str, about("Its name")]
    began: Annotated[str, about("The date of the first indentation")]
    ended: Annotated[str, about("The date of the last")]
    value: Annotated[str, about("The certified hardness")]
    mean: Annotated[str, about("Of the counted indentations")]
    correction: Annotated[str | None, about("To the reference conditions, if it was made")]
    expanded: Annotated[str, about("U = k u")]
    u: Annotated[str, about("The standard uncertainty")]
    k: Annotated[str, about("The coverage factor")]
    coverage: Annotated[str, about("The probability of the interval")]
    non_uniformity: Annotated[str, about("The range of the counted indentations")]
    non_uniformity_limit: Annotated[str | None, about("If the scale has one")]
    preliminary_n: Annotated[str | None, about("As the weights give it")]
    force_n: Annotated[str, about("The total force, as the weights give it")]
    temperatures_c: Annotated[list[str], about("First, last, least and greatest")]
    indentations: Annotated[list[StatedIndentation], about("All that were made")]
    cycle: Annotated[list[StatedTiming], about("As measured")]
    contributions: Annotated[list[StatedContribution], about("The budget")]
    standards: Annotated[list[Standard], about("What the machine is traceable through")]
    instruments: Annotated[dict[str, str], about("Each role's own identity")]
    warnings: Annotated[list[str], about("Doubts that leave it valid")]


class Certificate(Particulars, Findings):
    """All that the PDF and the DCC are made from."""


def _facts_of(request: _certificate_fields.BlockFacts) -> _Facts:
    return cast(_Facts, request.model_dump(mode="json", include={*_certificate_fields.FACT_TITLES}))
