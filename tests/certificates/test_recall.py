import pytest

from budgets.drafts.assembly import assemble
from certificates.models import Submission
from certificates.signing import workflow
from labsite.demo.registers import days_ago
from labsite.demo.sessions import verification_session
from tests.support.lab import approved_method, cells_of, content_of, example_session, weight_session

pytestmark = pytest.mark.usefixtures("blank_pdfs")


@pytest.fixture
def recall(lab, client_of):
    return lambda key, **query: client_of("supervisor1").get(f"/standards/{lab.standards[key].pk}/recall/", query)


def moved(response):
    return [[(s.old.reported, s.new.reported, s.new.verdict) for s in i.shifts] for i in response.context["impacts"]]


def test_the_list_has_what_relied_on_the_standard_in_the_range(technician, recall):
    issued = technician.approve(example_session(technician, "hopper-weigher", age=10))
    draft, _, _ = (
        example_session(technician, *made)
        for made in (("digital-scale", 20), ("digital-scale", 21), ("rail-weighbridge", 15))
    )
    query = {"since": days_ago(20), "until": days_ago(10)}
    assert {impact.session for impact in recall("M1-20", **query).context["impacts"]} == {issued.session, draft}
    rows = [[cell.value for cell in row] for row in cells_of(content_of(recall("M1-20", export="xlsx", **query)))]
    assert [(row[0], row[3], row[6]) for row in rows[1:]] == [
        (draft.number, None, issued.customer.name),
        (issued.session.number, issued.number, issued.customer.name),
    ]


def test_a_replacement_at_the_values_found_gives_what_the_recall_foretold(lab, technician, recall):
    issued = technician.approve(example_session(technician, "hopper-weigher", age=10))
    (shifts,) = moved(recall("M1-20", error="7 g"))
    found = "\n".join(["20 kg = 20.007 kg ± 0.3 g"] * 50)
    lab.standards["M1-20"].certificates.create(
        number="FOUND", issued_on=days_ago(10), valid_until=days_ago(0), certified_values=found
    )
    replacement = workflow.start_replacement(actor=technician.user, certificate=issued, reason="The weights")
    (point,) = assemble(technician.type_in(replacement, {"session.weight_values": "certified"})).evaluation.points
    assert shifts and [result.reported for result in point.results] == [new for _, new, _ in shifts]


def test_a_new_error_moves_results_and_verdicts_but_no_session(technician, recall):
    issued = technician.approve(example_session(technician, "digital-scale"))
    (shifts,) = moved(recall("M1-20", error="7 g"))
    assert shifts[::2] == [("0", "−7", "pass"), ("−25", "−39", "pass"), ("−25", "−60", "fail"), ("−35", "−84", "fail")]
    assert Submission.objects.get().content == issued.submission.content
    assert moved(recall("M1-SET", error="1 g", nominal="5 kg")) == [[("0", "−1", "pass")] * 2]


def test_a_new_uncertainty_moves_verdicts(technician, recall):
    technician.approve(example_session(technician, "digital-scale"))
    shift = recall("M1-20", U="6 g").context["impacts"][0].shifts[-1]
    assert (shift.old_U, shift.new_U, shift.new.verdict) == ("14", "44", "pending")


def test_a_chains_error_cancels_within_a_check_and_reaches_those_that_reuse_its_reference(
    technician, recall, certificate
):
    technician.approve(technician.belt_check(2, reuse=True))
    assert moved(recall("CHAIN", error="0.1 %")) == [[], []]
    assert moved(recall("CHAIN", error="0.1 %", since=days_ago(5))) == [[("0.27", "0.17", None)]]
    assert moved(recall("CHAIN", error="0.1 %", until=days_ago(5))) == [[("0.27", "0.37", None)], []]


@pytest.mark.parametrize(("key", "volume"), [("FLASK", "1000.40"), ("PIPETTE", "999.40")])
def test_glassware(technician, recall, key, volume):
    technician.approve(example_session(technician, "bulk-density-meter"))
    assert moved(recall(key, error="0.5 mL")) == [[("999.90", volume, None)]]


def test_a_labs_own_method(lab, technician, recall):
    technician.approve(weight_session(technician, approved_method(lab)))
    assert moved(recall("F2-10", error="-100 mg")) == [[("10000.025", "9999.925", None)]]


def test_a_verification_says_when_its_conclusion_would_change(technician, recall):
    technician.approve(verification_session(technician))
    (impact,) = recall("M1-SET", error="0.2 %").context["impacts"]
    assert "conclusion of the verification would change" in str(impact.notes[0])


def test_an_error_needs_its_unit(recall):
    assert "needs a unit" in recall("M1-20", error="7").context["form"].errors["error"][0]
