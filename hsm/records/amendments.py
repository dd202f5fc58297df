"""What people add to a run: a query settled, a reading corrected. Nothing is ever taken out."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from hsm.model import Model, Text, _Moment, about


class Signed(Model):
    """Who made an amendment, why and when."""

    by: Text = Field(min_length=1, description="Who took it on record")
    reason: Text = Field(min_length=1, description="Why")
    when: _Moment = Field(
        default_factory=lambda: datetime.now().astimezone(), description="In ISO 8601"
    )


class Settlement(Signed):
    """The signed acceptance of a query, which lets a certificate be issued."""

    part_index: int
    topic: str
    text: str  # of the query
    hardness: float | None  # as it then stood


class ReadingCorrection(Signed):
    """A signed replacement of an imprint's two microscope readings."""

    before_mm: Annotated[tuple[float, float], about("The readings that were replaced")]
    readings_mm: Annotated[tuple[float, float], about("The new ones")]


class Withdrawal(Signed):
    """The signed withdrawal of a certificate, which nobody may rely on from then on."""

    number: Annotated[str, about("Of the certificate")]


class RunEvent(Model):
    """The note that a run was stopped, resumed or closed."""

    what: Literal["stopped", "resumed", "closed"]
    by: Text = ""
    reason: str = ""
    when: _Moment = Field(default_factory=lambda: datetime.now().astimezone())
