"""Brinell hardness."""

import math
import re
from collections.abc import Mapping
from typing import ClassVar

from hsm.errors import InputError
from hsm.standards.families.base import NUMBER, BudgetSheet, Formula, Scale, numbers_of
from hsm.standards.families.imprints import ImprintRules, dwell_suffix
from hsm.standards.formulas import STANDARD_GRAVITY, brinell

_RATIO = (0.24, 0.6)  # of the imprint's diameter to the ball's


class Brinell(ImprintRules):
    """HBW: a carbide ball, and the diameter of its imprint."""

    standard = "ISO 6506-3"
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
            raise InputError("the imprint's diameter must be less than the ball's; both are in mm")
        return lambda x: brinell(x["force"], x["ball"], x["diameter"]), "HBW"

    def hardness(self, force_n: float, measured: float) -> float:
        return brinell(force_n, self._ball_mm, measured)

    def hardness_per_um(self, hardness: float, depth_um: float) -> float:
        return -hardness / depth_um

    def reference_thickness_mm(self) -> float:
        return {10: 16.0, 5: 12.0}.get(round(self._ball_mm)) or super().reference_thickness_mm()

    def non_uniformity_limit(self, hardness: float) -> float | None:
        """Convert the standard's limit on the range of the diameters, 1 to 2 %, to hardness."""
        force_n = self.scale.force_n or 0
        diameter_mm = self._diameter_mm(force_n, hardness)
        half = (0.02 if diameter_mm < 0.5 else 0.015 if diameter_mm <= 1 else 0.01) / 2
        low, high = (min(diameter_mm * share, self._ball_mm) for share in (1 - half, 1 + half))
        return self.hardness(force_n, low) - self.hardness(force_n, high)

    def _diameter_mm(self, force_n: float, hardness: float) -> float:
        cap_mm = force_n / (STANDARD_GRAVITY * math.pi * self._ball_mm * hardness)
        return 2 * math.sqrt(cap_mm * (self._ball_mm - cap_mm))

    def impossible(self, force_n: float, size_mm: float) -> str | None:
        if 1e-3 * self._ball_mm <= size_mm < self._ball_mm:
            return None
        return f"a ball of {self._ball_mm:g} mm cannot leave {size_mm:g} mm"

    def out_of_range(self, size_mm: float) -> str | None:
        if _RATIO[0] <= round(ratio := size_mm / self._ball_mm, 9) <= _RATIO[1]:
            return None
        return f"d/D is {ratio:.3f}, outside {_RATIO[0]} to {_RATIO[1]}"

    def budget(self, sheet: BudgetSheet) -> None:
        force_n, mean, ball_mm = sheet.forces_n[1], sheet.mean, self._ball_mm
        diameter_mm = self._diameter_mm(force_n, mean)
        sheet.add("force", value=force_n, half_width=force_n * sheet.given("force_relative"))
        deviation, half_width, source = sheet.shape("ball_mm", ball_mm)
        sheet.add("ball", value=ball_mm + deviation, half_width=half_width, source=source)
        sheet.imprint_size("diameter", diameter_mm)
        reproducibility = sheet.reproducibility("reproducibility_relative")
        sheet.add("reproducibility", u=reproducibility, coefficient=mean)
