"""The certificate as a PTB Digital Calibration Certificate, schema 3.3.0."""

from typing import Any

from lxml import etree
from lxml.builder import ElementMaker

from hsm.documents.certificate import Certificate, StatedBlock

_NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
DCC, SI = (ElementMaker(namespace=uri, nsmap=_NAMESPACES) for uri in _NAMESPACES.values())
_SI_UNITS = {"s": r"\second", "µm/s": r"\micro\metre\second\tothe{-1}", "MPa": r"\mega\pascal"}
_SIMULATED = "SIMULATED DATA: this is not a calibration of a real block."
_NO_COUNTRY = "AQ"  # the schema demands one, even of a simulated laboratory

Content = Certificate
_Element = Any  # lxml.builder has no types


def render_dcc(content: Content) -> bytes:
    root = DCC.digitalCalibrationCertificate(
        _administrative_data(content),
        DCC.measurementResults(_results(content)),
        schemaVersion="3.3.0",
    )
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _text(tag: str, text: str) -> _Element:
    return DCC(tag, DCC.content(text, lang="en"))


def _filled(**values: str) -> list[_Element]:
    return [DCC(tag, value) for tag, value in values.items() if value]


def _identified(issuer: str, value: str) -> _Element:
    return DCC.identifications(DCC.identification(DCC.issuer(issuer), DCC.value(value)))


def _software(content: Content) -> _Element:
    return DCC.software(_text("name", "hsm"), DCC.release(f"v{content['software']}"))


def _non_si_unit(content: Content) -> str:
    return "|" + str(content["unit"]).replace(" ", "")


def _dimensions(block: StatedBlock) -> str:
    face = block["diameter_mm"] and f"diameter {block['diameter_mm']:g} mm"
    if size_mm := block.get("size_mm"):
        face = "face {:g} mm × {:g} mm".format(*size_mm)
    thickness = block["thickness_mm"] and f"thickness {block['thickness_mm']:g} mm"
    return ", ".join(text for text in (face, thickness) if text).capitalize()


def _administrative_data(content: Content) -> _Element:
    lab, block = content["laboratory"], content["block"]
    country = lab["country_code"] or _NO_COUNTRY
    statements = [_text("declaration", text) for text in content["warnings"]]
    statements.insert(
        0, _text("declaration", _SIMULATED if content["simulated"] else lab["traceability"])
    )
    statements = [DCC.statement(declaration) for declaration in statements]
    if content["unit"] not in _SI_UNITS:
        unit = DCC.nonSIDefinition(content["definition"]), DCC.nonSIUnit(_non_si_unit(content))
        statements.append(DCC.statement(*unit))
    place = _filled(
        city=lab["city"], countryCode=country, postCode=lab["post_code"], street=lab["street"]
    )
    people = [
        (lab["signatory"] or "Nobody (simulated)", "signatory"),
        (content["operator"], "operator"),
    ]
    return DCC.administrativeData(
        DCC.dccSoftware(_software(content)),
        DCC.coreData(
            DCC.countryCodeISO3166_1(country),
            DCC.usedLangCodeISO639_1("en"),
            DCC.mandatoryLangCodeISO639_1("en"),
            DCC.uniqueIdentifier(content["number"]),
            DCC.beginPerformanceDate(content["began"]),
            DCC.endPerformanceDate(content["ended"]),
            DCC.performanceLocation("laboratory"),
            DCC.issueDate(content["issued"]),
        ),
        DCC.items(
            DCC.item(
                _text(
                    "name",
                    "Simulated hardness reference block"
                    if content["simulated"]
                    else "Hardness reference block",
                ),
                *([_text("description", text)] if (text := _dimensions(block)) else []),
                _identified("manufacturer", block["id"]),
            )
        ),
        DCC.calibrationLaboratory(
            DCC.contact(
                _text("name", lab["name"] or "Simulated laboratory"),
                *_filled(eMail=lab["email"]),
                DCC.location(*place),
            )
        ),
        DCC.respPersons(
            *(
                DCC.respPerson(DCC.person(_text("name", name)), DCC.role(role))
                for name, role in people
                if name
            )
        ),
        DCC.customer(
            _text("name", content["customer"]),
            DCC.location(_text("further", content["customer_address"] or "Address not stated")),
        ),
        DCC.statements(*statements),
    )


def _real(value: str, unit: str, content: Content | None = None) -> _Element:
    """Write a number; with the content, also its expanded uncertainty."""
    real = SI.real(SI.value(value), SI.unit(unit))
    if content:
        expanded = SI.expandedMU(
            SI.valueExpandedMU(content["expanded"]),
            SI.coverageFactor(content["k"]),
            SI.coverageProbability(content["coverage"]),
        )
        real.append(SI.measurementUncertaintyUnivariate(expanded))
    return real


def _quantity(name: str, value: _Element) -> _Element:
    return DCC.quantity(_text("name", name), value)


def _hardness(name: str, value: str, content: Content, *, uncertain: bool = False) -> _Element:
    stated = content if uncertain else None
    if content["unit"] in _SI_UNITS:
        return _quantity(name, _real(value, _SI_UNITS[content["unit"]], stated))
    return _quantity(
        name, SI.hybrid(_real(value, r"\one", stated), _real(value, _non_si_unit(content), stated))
    )


def _named(tag: str, name: str, *quantities: _Element) -> _Element:
    return DCC(tag, _text("name", name), DCC.data(*quantities))


def _results(content: Content) -> _Element:
    moments = ("Before", "After", "Lowest", "Highest")
    temperatures = zip(moments, content["temperatures_c"], strict=True)
    forces = {"Preliminary force": content["preliminary_n"], "Total force": content["force_n"]}
    overall = [
        _hardness("Hardness", content["value"], content, uncertain=True),
        _hardness("Mean of the single values", content["mean"], content),
        _hardness("Non-uniformity", content["non_uniformity"], content),
    ]
    if content["correction"] is not None:
        overall.append(
            _hardness("Correction to the reference cycle", content["correction"], content)
        )
    singles = [
        _hardness(
            f"No. {row['number']} at x = {row['x_mm']} mm, y = {row['y_mm']} mm",
            row["hardness"],
            content,
        )
        for row in content["indentations"]
        if row["hardness"]
    ]
    equipment = [
        (content["machine"], ""),
        (f"Indenter: {content['indenter_form']}", content["indenter"]),
    ]
    equipment += [
        (row["name"], row["certificate"]) for row in content["standards"] if row["certificate"]
    ]
    return DCC.measurementResult(
        _text("name", f"Hardness {content['scale']}" + " (SIMULATED)" * content["simulated"]),
        _text(
            "description", f"SHA-256 of the raw data's list of checksums: {content['data_sha256']}"
        ),
        DCC.usedMethods(
            DCC.usedMethod(
                _text("name", content["scale"]), _text("description", content["definition"])
            ),
            DCC.usedMethod(_text("name", "Expanded uncertainty"), DCC.norm("JCGM 100")),
        ),
        DCC.usedSoftware(_software(content)),
        DCC.measuringEquipments(
            *(
                DCC.measuringEquipment(
                    _text("name", name),
                    *([_identified("calibrationLaboratory", mark)] if mark else []),
                )
                for name, mark in equipment
            )
        ),
        DCC.influenceConditions(
            _named(
                "influenceCondition",
                "Temperature",
                *(_quantity(when, _real(t, r"\degreecelsius")) for when, t in temperatures),
            ),
            _named(
                "influenceCondition",
                "Forces",
                *(_quantity(name, _real(n, r"\newton")) for name, n in forces.items() if n),
            ),
            _named(
                "influenceCondition",
                "Test cycle, as measured",
                *(
                    _quantity(
                        f"{row['name']} ({row['symbol']})",
                        _real(row["mean"], _SI_UNITS[row["unit"]]),
                    )
                    for row in content["cycle"]
                ),
            ),
        ),
        DCC.results(
            _named("result", "Hardness of the block", *overall),
            _named("result", "Single values", *singles),
        ),
    )
