import re

import pytest
from lxml import etree

from certificates import workflow
from certificates.documents.dcc import NAMESPACES
from labsite.demo.sessions import verification_session
from tests.support.cases import EXPECTED, ROOT
from tests.support.lab import STANDARDS_FOR, approved_method, example_session, weight_session

pytestmark = pytest.mark.usefixtures("blank_pdfs")
SCHEMA = ROOT.parent / "shared" / "data" / "dcc-schema" / "v3.3.0" / "dcc.xsd"
PROCEDURES = ["belt-weigher", *STANDARDS_FOR]
D_SI = {"%": r"\percent", "g": r"\gram", "kg": r"\kilogram", "mL": r"\milli\litre"}


def dcc_of(certificate):
    return etree.fromstring(certificate.documents.get(kind="dcc").read())


def texts(node, path):
    return node.xpath(f"{path}/text()", namespaces=NAMESPACES)


@pytest.mark.optional
@pytest.mark.skipif(not SCHEMA.exists(), reason="PTB's DCC schema is not at ../shared/data/dcc-schema")
def test_every_kind_of_certificate_is_valid_against_the_schema(lab, technician):
    sessions = [
        *(example_session(technician, procedure) for procedure in PROCEDURES),
        technician.type_in(example_session(technician, "digital-scale"), {"options.resolution": "e"}),
        verification_session(technician),
        technician.type_in(verification_session(technician), {"verification.inspection.seals": "fail"}),
        weight_session(technician, approved_method(lab, result_unit="lb", coverage="0.95")),
    ]
    issued = [technician.approve(session) for session in sessions]
    issued.append(
        technician.approve(workflow.start_replacement(actor=technician.user, certificate=issued[0], reason="r"))
    )
    schema = etree.XMLSchema(etree.parse(SCHEMA))
    for certificate in issued:
        schema.assertValid(dcc_of(certificate))


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_what_the_schema_leaves_open_is_there(technician, procedure):
    """It takes any string as a unit, and lets the uncertainty be absent."""
    certificate = technician.approve(example_session(technician, procedure))
    dcc, right = dcc_of(certificate), EXPECTED[procedure]["points"]
    for result, point in zip(dcc.iterfind(".//dcc:result", NAMESPACES), right, strict=True):
        reals = result.xpath(".//dcc:list/dcc:quantity[not(@refType)]/si:real", namespaces=NAMESPACES)
        assert len(reals) == (1 if procedure == "belt-weigher" else len(point["results"]))
        for real in reals:
            assert texts(real, "si:unit") == [D_SI[point["unit"]]]
            assert texts(real, ".//si:expandedMU/*") == [point["U_reported"], "2", "0.9545"]
        assert texts(result, ".//dcc:conformity") == [r["verdict"] for r in point["results"] if r["verdict"]]
    assert all(re.fullmatch(r"(\\[a-z]+)+", unit) for unit in texts(dcc, "//si:unit"))
    assert texts(dcc, "//dcc:influenceCondition//si:value") == ["21.5", "52"]
    assert texts(dcc, "//dcc:uniqueIdentifier") == [certificate.number]
    assert all(
        s.certificate in texts(dcc, "//dcc:measuringEquipment//dcc:value")
        for s in certificate.submission.snapshot.standards
    )


def test_a_unit_that_d_si_has_no_name_for_is_given_in_base_units(lab, technician):
    dcc = dcc_of(technician.approve(weight_session(technician, approved_method(lab, result_unit="ct"))))
    assert texts(dcc, "//dcc:result//si:real/*[position() < 3]") == ["10.000024", r"\kilogram"]
