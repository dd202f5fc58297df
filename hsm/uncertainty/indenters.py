"""An indenter as the laboratory knows it: its measured shape, and how it compares with another."""

from datetime import date
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from hsm.model import Model, Text
from hsm.standards.scales import IndenterShape, Scale

# Of each kind: the figures that describe it, and how far from nominal is a slip of the pen.
_FIGURES: dict[IndenterShape, dict[str, tuple[float, float]]] = {
    "diamond": {"angle_deg": (118, 122), "radius_mm": (0.15, 0.25)},
    "ball": {"ball_mm": (0.9, 13)},
    "vickers": {"angle_deg": (134, 138)},
}
_SHAPE_KEYS = ("angle_deg", "radius_mm", "ball_mm")
_BALL_MATCH_MM = 0.02


class Geometry(Model):
    """Each `u_` is a standard uncertainty. What is left out falls back on the machine file."""

    id: Text = Field(min_length=1)
    kind: IndenterShape
    angle_deg: float | None = None
    u_angle_deg: float | None = Field(None, gt=0, le=1)
    radius_mm: float | None = None
    u_radius_mm: float | None = Field(None, gt=0, le=0.05)
    ball_mm: float | None = None  # its diameter
    u_ball_mm: float | None = Field(None, gt=0, le=0.05)
    certificate: Text = ""
    due: date | None = None

    @model_validator(mode="after")
    def _is_of_its_kind(self) -> Self:
        for key in _SHAPE_KEYS:
            value, u = getattr(self, key), getattr(self, f"u_{key}")
            if (value is None) != (u is None):
                raise ValueError(f"give {key} together with u_{key}")
            if value is None:
                continue
            if key not in _FIGURES[self.kind]:
                raise ValueError(f"a {self.kind} indenter has no {key}")
            low, high = _FIGURES[self.kind][key]
            if not low <= value <= high:
                raise ValueError(
                    f"{key} of a {self.kind} indenter is {low} to {high}, not {value:g}"
                )
        return self

    def unfit_for(self, scale: Scale) -> str | None:
        ball_mm = self.ball_mm or scale.ball_mm or 0
        if self.kind == scale.indenter and abs(ball_mm - (scale.ball_mm or 0)) < _BALL_MATCH_MM:
            return None
        return (
            f"indenter {self.id} is registered as {described(self.kind, self.ball_mm)}, and "
            f"{scale.name} needs {described(scale.indenter, scale.ball_mm)}"
        )


class Difference(Model):
    """What to add to this indenter's reading on one block, to get the reference indenter's."""

    block: Text
    hardness: float
    value: float
    u: float = Field(ge=0)
    pairs: int


class IndenterComparison(Model):
    scale: str
    reference: Geometry
    made: date
    run: str
    differences: tuple[Difference, ...] = Field(min_length=1)

    def correction(self, hardness: float, reach: float) -> tuple[float, float] | None:
        """Interpolate between the blocks. Beyond `reach` from them, there is no correction."""
        rows = sorted(self.differences, key=lambda row: row.hardness)
        levels = [row.hardness for row in rows]
        if not levels[0] - reach <= hardness <= levels[-1] + reach:
            return None
        value, u = (
            float(np.interp(hardness, levels, [getattr(row, key) for row in rows]))
            for key in ("value", "u")
        )
        # Away from a block, the line may be off by as much as it has changed on the way.
        nearest = min(rows, key=lambda row: abs(row.hardness - hardness))
        return value, float(np.hypot(u, (value - nearest.value) / 3**0.5))


class Indenter(Geometry):
    earlier_indentations: int = Field(0, ge=0)  # made before this data folder knew it
    comparisons: tuple[IndenterComparison, ...] = ()  # the latest of a scale counts


def described(kind: IndenterShape, ball_mm: float | None) -> str:
    if kind == "ball":
        return f"a ball of {ball_mm:.4g} mm" if ball_mm else "a ball"
    return "a diamond cone" if kind == "diamond" else "a Vickers pyramid"
