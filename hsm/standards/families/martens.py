"""Martens hardness."""

import math
import re
from collections.abc import Mapping
from typing import ClassVar

from hsm.standards.families.base import NUMBER, Formula, Rules, Scale, Sheet, numbers_of
from hsm.standards.formulas import martens_mpa


class Martens(Rules):
    measures = "depth"
    examples = ("HM 98.07", "HM 294.2")
    formula_inputs: ClassVar[dict[str, str]] = {"force": "N", "depth": "µm"}
    unit = "MPa"

    @classmethod
    def parse(cls, text: str, designation: str) -> Scale | None:
        if not (match := re.fullmatch(rf"HM{NUMBER}?", text)):
            return None
        (force,) = numbers_of(match, designation)
        name = f"HM {force:g}" if force else "HM"
        return Scale(name=name, family="martens", indenter="vickers", force_n=force or None)

    @classmethod
    def formula(
        cls, values: Mapping[str, float], scale: Scale | None, pyramid: str
    ) -> tuple[Formula, str]:
        return lambda x: martens_mpa(x["force"], x["depth"], pyramid), "MPa"

    def hardness(self, force_n: float, measured: float) -> float:
        return martens_mpa(force_n, measured)

    def definition(self) -> str:
        return "Martens hardness HM = F/(26.43 h²), with h at the end of the dwell."

    def reference_cycle(self) -> dict[str, float]:
        return {"t_aa_s": 10, "t_td_s": 10}

    def budget(self, sheet: Sheet) -> None:
        force_n, mean = sheet.forces_n[1], sheet.mean
        depth_um = math.sqrt(martens_mpa(force_n, 1.0) / mean)
        per_um = 2 * mean / depth_um
        sheet.add("force", value=force_n, half_width=force_n * sheet.given("force_relative"))
        sheet.add("depth", value=depth_um, half_width=sheet.given("depth_um"))
        sheet.add("zero_point", u=sheet.u_zero_point_um, coefficient=per_um, unit="µm")
        compliance = sheet.given("compliance_um_n")
        sheet.add("compliance", half_width=compliance, coefficient=per_um * force_n, unit="µm/N")
        sheet.add("area", half_width=sheet.given("area_relative"), coefficient=-mean)
        sheet.add("reproducibility", u=sheet.given("reproducibility_relative"), coefficient=mean)
