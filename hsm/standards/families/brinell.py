"""Brinell hardness."""

import math
import re
from collections.abc import Mapping
from typing import ClassVar

from hsm.errors import InputError
from hsm.standards.families.base import NUMBER, Formula, Scale, Sheet, numbers_of
from hsm.standards.families.imprints import ImprintRules, dwell_suffix
from hsm.standards.formulas import STANDARD_GRAVITY, brinell

_RATIO = (0.24, 0.6)  # of the imprint's diameter to the ball's


class Brinell(ImprintRules):
    examples = ("HBW 2.5/62.5", "HBW 2.5/187.5")
    formula_inputs: ClassVar[dict[str, str]] = {"force": "N", "ball": "mm", "diameter": "mm"}
    sizes = "diameters"

    def __init__(self, scale: Scale) -> None:
        super().__init__(scale)
        if not scale.ball_mm:
            raise InputError(f"{scale.name} needs the ball's diameter")
        self._ball_mm = scale.ball_mm

    @classmethod
    def parse(cls, text: str, designation: str) -> Scale | None:
        if not (match := re.fullmatch(rf"HBW{NUMBER}/{NUMBER}(?:/{NUMBER})?", text)):
            return None
        ball, kgf, dwell = numbers_of(match, designation)
        return Scale(
            name=f"HBW {ball:g}/{kgf:g}{dwell_suffix(dwell)}",
            family="brinell",
            indenter="ball",
            force_n=kgf * STANDARD_GRAVITY,
            ball_mm=ball,
            dwell_s=dwell or None,
        )

    @classmethod
    def formula(
        cls, values: Mapping[str, float], scale: Scale | None, pyramid: str
    ) -> tuple[Formula, str]:
        if values["diameter"] >= values["ball"]:
            raise InputError("the imprint's diameter must be less than the ball's")
        return lambda x: brinell(x["force"], x["ball"], x["diameter"]), "HBW"

    def hardness(self, force_n: float, measured: float) -> float:
        return brinell(force_n, self._ball_mm, measured)

    def impossible(self, force_n: float, size_mm: float) -> str | None:
        if 1e-3 * self._ball_mm <= size_mm < self._ball_mm:
            return None
        return f"a ball of {self._ball_mm:g} mm cannot leave {size_mm:g} mm"

    def out_of_range(self, size_mm: float) -> str | None:
        if _RATIO[0] <= round(ratio := size_mm / self._ball_mm, 9) <= _RATIO[1]:
            return None
        return f"d/D is {ratio:.3f}, outside {_RATIO[0]} to {_RATIO[1]}"

    def budget(self, sheet: Sheet) -> None:
        force_n, mean, ball_mm = sheet.forces_n[1], sheet.mean, self._ball_mm
        cap_mm = force_n / (STANDARD_GRAVITY * math.pi * ball_mm * mean)
        diameter_mm = 2 * math.sqrt(cap_mm * (ball_mm - cap_mm))
        sheet.add("force", value=force_n, half_width=force_n * sheet.given("force_relative"))
        sheet.add("ball", value=ball_mm, half_width=sheet.given("ball_mm"))
        sheet.add("diameter", value=diameter_mm, half_width=sheet.given("microscope_mm"))
        sheet.add("reproducibility", u=sheet.given("reproducibility_relative"), coefficient=mean)
