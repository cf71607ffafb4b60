import math
import re
import subprocess
import sys
from dataclasses import replace

import pytest
from lxml import etree

from budgets.sheets.tables import Table, out, pairs
from certificates.documents import dcc
from certificates.documents.dcc import NAMESPACES
from certificates.documents.pages import Paper
from certificates.signing import workflow
from labcore.text import say
from labsite.demo.sessions import example, product_test_session, verification_session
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


@pytest.fixture
def of_every_kind(lab, technician):
    sessions = [
        technician.start("balance", 10, ["E2-SET"], example("balance")),
        *(example_session(technician, procedure) for procedure in PROCEDURES),
        technician.type_in(example_session(technician, "digital-scale"), {"options.resolution": "e"}),
        verification_session(technician),
        technician.type_in(verification_session(technician), {"verification.inspection.seals": "fail"}),
        weight_session(technician, approved_method(lab, result_unit="lb", coverage="0.95")),
        product_test_session(technician, 9),
    ]
    issued = [technician.approve(session) for session in sessions]
    issued.append(
        technician.approve(workflow.start_replacement(actor=technician.user, certificate=issued[0], reason="r"))
    )
    return [dcc_of(certificate) for certificate in issued]


@pytest.mark.optional
@pytest.mark.skipif(not SCHEMA.exists(), reason="PTB's DCC schema is not at ../shared/data/dcc-schema")
def test_every_kind_of_certificate_is_valid_against_the_schema(of_every_kind):
    schema = etree.XMLSchema(etree.parse(SCHEMA))
    for document in of_every_kind:
        schema.assertValid(document)


# In a process of its own, since Saxon's runtime does not share one well with threads.
SCHEMATRON = """
import sys
from lxml import etree
from dcclib.validation import SchematronValidator
for name in sys.argv[1:]:
    report = SchematronValidator.for_dcc().xslt_processor.transform_str(open(name, encoding="utf-8").read())
    print(len(etree.fromstring(report.encode()).xpath("*[local-name() = 'failed-assert' or @role = 'error']")))
"""


def test_every_kind_passes_ptbs_schematron_which_the_bare_version_did_not(of_every_kind, tmp_path):
    documents = [etree.tostring(dcc) for dcc in of_every_kind]
    documents.append(documents[0].replace(b"release>v", b"release>"))
    for number, document in enumerate(documents):
        (tmp_path / f"{number}.xml").write_bytes(document)
    names = [f"{number}.xml" for number in range(len(documents))]
    faults = subprocess.check_output([sys.executable, "-c", SCHEMATRON, *names], cwd=tmp_path, text=True)
    assert faults.split() == ["0"] * len(of_every_kind) + ["2"]


def test_the_belts_few_degrees_of_freedom_do_not_give_95_percent(certificate):
    dcc = dcc_of(certificate)
    assert float(*texts(dcc, "//si:coverageProbability")) == pytest.approx(0.85, abs=0.005)
    assert texts(dcc, "//*[@refType='basic_measurementError']/dcc:name/*[@lang='en']") == [
        "Relative deviation from the reference value, Mean"
    ]


def covered(budget):
    """Student's density, integrated from -2 to 2."""
    n = budget.dof or 1e9
    scale = math.exp(math.lgamma((n + 1) / 2) - math.lgamma(n / 2)) / math.sqrt(n * math.pi)
    return sum(scale * (1 + ((step + 0.5) / 500) ** 2 / n) ** (-(n + 1) / 2) for step in range(-1000, 1000)) / 500


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_what_the_schema_leaves_open_is_there(technician, procedure):
    """It takes any string as a unit, and lets the uncertainty be absent."""
    certificate = technician.approve(example_session(technician, procedure))
    dcc, right = dcc_of(certificate), EXPECTED[procedure]["points"]
    budgets = [point.budget for point in certificate.submission.snapshot.evaluation.points]
    with_budgets = dcc.xpath(".//dcc:result[not(@refType)]", namespaces=NAMESPACES)
    for result, point, budget in zip(with_budgets, right, budgets, strict=True):
        reals = result.xpath(".//dcc:quantity[starts-with(@refType, 'basic_measure')]/si:real", namespaces=NAMESPACES)
        assert len(reals) == (1 if procedure == "belt-weigher" else len(point["results"]))
        for real in reals:
            assert texts(real, "si:unit") == [D_SI[point["unit"]]]
            U, k, probability = texts(real, ".//si:expandedMU/*")
            assert (U, k, float(probability)) == (point["U_reported"], "2", pytest.approx(covered(budget), abs=1e-4))
        assert texts(result, ".//dcc:conformity") == [r["verdict"] for r in point["results"] if r["verdict"]]
    assert all(re.fullmatch(r"(\\[a-z]+(\{-1\})?)+", unit) for unit in texts(dcc, "//si:unit"))
    assert texts(dcc, "//dcc:influenceCondition//si:value") == ["21.5", "52"]
    assert texts(dcc, "//dcc:uniqueIdentifier") == [certificate.number]
    assert all(
        s.certificate in texts(dcc, "//dcc:measuringEquipment//dcc:value")
        for s in certificate.submission.snapshot.standards
    )


def test_a_unit_that_d_si_has_no_name_for_is_given_in_base_units(lab, technician):
    dcc = dcc_of(technician.approve(weight_session(technician, approved_method(lab, result_unit="ct"))))
    assert texts(dcc, "//dcc:result//si:real/*[position() < 3]") == ["10.000024", r"\kilogram"]


def test_a_summary_with_no_headings_is_no_reason_to_fail_after_three_signatures(certificate):
    snapshot = certificate.submission.snapshot
    summary = Table(say("Results"), body=pairs([("Pan", out("clean"))]))
    legal = replace(snapshot.evaluation, document="notice")
    paper = Paper(
        replace(snapshot, evaluation=legal, certificate_tables=[summary]),
        certificate.submission.signatures.all(),
        certificate,
    )
    assert b"Pan; clean" in dcc.build(paper)
