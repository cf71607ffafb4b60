"""A certificate as a PTB Digital Calibration Certificate 3.3.0."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lxml import etree

from budgets.sheets.common_tables import OPERATOR_TITLES
from certificates.documents import dcc_results
from certificates.documents.dcc_elements import NAMESPACES, D, clean, contents, named, optional, si_real
from certificates.documents.pages import Paper
from labcore import __version__
from labcore.numbers.quantities import read_quantity
from labcore.numbers.spans import ends, read_span
from labcore.text import Text, join, lift, listed, say

CHAIN = say("Audit chain")
_LOCATIONS = {"lab": "laboratory", "on-site": "customer"}


def _identification(issuer: str, value: str, name: Text) -> Any:
    return D.identification(D.issuer(issuer), D.value(clean(value)), named(name))


def _contact(facts: dict[str, str]) -> list[Any]:
    location = D.location(D.further(*contents(facts["address"])))
    return [
        named(facts["name"]),
        *optional("eMail", facts.get("email", "")),
        *optional("phone", facts.get("phone", "")),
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
                reason=clean(snapshot.replaces.reason),
            )
        )
    declarations += [lift(snapshot.look.authorisation_line)]
    declarations += [join([label, number], ": ", "：") for label, number in paper.entitlements] + paper.own_statements
    yield from (D.statement(D.declaration(*contents(text))) for text in declarations if text)
    if snapshot.is_accredited:
        is_all_within = not any(point.outside_cmc for point in evaluation.points)
        yield D.statement(D.valid(str(is_all_within).lower()), refType="basic_isInCMC")
    if (months := snapshot.conditions.get("interval_months")) and not evaluation.is_legal:
        suggested = say("As agreed with the customer, the suggested interval is %(months)s months.", months=months)
        yield D.statement(D.declaration(*contents(suggested)), D.period(f"P{months}M"), refType="basic_recalibration")
    if paper.kind == "inspection" and not evaluation.failed_items:
        yield D.statement(
            D.declaration(*contents(join([evaluation.occasion, paper.conclusion], ": ", "："))), D.conformity("pass")
        )
    elif evaluation.failed_items:
        yield D.statement(
            D.declaration(*contents(join([say("Failed items"), listed(evaluation.failed_items)], ": ", "："))),
            D.conformity("fail"),
        )
    elif paper.certificate and paper.certificate.valid_until:
        yield D.statement(
            D.declaration(*contents(say("Valid until"))),
            D.date(str(paper.certificate.valid_until)),
            D.conformity("pass"),
            refType="basic_conformity",
        )


def _software() -> Any:
    """PTB's Schematron wants a letter, and then only numbers."""
    return D.software(named("Hengjian"), D.release(f"v{__version__}"))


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
            *optional("receiptDate", conditions.get("received_on", "")),
            D.beginPerformanceDate(conditions["tested_on"]),
            D.endPerformanceDate(conditions["tested_on"]),
            D.performanceLocation(_LOCATIONS.get(snapshot.site, "other")),  # the place itself is among the conditions
            D.issueDate(str(certificate.issued_on)),
            *replaced,
        ),
        D.items(
            D.item(
                named(instrument["name"]),
                *([D.manufacturer(named(instrument["manufacturer"]))] if instrument["manufacturer"] else []),
                *optional("model", instrument["model"]),
                D.identifications(_identification("manufacturer", instrument["serial_number"], say("Serial number"))),
            )
        ),
        D.calibrationLaboratory(D.contact(*_contact(snapshot.lab))),
        D.respPersons(
            *(
                D.respPerson(
                    D.person(named(s.name)), D.role(roles[s.role].en), D.mainSigner(str(s.role == "approver").lower())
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
        values = (
            D.quantity(si_real(f"{end.number:f}", unit), **its_kind) for end, its_kind in zip(given, kinds, strict=True)
        )
        yield D.influenceCondition(named(label), D.data(*values), refType=kind)
    yield D.influenceCondition(named(say("Place of test")), D.data(D.text(*contents(conditions["place"]))))


def _adjustment(status: str, name: Text) -> Any:
    return D.influenceCondition(
        named(name), D.status(status), D.data(D.text(*contents(name))), refType="basic_adjustment"
    )


def _measurement(paper: Paper, results: list[Any], adjustment: list[Any], notes: list[Text]) -> Any:
    snapshot = paper.snapshot
    equipment = [
        D.measuringEquipment(
            named(standard.name),
            D.description(
                *contents(join([standard.accuracy, join([say("Valid until"), standard.valid_until])], "; ", "；"))
            ),
            *optional("model", standard.model),
            D.identifications(
                _identification("calibrationLaboratory", standard.serial_number, say("Identification number")),
                _identification("other", standard.certificate, say("Certificate number")),
            ),
        )
        for standard in (*snapshot.facilities, *snapshot.standards)
    ]
    return D.measurementResult(
        named(snapshot.title),
        *([D.description(*contents(join(notes, " ", "")))] if notes else []),
        D.usedMethods(
            D.usedMethod(named(snapshot.title), D.norm(clean(snapshot.designation)), refType="basic_calibrationMethod")
        ),
        D.usedSoftware(_software()),
        *([D.measuringEquipments(*equipment)] if equipment else []),
        D.influenceConditions(*_conditions(paper), *adjustment),
        D.results(*results),
    )


def build(paper: Paper) -> bytes:
    """The final results come first, so that a program that reads only one set takes those."""
    snapshot = paper.snapshot
    notes = [note for table in snapshot.certificate_tables if table.role != "annex" for note in table.notes]
    before = dcc_results.results(snapshot, before=True)
    after = [_adjustment("afterAdjustment", say("After adjustment"))] if before else []
    measurements = [_measurement(paper, dcc_results.results(snapshot), after, list(dict.fromkeys(notes)))]
    if before:
        measurements.append(
            _measurement(paper, before, [_adjustment("beforeAdjustment", say("Before adjustment"))], [])
        )
    root = D.digitalCalibrationCertificate(
        _administrative(paper), D.measurementResults(*measurements), schemaVersion="3.3.0"
    )
    dcc_results.settle_ids(root)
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
