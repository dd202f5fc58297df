"""The units that tables and budgets may state, as factors to s, N, µm, µm/s, ° and K."""

import math
import re

_KGF, _LBF, _INCH = 9.80665, 4.4482216152605, 25400.0  # in N, N and µm, each by definition


def _spelled(factors: dict[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in factors.items() for name in names.split()}


# Case is ignored: no hardness machine works in MN or Mm. A force in kg or lb is its weight.
TIME = _spelled(
    {
        "s sec secs second seconds sek sekunden secondes secondi seg segundos": 1.0,
        "ms msec millisecond milliseconds": 1e-3,
        "us usec": 1e-6,
        "ns": 1e-9,
        "min mins minute minutes": 60.0,
        "h hour hours": 3600.0,
    }
)
FORCE = _spelled(
    {
        "n newton newtons": 1.0,
        "kn kilonewton kilonewtons": 1e3,
        "dan": 10.0,
        "cn": 1e-2,
        "mn millinewton millinewtons": 1e-3,
        "un": 1e-6,
        "nn": 1e-9,
        "dyn": 1e-5,
        "kgf kp kg": _KGF,
        "gf g pond": _KGF / 1e3,
        "mgf": _KGF / 1e6,
        "lbf lb lbs pound pounds": _LBF,
        "ozf oz": _LBF / 16,
        "kip": 1e3 * _LBF,
    }
)
LENGTH = _spelled(
    {
        "m meter meters metre metres": 1e6,
        "cm": 1e4,
        "mm millimeter millimeters millimetre millimetres": 1e3,
        "um micron microns micrometer micrometers micrometre micrometres": 1.0,
        "0.001mm 0,001mm 10-3mm 10-6m 1e-6m": 1.0,
        "mikrometer micromètres micrometri micrómetros micras": 1.0,
        "nm nanometer nanometers nanometre nanometres": 1e-3,
        "å angstrom": 1e-4,
        "pm": 1e-6,
        "in inch inches": _INCH,
        "mil mils thou": _INCH / 1e3,
        "uin uinch microinch": _INCH / 1e6,
    }
)
VELOCITY = {
    f"{name}{per}": LENGTH[name] / seconds
    for name in ("m", "mm", "um", "micron", "microns", "nm", "in", "mil")
    for per, seconds in (("/s", 1), ("_s", 1), ("s-1", 1), ("/sec", 1), ("/min", 60))
}
ANGLE = _spelled({"° deg degree degrees": 1.0, "′ ' arcmin": 1 / 60})
ANGLE |= {"rad": math.degrees(1), "mrad": math.degrees(1e-3)}
WARMING = _spelled({"k °c degc": 1.0, "mk": 1e-3, "°f degf": 5 / 9})  # of differences only
_QUANTITIES = (TIME, FORCE, LENGTH, VELOCITY, ANGLE, WARMING)
# µ also comes as Greek mu, doubly encoded, or in a DOS, Greek or East Asian code page,
# and as TeX and Origin write it.
_MICRO = re.compile(r"Âµ|Î¼|¦Ì|ƒÊ|¥ì|£g|[µμΜæì]|\$\\mu\$|\\(text)?mu|\\g\(m\)")
_CYRILLIC = {"с": "s", "мс": "ms", "мин": "min", "мм": "mm", "мкм": "um", "нм": "nm"}
_CYRILLIC |= {"н": "n", "кн": "kn", "мн": "mn", "кгс": "kgf", "гс": "gf"}
# A Russian Windows file is read as a Western one.
_CYRILLIC |= {unit.encode("cp1251").decode("cp1252"): x for unit, x in _CYRILLIC.items()}


def unit_key(text: str) -> str:
    """Return a unit's spelling as the tables here have it: lower case, with u for µ."""
    bare = text.strip("()[] ")
    text = "um" if bare in ("µ", "μ") else _CYRILLIC.get(bare.lower(), text)  # the old micron
    text = _MICRO.sub("u", text).replace("㎛", "um").replace("⁻¹", "-1").replace("^", "")
    return re.sub(r"[\s·*()\[\]]", "", text).lower().removeprefix("/").removesuffix(".")


def factor(unit: str, to: str) -> float | None:
    """Return what to multiply by, or None if the two are not units of one quantity."""
    given, wanted = unit_key(unit), unit_key(to)
    for factors in _QUANTITIES:
        if given in factors and wanted in factors:
            return factors[given] / factors[wanted]
    return 1.0 if given == wanted else None
