"""A camera's objectives, a reading made through one, and what both add to a budget."""

import math
from collections.abc import Sequence
from datetime import date
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from hsm.model import Model, Text, _Moment, about

Pixel = tuple[float, float]  # x to the right and y down, from the middle of the top left pixel
Ends = Annotated[tuple[Pixel, ...], Field(min_length=4, max_length=4)]  # left, top, right, bottom

_GREEN_UM, _RAYLEIGH = 0.55, 0.61


class OpticalBias(Model):
    """How much too long an objective reads one kind of imprint, from a reference imprint."""

    family: Annotated[Literal["vickers", "brinell"], about("Of the reference imprint")]
    value_um: Annotated[float, about("As read, less as certified. Readings are corrected for it")]
    u_um: float = Field(gt=0, description="Its standard uncertainty")
    size_um: float = Field(gt=0, description="The certified mean diagonal or diameter")
    certificate: Annotated[Text, about("Of the reference imprint")] = ""
    made: Annotated[date, about("When it was measured")]
    pictures: Annotated[tuple[str, ...], about("In the data folder's `objectives`")] = ()


class Objective(Model):
    """An objective on the camera, as calibrated on a stage micrometer."""

    id: Text = Field(min_length=1, description="Its identity")
    aperture: float = Field(gt=0, le=1.6, description="Its numerical aperture")
    x_um: float = Field(gt=0, description="The width of a pixel on the block")
    y_um: float = Field(gt=0, description="Its height")
    u_relative: float = Field(gt=0, description="The relative standard uncertainty of both")
    size_px: Annotated[tuple[int, int], about("Width and height of the pictures it holds for")]
    camera: Annotated[str, about("The camera's identity, if it took the pictures itself")] = ""
    certificate: Annotated[Text, about("Of the stage micrometer")] = ""
    made: Annotated[date, about("When it was calibrated")]
    due: Annotated[date | None, about("The date of the next calibration")] = None
    pictures: Annotated[tuple[str, ...], about("In the data folder's `objectives`")] = ()
    biases: Annotated[tuple[OpticalBias, ...], about("One for each kind of imprint")] = ()

    @property
    def resolution_um(self) -> float:
        """The least distance that it resolves in green light, by Rayleigh's criterion."""
        return _RAYLEIGH * _GREEN_UM / self.aperture

    @property
    def field_um(self) -> float:
        """The shorter side of what it shows."""
        return min(self.size_px[0] * self.x_um, self.size_px[1] * self.y_um)

    def bias(self, family: str) -> OpticalBias | None:
        return next((each for each in self.biases if each.family == family), None)

    def overdue(self, today: date) -> str | None:
        if not self.due or today <= self.due:
            return None
        return f"the calibration of objective {self.id} was due on {self.due}"


class PictureReading(Model):
    """How an imprint's readings came from its picture."""

    file: str = Field(pattern=r"^[\w-]+\.[\w.-]+$", description="The picture, in the run's folder")
    camera: Annotated[str, about("Its identity")]
    objective: Annotated[str, about("Its identity")]
    aperture: Annotated[float, about("The objective's numerical aperture")]
    revision: Annotated[int, about("Of the method that measured it")]
    outline: Annotated[
        Literal["measured", "accepted", "moved"],
        about("As hsm measured it, unseen; as the operator accepted it; or as they moved it"),
    ]
    found_px: Annotated[Ends | None, about("The ends that hsm found. None: it refused")]
    ends_px: Annotated[Ends, about("Those of the readings: left, top, right and bottom")]
    readings_mm: Annotated[tuple[float, float], about("Between them, less the objective's bias")]
    u_common_um: Annotated[float, about("Of their mean, from what all of a run's imprints share")]
    u_random_um: Annotated[float, about("Of their mean, from what averages out")]
    remarks: Annotated[tuple[str, ...], about("Doubts that leave it valid")] = ()
    by: Annotated[Text, about("Who accepted or moved the outline")] = ""
    reason: Annotated[Text, about("Why it was moved")] = ""
    when: Annotated[_Moment, about("In ISO 8601")]


class OpticalTerms(NamedTuple):
    """What the pictures of a calibration add to the uncertainty of its mean size."""

    typed_share: float  # of the counted imprints, whose readings came from no picture
    u_outlines_um: float
    of_objective_um: dict[str, tuple[float, str]]  # standard uncertainties, with their sources


def optical_terms(
    objective: Objective, family: str, pictures: Sequence[PictureReading], counted: int
) -> OpticalTerms:
    """Return the terms of a mean of `counted` imprints, of which these were read from pictures."""
    share = len(pictures) / counted
    size_um = 500 * sum(sum(each.readings_mm) for each in pictures) / len(pictures)
    common_um = sum(each.u_common_um for each in pictures)
    u_outlines_um = math.hypot(common_um, *(each.u_random_um for each in pictures)) / counted
    u_bias_um, source = objective.resolution_um / math.sqrt(3), "unmeasured: ± its resolution"
    if bias := objective.bias(family):
        u_bias_um, source = bias.u_um, f"reference imprint, {bias.made}"
        # The bias holds the scale's error over the reference's length, which may be the greater.
        size_um = max(size_um, bias.size_um - size_um)
    scale = share * objective.u_relative * size_um, f"stage micrometer, {objective.made}"
    terms = {"objective scale": scale, "objective bias": (share * u_bias_um, source)}
    return OpticalTerms(1 - share, u_outlines_um, terms)
