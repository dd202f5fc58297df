"""The families of scales. Each has one file here, with all the rules that set it apart."""

from hsm.standards.families.base import Family, Rules, Scale
from hsm.standards.families.brinell import Brinell
from hsm.standards.families.martens import Martens
from hsm.standards.families.rockwell import Rockwell
from hsm.standards.families.vickers import Vickers

FAMILIES: dict[Family, type[Rules]] = {
    "rockwell": Rockwell,
    "vickers": Vickers,
    "brinell": Brinell,
    "martens": Martens,
}


def rules_of(scale: Scale) -> Rules:
    return FAMILIES[scale.family](scale)
