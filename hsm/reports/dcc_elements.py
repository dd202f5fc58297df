"""Elements that both halves of a Digital Calibration Certificate use."""

from typing import Any

from lxml.builder import ElementMaker

from hsm.documents.certificate import Certificate

_NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
DCC, SI = (ElementMaker(namespace=uri, nsmap=_NAMESPACES) for uri in _NAMESPACES.values())
SI_UNITS = {"s": r"\second", "µm/s": r"\micro\metre\second\tothe{-1}", "MPa": r"\mega\pascal"}

Element = Any  # lxml.builder has no types


def text(tag: str, words: str) -> Element:
    return DCC(tag, DCC.content(words, lang="en"))


def filled(**values: str) -> list[Element]:
    return [DCC(tag, value) for tag, value in values.items() if value]


def identified(issuer: str, value: str, name: str = "", **attributes: str) -> Element:
    named = [text("name", name)] if name else []
    return DCC.identifications(
        DCC.identification(DCC.issuer(issuer), DCC.value(value), *named, **attributes)
    )


def software(content: Certificate) -> Element:
    return DCC.software(text("name", "hsm"), DCC.release(f"v{content['software']}"))


def non_si_unit(content: Certificate) -> str:
    return "|" + str(content["unit"]).replace(" ", "")
