"""The DCC says what the PDF says. These tests read it by its structure alone, and never by its words."""

import re
from collections import Counter
from decimal import Decimal

import pytest
from lxml import etree

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.orders.models import Order
from budgets.sheets.tables import laid_out
from certificates.documents.dcc import NAMESPACES
from certificates.signing import freezing, workflow
from labcore.text import lift
from labcore.text.markup import to_plain
from labsite.demo.sessions import example, verification_session
from tests.certificates.test_dcc import SCHEMA, dcc_of, texts
from tests.support.lab import example_session, fresh

pytestmark = pytest.mark.usefixtures("blank_pdfs")
BEFORE = "//dcc:measurementResult[.//dcc:status = 'beforeAdjustment']"
FINAL = "//dcc:measurementResult[1]"
UNITS = {r"\milli\gram": "mg", r"\gram": "g", r"\kilogram": "kg", r"\tonne": "t", r"\percent": "%", r"\one": ""}
UNITS |= {r"\milli\litre": "mL", r"\tonne\hour\tothe{-1}": "t/h"}
VERDICTS = {"Conforms": "pass", "Does not conform": "fail"}
ROW_NUMBERS = ("No.", "Position", "Point", "Reading", "Item", "Test")


def printed(tables):
    """Each number in the tables, with the unit of its cell or its column."""
    for table in tables:
        heads = {left: to_plain(lift(cell.text).en) for _, left, cell in laid_out(table.head)}
        for _, left, cell in laid_out(table.body):
            text = to_plain(lift(cell.text).en).replace("−", "-").replace("\xa0", " ")
            if cell.head or heads[left] in ROW_NUMBERS:
                continue
            unit = re.search(r"\((mg|g|kg|t|%|mL|t/h)\)$", heads[left].replace("\xa0", " "))
            for number, own in re.findall(r"(-?[0-9]+\.?[0-9]*)( (?:g|mL))?", re.sub(r"\(k.*", "", text)):
                yield Decimal(number), own.strip() or (unit[1] if unit else "")


def stated(dcc, part):
    for real in dcc.xpath(f"{part}/dcc:results//si:real", namespaces=NAMESPACES):
        unit = UNITS[texts(real, "si:unit")[0]]
        yield from ((Decimal(value), unit) for value in texts(real, "si:value") + texts(real, ".//si:valueExpandedMU"))
        yield from ((Decimal(k), "") for k in texts(real, ".//si:coverageFactor"))


def assert_says_what_the_pdf_says(certificate):
    dcc = dcc_of(certificate)
    tables = [table for table in certificate.submission.snapshot.certificate_tables if table.role == "readings"]
    before = [table for table in tables if "before adjustment" in table.title.en]
    for part, own in ((BEFORE, before), (FINAL, [table for table in tables if table not in before])):
        assert Counter(printed(own)) - Counter(stated(dcc, part)) == Counter()
        verdicts = (VERDICTS.get(lift(cell.text).en.rstrip("*")) for table in own for row in table.body for cell in row)
        assert Counter(filter(None, verdicts)) <= Counter(texts(dcc, f"{part}//dcc:conformity"))
    assert len(list(printed(tables))) > 1
    if SCHEMA.exists():
        etree.XMLSchema(etree.parse(SCHEMA)).assertValid(dcc)
    return dcc


def value(dcc, path, kind):
    (found,) = texts(dcc, f"{path}/dcc:quantity[@refType='{kind}']/si:real/si:value")
    return found


@pytest.mark.parametrize(
    ("model", "service", "setup"),
    [
        ("multi-range scale", "initial", {}),
        ("multi-range scale", "calibration", {"adjusted": "true"}),
        ("counter scale", "initial", {"adjusted": "true"}),
        ("platform scale", "in-service", {}),
        ("analytical balance", "calibration", {"adjusted": "true"}),
        ("hopper weigher", "calibration", {}),
        ("rail weighbridge", "calibration", {"with_eccentricity": "true", "eccentricity.load": "20000"}),
        ("bulk density meter", "calibration", {}),
        ("belt weigher", "status-check", {}),
        ("weight", "calibration", {}),
    ],
)
def test_every_result_of_each_kind_of_certificate_is_in_its_dcc(simulated, model, service, setup):
    session = simulated.sheet(simulated.register(model), service)
    for name, text in setup.items():
        session = simulated.type_in(session, {name: text})
    zeros = [name for name in assemble(session).boxes if name.endswith("zero_before.load")]
    session = simulated.type_in(session, {name: session.entries[name.replace("_before", "")] for name in zeros})
    session = simulated.tested(session)
    assert assemble(session).errors == []
    dcc = assert_says_what_the_pdf_says(simulated.approve(session))
    assert texts(dcc, "//dcc:status") == ["afterAdjustment", "beforeAdjustment"] * ("adjusted" in setup)
    assert texts(dcc, "//dcc:performanceLocation") == ["laboratory"]


def test_so_is_that_of_product_runs_and_of_a_notice_with_no_budget(technician):
    runs = {
        f"product_runs.0.{box}": text for box, text in (("totalized", "5010"), ("control", "5000"), ("control_U", "2"))
    }
    hopper = example_session(technician, "hopper-weigher")
    services.save_entries(actor=technician.user, session_id=hopper.pk, edits={}, add_row="product_runs")
    dcc = assert_says_what_the_pdf_says(technician.approve(technician.type_in(fresh(hopper), runs)))
    assert value(dcc, "//*[@refType='hengjian_productTest']", "basic_referenceValue") == "5000"

    scale = verification_session(technician)
    untested = {name: "" for name in assemble(scale).readings if name.startswith("verification.repeatability")}
    notice = technician.approve(technician.type_in(scale, untested | {"verification.inspection.seals": "fail"}))
    dcc = assert_says_what_the_pdf_says(notice)
    assert notice.submission.snapshot.evaluation.points == ()
    assert value(dcc, "//*[@id='points.0.up']", "basic_measurementError") == "-0.5"
    assert texts(dcc, "//*[@id='verification.inspection.seals']//dcc:conformity") == ["fail"]
    assert texts(dcc, "//*[@id='verification.repeatability.range']//dcc:convention") == ["untested"]


def test_a_balances_errors_before_adjustment_are_not_taken_for_those_after(technician):
    session = technician.type_in(technician.start("balance", 10, ["E2-SET"], example("balance")), {"adjusted": "true"})
    after = {name: text for name, text in session.entries.items() if re.fullmatch(r"points\.\d\.up\.I", name)}
    before = {name.replace("up", "before.up"): text for name, text in after.items()}
    before["points.4.before.up.I"] = str(Decimal(after["points.4.up.I"]) + Decimal("0.0126"))
    dcc = assert_says_what_the_pdf_says(technician.approve(technician.type_in(session, before)))
    errors = "//dcc:quantity[@refType='basic_measurementError']/si:real/si:value"
    assert [Decimal(texts(dcc, part + errors)[-1]) for part in (FINAL, BEFORE)] == [Decimal("1.3"), Decimal("13.9")]
    # cg-18's example H1 has s = 0.114 mg from five weighings, and 0.2 mg as the largest difference.
    assert value(dcc, "//*[@refType='hengjian_repeatability']", "hengjian_standardDeviation") == "0.11"
    assert value(dcc, "//*[@refType='hengjian_repeatability']", "hengjian_count") == "5"
    assert value(dcc, "//*[@refType='hengjian_eccentricity']", "hengjian_difference") == "0.2"


def test_the_location_is_the_sheets_or_the_orders_and_is_never_guessed_or_inherited(simulated):
    instrument = simulated.register("bulk density meter")
    on_site = simulated.type_in(simulated.tested(simulated.loose_sheet(instrument)), {"session.site": "on-site"})
    assert texts(dcc_of(simulated.approve(on_site)), "//dcc:performanceLocation") == ["customer"]
    unsaid = simulated.approve(simulated.tested(simulated.loose_sheet(instrument), seed=1))
    assert texts(dcc_of(unsaid), "//dcc:performanceLocation") == ["other"]

    ordered = simulated.tested(simulated.sheet(instrument), seed=2)
    Order.objects.update(site="on-site")
    issued = simulated.approve(fresh(ordered))
    assert texts(dcc_of(issued), "//dcc:performanceLocation") == ["customer"]
    again = freezing.preview(workflow.start_replacement(actor=simulated.user, certificate=issued, reason="r"))
    assert (again.site, again.corrections) == ("on-site", [])
