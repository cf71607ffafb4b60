"""A certificate as a PTB Digital Calibration Certificate 3.3.0, with D-SI 2.2.1 units."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from lxml import etree
from lxml.builder import ElementMaker

from budgets.gum import units
from budgets.gum.conformity import VERDICTS
from budgets.gum.coverage import stated_probability
from budgets.interface.trends_and_recall import Measurand
from budgets.procedures import PROCEDURES
from budgets.records.evaluation import Point, Result
from budgets.sheets.common_tables import OPERATOR_TITLES, k_text
from budgets.sheets.tables import Row, Table
from certificates.documents.pages import Paper
from labcore import __version__
from labcore.numbers.figures import brief, exact
from labcore.numbers.quantities import read_quantity
from labcore.numbers.spans import ends, read_span
from labcore.text import Text, join, lift, listed, say
from labcore.text.markup import to_plain

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
D, SI = (ElementMaker(namespace=namespace, nsmap=NAMESPACES) for namespace in NAMESPACES.values())

_NAMED_UNITS = {
    **{"": r"\one", "%": r"\percent", "mg": r"\milli\gram", "g": r"\gram", "kg": r"\kilogram", "t": r"\tonne"},
    **{"μL": r"\micro\litre", "mL": r"\milli\litre", "L": r"\litre", "mm": r"\milli\metre", "°C": r"\degreecelsius"},
    **{"°": r"\degree", "′": r"\arcminute", "″": r"\arcsecond", "rad": r"\radian", "%RH": r"\percent"},
}
_BASE_UNITS = {
    **{"[mass]": r"\kilogram", "[length]": r"\metre", "[time]": r"\second", "[temperature]": r"\kelvin"},
    **{"[current]": r"\ampere", "[substance]": r"\mole", "[luminosity]": r"\candela"},
    "[level]": r"\decibel",
}
# The schema has no word for pending or undecidable. Those get a declaration, and no conformity element.
_CONFORMITY = ("pass", "fail")
CHAIN = say("Audit chain")


def _contents(text: Text | str) -> list[Any]:
    if isinstance(text, Text):
        return [D.content(to_plain(text.zh), lang="zh"), D.content(to_plain(text.en), lang="en")]
    return [D.content(_clean(text))]


def _clean(text: str) -> str:
    return " ".join(text.split()) or "-"


def _name(text: Text | str) -> Any:
    return D.name(*_contents(text))


def _optional(tag: str, text: str) -> list[Any]:
    return [D(tag, _clean(text))] if text.strip() else []


def _real(value: str, unit: str, expanded: str = "", point: Point | None = None, offset: float = 0) -> Any:
    """Printed digits where D-SI has a name for the unit; otherwise the same values in base units."""
    value = value.replace("−", "-")
    written = _NAMED_UNITS.get(unit)
    if written is None:
        resolved = units.resolve(unit)
        powers = (
            _BASE_UNITS[name] + ("" if n == 1 else rf"\tothe{{{brief(n).replace('−', '-')}}}")
            for name, n in resolved.dimensions
        )
        written = "".join(powers) or r"\one"
        value = brief(Fraction(value) * resolved.scale + exact(offset), 24).replace("−", "-")
        expanded = expanded and brief(Fraction(expanded) * resolved.scale, 24)
    real = SI.real(SI.value(value), SI.unit(written))
    if point:
        probability = str(stated_probability(point.budget))
        figures = SI.valueExpandedMU(expanded), SI.coverageFactor(k_text(point)), SI.coverageProbability(probability)
        real.append(SI.measurementUncertaintyUnivariate(SI.expandedMU(*figures)))
    return real


def _quantity(point: Point, result: Result, before: bool, measurand: Measurand) -> Any:
    label = join([measurand.name, say("Before adjustment") if before else "", result.label], ", ", "，")
    if result.k:
        point = replace(point, U_reported=result.U_reported, budget=replace(point.budget, k=result.k))
    quantity = D.quantity(
        _name(label),
        D.description(*_contents(lift(_clean(point.budget.model)))),
        _real(result.reported, point.unit, point.U_reported, point, point.budget.offset),
        refType="basic_measurementError" if measurand.is_an_error else "basic_measuredValue",
    )
    if result.verdict and point.is_judged:
        ends = point.limits or [exact(point.nominal) + sign * exact(point.mpe or 0) for sign in (-1, 1)]
        names = (say("Lower limit"), "basic_toleranceLimitLower"), (say("Upper limit"), "basic_toleranceLimitUpper")
        limits = [
            D.quantity(_name(name), _real(brief(end, 15), point.unit, offset=point.budget.offset), refType=kind)
            for end, (name, kind) in zip(ends, names, strict=True)
            if end is not None
        ]
        conformity = [D.conformity(result.verdict)] if result.verdict in _CONFORMITY else []
        declaration = D.declaration(*_contents(join([VERDICTS[result.verdict], result.note])))
        quantity.append(
            D.measurementMetaData(D.metaData(declaration, *conformity, D.data(*limits), refType="basic_conformity"))
        )
    return quantity


def _result(point: Point, load_unit: str, measurand: Measurand) -> Any:
    quantities = [_quantity(point, result, True, measurand) for result in point.before_adjustment]
    quantities += [_quantity(point, one, False, measurand) for one in ([point.mean] if point.mean else point.results)]
    if point.load is not None:
        quantities.insert(
            0, D.quantity(_name(say("Load")), _real(brief(point.load, 15), load_unit), refType="basic_nominalValue")
        )
    return D.result(_name(point.title), D.data(D.list(*quantities)))


def _row_as_text(headings: Row, row: Row) -> Text:
    """With each cell's heading, where the row has one cell under each."""
    labels = [heading.text for heading in headings] if len(headings) == len(row) else [""] * len(row)
    cells = [join([label, cell.text]) for label, cell in zip(labels, row, strict=True) if cell.text != "/"]
    return join(cells, "; ", "；")


def _test_summary(table: Table) -> Any:
    """These tests have criteria but no budget, so they stand as text."""
    rows = (_row_as_text(table.head[0] if table.head else [], row) for row in table.body)
    return D.result(_name(table.title), D.data(*(D.text(*_contents(row)) for row in rows)))


def _identification(issuer: str, value: str, name: Text) -> Any:
    return D.identification(D.issuer(issuer), D.value(_clean(value)), _name(name))


def _contact(facts: dict[str, str]) -> list[Any]:
    location = D.location(D.further(*_contents(facts["address"])))
    return [
        _name(facts["name"]),
        *_optional("eMail", facts.get("email", "")),
        *_optional("phone", facts.get("phone", "")),
        location,
    ]


def _statements(paper: Paper) -> Iterator[Any]:
    snapshot, evaluation = paper.snapshot, paper.snapshot.evaluation
    declarations = [
        paper.title,
        paper.watermark,
        evaluation.decision_rule,
        say("The results apply only to the item that was tested."),
    ]
    declarations += [join([say("Deviations from the specification"), d.text], ": ", "：") for d in snapshot.departures]
    if snapshot.replaces:
        declarations.append(
            say(
                "This replaces certificate %(number)s. Reason: %(reason)s",
                number=snapshot.replaces.number,
                reason=_clean(snapshot.replaces.reason),
            )
        )
    yield from (D.statement(D.declaration(*_contents(text))) for text in declarations if text)
    if paper.kind == "inspection" and not evaluation.failed_items:
        yield D.statement(
            D.declaration(*_contents(join([evaluation.occasion, paper.conclusion], ": ", "："))), D.conformity("pass")
        )
    elif evaluation.failed_items:
        yield D.statement(
            D.declaration(*_contents(join([say("Failed items"), listed(evaluation.failed_items)], ": ", "："))),
            D.conformity("fail"),
        )
    elif paper.certificate and paper.certificate.valid_until:
        yield D.statement(
            D.declaration(*_contents(say("Valid until"))),
            D.date(str(paper.certificate.valid_until)),
            D.conformity("pass"),
            refType="basic_conformity",
        )


def _software() -> Any:
    """PTB's Schematron wants a letter, and then only numbers."""
    return D.software(_name("Hengjian"), D.release(f"v{__version__}"))


def _administrative(paper: Paper) -> Any:
    snapshot, certificate, conditions = paper.snapshot, paper.certificate, paper.snapshot.conditions
    assert certificate
    instrument = snapshot.instrument
    roles = {"operator": OPERATOR_TITLES[paper.kind], "checker": say("Checked by"), "approver": say("Approved by")}
    replaced = (
        [
            D.reportAmendedSubstituted(
                D.typeOfChange("substituted"), D.replacedUniqueIdentifier(snapshot.replaces.number)
            )
        ]
        if snapshot.replaces
        else []
    )
    chain = _identification("calibrationLaboratory", paper.chain_head, CHAIN)
    return D.administrativeData(
        D.dccSoftware(_software()),
        D.coreData(
            D.countryCodeISO3166_1("CN"),
            D.usedLangCodeISO639_1("zh"),
            D.usedLangCodeISO639_1("en"),
            D.mandatoryLangCodeISO639_1(snapshot.language[:2]),
            D.uniqueIdentifier(certificate.number),
            *([D.identifications(chain)] if paper.chain_head else []),
            *_optional("receiptDate", conditions.get("received_on", "")),
            D.beginPerformanceDate(conditions["tested_on"]),
            D.endPerformanceDate(conditions["tested_on"]),
            D.performanceLocation("other"),  # the place is among the conditions
            D.issueDate(str(certificate.issued_on)),
            *replaced,
        ),
        D.items(
            D.item(
                _name(instrument["name"]),
                *([D.manufacturer(_name(instrument["manufacturer"]))] if instrument["manufacturer"] else []),
                *_optional("model", instrument["model"]),
                D.identifications(_identification("manufacturer", instrument["serial_number"], say("Serial number"))),
            )
        ),
        D.calibrationLaboratory(D.contact(*_contact(snapshot.lab))),
        D.respPersons(
            *(
                D.respPerson(
                    D.person(_name(s.name)), D.role(roles[s.role].en), D.mainSigner(str(s.role == "approver").lower())
                )
                for s in paper.signatures
            )
        ),
        D.customer(*_contact(snapshot.customer)),
        D.statements(*_statements(paper)),
    )


def _conditions(paper: Paper) -> Iterator[Any]:
    conditions = paper.snapshot.conditions
    for key, label, kind in (
        ("temperature", say("Temperature"), "basic_temperature"),
        ("humidity", say("Humidity"), "basic_humidityRelative"),
    ):
        given = ends(read_span(conditions[key], read_quantity))
        unit, kinds = (
            given[-1].unit,
            [{"refType": f"math_{end}"} for end in ("minimum", "maximum")] if given[1:] else [{}],
        )
        values = (D.quantity(_real(f"{end.number:f}", unit), **named) for end, named in zip(given, kinds, strict=True))
        yield D.influenceCondition(_name(label), D.data(*values), refType=kind)
    yield D.influenceCondition(_name(say("Place of test")), D.data(D.text(*_contents(conditions["place"]))))


def build(paper: Paper) -> bytes:
    snapshot, evaluation = paper.snapshot, paper.snapshot.evaluation
    equipment = [
        D.measuringEquipment(
            _name(standard.name),
            D.description(
                *_contents(join([standard.accuracy, join([say("Valid until"), standard.valid_until])], "; ", "；"))
            ),
            *_optional("model", standard.model),
            D.identifications(
                _identification("calibrationLaboratory", standard.serial_number, say("Identification number")),
                _identification("other", standard.certificate, say("Certificate number")),
            ),
        )
        for standard in (*snapshot.facilities, *snapshot.standards)
    ]
    reports = PROCEDURES[snapshot.procedure].reports
    results = [_result(p, evaluation.load_unit, reports.measurand(p, snapshot.title)) for p in evaluation.points]
    if evaluation.is_legal or evaluation.checks:
        results += map(_test_summary, snapshot.certificate_tables[:1])
    measurement = D.measurementResult(
        _name(snapshot.title),
        D.usedMethods(
            D.usedMethod(_name(snapshot.title), D.norm(_clean(snapshot.designation)), refType="basic_calibrationMethod")
        ),
        D.usedSoftware(_software()),
        *([D.measuringEquipments(*equipment)] if equipment else []),
        D.influenceConditions(*_conditions(paper)),
        D.results(*results),
    )
    root = D.digitalCalibrationCertificate(
        _administrative(paper), D.measurementResults(measurement), schemaVersion="3.3.0"
    )
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))


@dataclass(frozen=True)
class Stated:
    signers: list[str]
    days: list[str]  # of the test, of the issue, and of the end of a validity
    chain_head: str


def stated_in(content: bytes) -> Stated:
    """By one of ours, of any release. Anything else states nothing."""
    try:
        root = etree.fromstring(content, etree.XMLParser(resolve_entities=False))
    except etree.XMLSyntaxError:
        return Stated([], [], "")

    def texts(path: str) -> list[str]:
        return [node.text or "" for node in root.xpath(path, namespaces=NAMESPACES)]

    return Stated(
        texts("//dcc:respPerson/dcc:person/dcc:name/dcc:content"),
        texts("//dcc:endPerformanceDate | //dcc:issueDate | //dcc:statement/dcc:date"),
        "".join(texts("//dcc:coreData/dcc:identifications//dcc:value")),
    )
