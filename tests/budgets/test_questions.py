"""A blank is not a no, and a nameplate that cannot exist proves nothing."""

import pytest
from django.urls import reverse

from budgets.drafts.assembly import assemble
from instruments.forms import InstrumentForm
from instruments.models import Instrument
from tests.support.cases import changed, codes_of, evaluate, fault
from tests.support.lab import fresh, text_of


def asked(session):
    return set(assemble(fresh(session)).questions)


def answer(client_of, session, **typed):
    return client_of("technician").post(reverse("session_questions", args=[session.pk]), typed)


@pytest.mark.parametrize(
    ("model", "blank", "service", "questions"),
    [
        ("counter scale", "max_tare", "subsequent", {"tare_device", "max_tare"}),
        ("class II balance", "max_tare", "subsequent", {"tare_device", "max_tare"}),
        ("counter scale", "max_tare", "calibration", set()),
        ("truck scale", "supports", "subsequent", {"supports"}),
        ("platform scale", "supports", "subsequent", set()),
        ("multi-interval scale", "ranging", "subsequent", {"ranging"}),
        ("multi-interval scale", "ranging", "calibration", {"ranging"}),
    ],
)
def test_nothing_concludes_while_a_question_is_open(simulated, model, blank, service, questions):
    session = simulated.tested(simulated.sheet(simulated.register(model, **{blank: None}), service))
    assert asked(session) == questions
    assert ("unanswered" in {finding.code for finding in assemble(session).errors}) == bool(questions)
    assert (simulated.evaluation(session).outcome == "open") == bool(questions and service == "subsequent")


def test_a_notice_waits_for_the_answer_too(simulated):
    session = simulated.sheet(simulated.register("counter scale", max_tare=None))
    assert simulated.evaluation(simulated.type_in(session, {"verification.inspection.seals": "fail"})).outcome == "open"


def test_one_answer_serves_the_like_instruments_that_are_ticked_and_plans_their_tare_tests(simulated, client_of):
    blank = [simulated.register("counter scale", max_tare=None, name=name) for name in ("A", "A", "A", "B")]
    unlike = simulated.register("platform scale", tare_device=None)
    sheets = simulated.sheets(simulated.order("subsequent", *blank, unlike))
    first, second = simulated.set_up(next(sheets)), next(sheets)
    client = client_of("technician")
    assert "Does it have a tare device?" in text_of(client.get(first.get_absolute_url()))
    form = client.get(reverse("session_questions", args=[first.pk])).context["form"]
    assert [pk for pk, _ in form.fields["also_for"].choices] == [one.pk for one in blank[1:]]
    assert form.fields["also_for"].initial == [one.pk for one in blank[1:3]]

    assert answer(client_of, first, tare_device="yes", max_tare="6", also_for=form.fields["also_for"].initial).url
    assert [fresh(one).parameters.get("max_tare") for one in (*blank, unlike)] == ["6 kg"] * 3 + [None] * 2
    assert fresh(blank[1]).history.first().history_user == simulated.user
    for session in (fresh(first), fresh(second), next(sheets)):
        evaluation = simulated.evaluation(simulated.tested(session, seed=session.pk))
        assert (evaluation.document, evaluation.findings) == ("verification", ())
        assert "Weighing after tare" in {str(check.test) for check in evaluation.checks}
    assert asked(next(sheets)) == {"tare_device", "max_tare"}


def test_no_such_device_is_printed_once_someone_has_said_so(simulated, client_of):
    session = simulated.tested(simulated.sheet(simulated.register("counter scale", max_tare=None)))
    answer(client_of, session, tare_device="no")
    assert simulated.findings(session) == () and "No such device" in simulated.text(session)


@pytest.mark.parametrize(
    ("typed", "refused"),
    [
        ({}, {"tare_device", "max_tare"}),
        ({"tare_device": "yes"}, {"max_tare"}),
        ({"tare_device": "no", "max_tare": "6"}, {"max_tare"}),
        ({"tare_device": "yes", "max_tare": "6000"}, {"max_tare"}),
    ],
)
def test_half_an_answer_is_none(simulated, client_of, typed, refused):
    session = simulated.sheet(simulated.register("counter scale", max_tare=None))
    assert set(answer(client_of, session, **typed).context["form"].errors) == refused
    assert asked(session) == {"tare_device", "max_tare"}


def test_an_answer_in_the_register_is_planned_for_at_the_next_save(simulated):
    scale = simulated.register("counter scale", max_tare=None)
    session = simulated.sheet(scale)
    Instrument.objects.filter(pk=scale.pk).update(parameters=scale.parameters | {"max_tare": "6 kg"})
    assert simulated.findings(simulated.tested(simulated.type_in(fresh(session), {"conditions.humidity": "50"}))) == ()


def test_the_kind_of_ranges_needs_several(simulated):
    typed = {
        "customer": simulated.customer.pk,
        "name": "A",
        "serial_number": "1",
        "class": "III",
        "max": "15",
        "e": "5 g",
    }
    form = InstrumentForm(typed | {"ranging": "multi-range"}, instance=Instrument(kind="digital-scale"))
    assert list(form.errors) == ["lower_max"]


def test_e_typed_ten_times_too_large_blocks_the_verification():
    record = fault("e-ten-times-too-large")
    assert evaluate(record).document == "none" and codes_of(record, "error") == {"nameplate-impossible"}


@pytest.mark.parametrize(
    ("name", "top", "e", "d", "codes"),
    [
        ("I", "50 g", "1 mg", "0.1 mg", set()),
        ("I", "20 g", "1 mg", "0.1 mg", {"nameplate-impossible"}),
        ("I", "20 g", "1 mg", "0.001 mg", set()),
        ("I", "220 g", "0.1 mg", None, {"nameplate-impossible"}),
        ("I", "2200 g", "10 mg", "0.1 mg", {"nameplate-impossible"}),
        ("II", "5 g", "50 mg", None, set()),
        ("II", "500 g", "0.1 g", "0.01 g", set()),
        ("II", "400 g", "0.1 g", None, {"nameplate-impossible"}),
        ("III", "200 g", "2 g", None, set()),
        ("III", "2 kg", "5 g", None, {"nameplate-impossible"}),
        ("III", "100 g", "50 mg", None, {"nameplate-impossible"}),
        ("III", "15 kg", "5 g", "1 g", {"d-below-e"}),
        ("IIII", "500 g", "5 g", None, set()),
        ("IIII", "1 kg", "2 g", None, {"nameplate-impossible"}),
        ("IIII", "4 kg", "50 g", None, {"nameplate-impossible"}),
    ],
)
def test_nameplates_by_table_3_of_r_76(name, top, e, d, codes):
    instrument = {"class": name, "max": top, "e": e, "d": d}
    record = {"format": 1, "procedure": "digital-scale", "regulation": "oiml-r-76-1-2006", "instrument": instrument}
    record["verification"] = {"inspection": {"seals": "fail"}}
    assert {finding.code for finding in evaluate(record).findings} == codes
    assert (evaluate(record).document == "notice") == ("nameplate-impossible" not in codes)
    assert "nameplate-impossible" not in codes_of(changed(record, {"purpose": "calibration"}), "error")


def test_a_class_iii_balance_may_have_d_below_e():
    instrument = {"class": "III", "max": "6 kg", "e": "1 g", "d": "0.1 g"}
    record = {"format": 1, "procedure": "digital-scale", "regulation": "jjg-1036-2022", "instrument": instrument}
    assert codes_of(record, "warning") == set()
