"""What the text around a table states: its scale, its load, its coverage factor."""

import re
from collections.abc import Iterable
from unicodedata import normalize

from hsm.importers.tables._headings import aside
from hsm.standards.scales import ROCKWELL

SCALE = aside(
    "scale",
    r"(\bscale|skala|verfahren|methode?)$|^(echelle|e?scala|metodo)\b",
    ("scale", "hardnessscale"),
)
BLOCK = aside(
    "block",
    r"^(test |reference )?(bloc|art[ei]fa|sample|specimen|probe|eprouvette|echantillon|campion"
    r"|provino|bloque|muestra|platte)\w*( (id|no|nr|name|number|serial|code))?$",
)

_SCALE_KEY = r"scale|skala|[eé]chelle|scala|escala|method\w?|verfahren|m[eé]todo|test(?: type)?"
_SIZE = r"\d{0,9}[.,]?\d{1,9}"
_SPELLED_OUT = re.compile(r"(?i:rockwell) (?=(?:[134][05] ?[NT]|[A-K])\b)")
_DESIGNATION = re.compile(
    rf"(?<![A-Z])(?:HR ?(?:[134][05] ?[NT]|[A-K])[WS]?|HM|H[VK] ?{_SIZE}"
    rf"|HB[WS]? ?{_SIZE} ?/ ?{_SIZE})(?![A-Z])",
    re.IGNORECASE,
)


def designations(texts: Iterable[str]) -> list[str]:
    """Return the scales that these texts name, each in one spelling."""
    plain = (_SPELLED_OUT.sub("HR", normalize("NFKC", text)) for text in texts)
    found = (each[0] for text in plain for each in _DESIGNATION.finditer(text))
    return list(dict.fromkeys(map(_spelling, found)))


def scale_in(cell: str, heading: str) -> str:
    """Return a cell's scale. Under `Scale` any text is one; under `Method` only a known one."""
    named = " ".join(designations([cell]))
    return named or ("" if re.search(r"(?i)m[eé]t[ho]|verfahren", heading) else cell)


def _spelling(designation: str) -> str:
    name = designation.upper().replace(" ", "").replace(",", ".")
    if name.startswith("HR") or name == "HM":
        return f"{name}W" if f"{name}W" in ROCKWELL else name
    letters, figures = re.split(r"(?=[\d.])", name, maxsplit=1)
    sizes = "/".join(f"{float(size):g}" for size in figures.split("/"))
    return f"{'HBW' if letters == 'HB' else letters} {sizes}"


def stated(remarks: Iterable[str], keys: str) -> list[tuple[str, str]]:
    """Return each key with what follows it, as in "Test load (gf): 500"."""
    key = rf"(?:\w+ ?)?(?:{keys})(?: ?[(\[][^)\]]{{0,80}}[)\]])?"
    pattern = re.compile(rf"(?:^#? *|[\t;,] *)({key}) *[:=\t]\s*([^\t;]+(?:\t[^\W\d]+$)?)", re.I)
    return [(found[1], found[2].strip()) for line in remarks for found in pattern.finditer(line)]


def stated_scales(remarks: Iterable[str]) -> list[str]:
    """Return the scales that follow a key such as "Scale:" or "Method:" in these lines."""
    return designations(value for _, value in stated(remarks, _SCALE_KEY))


def coverage_factors(texts: Iterable[str]) -> set[float]:
    """Return the values of k that these texts state, as in "U (k = 2)"."""
    key = r"\bk *=|_k_?=?|(?:coverage factor|erweiterungsfaktor)\W*(?:k\W*)?"
    pattern = rf"(?:{key})\s*(\d(?:[.,\t]\d+(?![\d.,]* ?%))?)(?!\d)"  # "k = 2, 95 %" is 2
    found = (each for text in texts for each in re.findall(pattern, text, re.I))
    return {float(re.sub(r"[,\t]", ".", each)) for each in found}
