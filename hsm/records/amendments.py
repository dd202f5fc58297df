"""What people add to a run: a query settled, a reading corrected. Nothing is ever taken out."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from hsm.model import Model, Text


class Signed(Model):
    by: Text = Field(min_length=1)
    reason: Text = Field(min_length=1)
    when: datetime = Field(default_factory=lambda: datetime.now().astimezone())


class Settlement(Signed):
    part_index: int
    topic: str
    text: str  # of the query
    hardness: float | None  # as it then stood


class Correction(Signed):
    before_mm: tuple[float, float]
    readings_mm: tuple[float, float]


class RunEvent(Model):
    what: Literal["stopped", "resumed", "closed"]
    by: Text = ""
    reason: str = ""
    when: datetime = Field(default_factory=lambda: datetime.now().astimezone())
