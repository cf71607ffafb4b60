"""A belt weigher with real product, in Chinese, and with no signal."""

import datetime as dt
import random

from django.utils import timezone

from budgets.drafts.assembly import assemble
from budgets.models import Session
from certificates.models import Certificate
from tests.support.lab import fresh, pdf_text
from tests.support.simulated_instruments import MODELS
from tests.support.simulated_totalizer import DESCRIBED, LORRIES, Totalizer

CONDITIONS = {"conditions.place": "一号码头", "conditions.temperature": "21", "conditions.humidity": "52"}


def before_now(minutes):
    return timezone.localtime() - dt.timedelta(minutes=minutes)


def open_session(person):
    return Session.objects.get(pk=person.path.split("/")[2])


def submit(technician):
    technician.sees("记录完整，未发现问题", "#panel")
    technician.press("核对并提交")
    technician.page.wait_for_url("**/submit/")
    technician.sign("签名并提交")


def sign_off(supervisors, session):
    for supervisor, button in zip(supervisors, ("核验并签名", "批准并签发"), strict=True):
        supervisor.open(fresh(session)).sign(button)
    return Certificate.objects.get(session=session)


def check_boxes(simulated, runs):
    typed = {
        name: text for name, text in MODELS["belt weigher"].set_up.items() if name.startswith(("zero.", "points."))
    }
    typed |= {
        f"zero.0.{box}": text for box, text in (("initial", "0"), ("final", "2"), ("highest", "4"), ("lowest", "0"))
    }
    ticks = ["conditions.stable", "preparation.auto_zero_off", "preparation.zeroed_before_runs"]
    ticks.append(f"session.standards.{simulated.lab.standards['CHAIN'].pk}")
    typed |= {f"points.0.runs.{index}": text for index, text in enumerate(runs)}
    return CONDITIONS | typed | {"preparation.warm_up": "30"} | dict.fromkeys(ticks, True)


def test_from_a_belts_product_test_through_its_reference_value_to_a_later_status_check(simulated, visitor):
    belt, ended = simulated.register("belt with product"), before_now(90)
    technician, *supervisors = (visitor(name, locale="zh-CN") for name in ("technician", "supervisor1", "supervisor2"))
    technician.open(belt).press("检定 · 皮带秤物料试验")
    tested = open_session(technician)
    technician.sees("最大给料流量", "#sheet")
    ticks = {"conditions.stable": True, "preparation.auto_zero_off": True}
    technician.enter(
        CONDITIONS | DESCRIBED | ticks | {"preparation.warm_up": "35", "conditions.tested_on": ended.date()}
    )
    technician.enter({f"session.standards.{simulated.lab.standards['ALL'].pk}": True})
    tested = fresh(tested)
    technician.enter(Totalizer()(list(assemble(tested).steps), tested.entries, random.Random(1)))
    technician.enter({"preparation.ended": f"{ended:%Y-%m-%d %H:%M}"})
    technician.sees("合格", "#conclusion")
    technician.sees("12 h 时限还剩 10 h", "#panel")

    technician.press("开始参考值试验")
    technician.sees("皮带秤状态核查")
    first = open_session(technician)
    reference = {f"points.0.reference_runs.{index}": text for index, text in enumerate(("4005", "4009", "4007"))}
    technician.enter(check_boxes(simulated, ("4008", "4006", "4009")) | reference)
    technician.sees("12 h 时限还剩", "#panel")
    technician.enter({"preparation.reference_runs_ended": f"{before_now(0):%Y-%m-%d %H:%M}"})
    technician.sees("须先经批准", "#panel")
    submit(technician.open(tested))
    verified = sign_off(supervisors, tested)
    submit(technician.open(first))
    sign_off(supervisors, first)

    technician.open(belt).press("状态核查")
    later = open_session(technician)
    technician.enter(check_boxes(simulated, ("4031", "4029", "4033")))
    technician.sees(f"其依据的物料试验见证书 {verified.number}", "#sheet")
    technician.sees("建议重新进行物料试验", "#sheet")
    submit(technician)
    checked = sign_off(supervisors, later)

    customer = visitor("customer", locale="zh-CN").open(belt)
    customer.sees("建议重新进行物料试验", "#time-line")
    assert customer.page.locator("#time-line li b").all_inner_texts() == ["状态核查", "状态核查", "物料试验"]
    for certificate, printed in (
        (verified, ("检定证书", "OUT-77", "物料试验误差")),
        (checked, (verified.number, "4007")),
    ):
        with certificate.documents.get(kind="certificate").file.open() as issued:
            text = pdf_text(issued.read())
        assert all(words in text for words in printed)


def test_lorries_are_weighed_with_no_signal_on_a_scale_that_is_described_there(simulated, on_site, signal):
    session = simulated.sheet(simulated.register("belt with product"))
    session = simulated.type_in(session, {"control.method": "loads"})
    session = simulated.type_in(session, {"control.load_count": "2", "control.name": ""})
    on_site.take_along(session)
    signal.is_up = False
    described = {name: LORRIES[name] for name in ("control.d", "control.largest_error")} | {
        "control.name": "Truck scale"
    }
    readings = Totalizer(belt_mass=30_000)(list(assemble(session).steps), session.entries, random.Random(1))
    on_site.open(session).type_away(described | readings | {"runs.3.totalized": "31000"})
    on_site.sees("Failed provisional", "#conclusion")
    on_site.type_away({"runs.3.totalized": readings["runs.3.totalized"]})
    on_site.sees("Complete", "#conclusion")

    signal.is_up = True
    on_site.status_is("saved")
    assert readings.items() <= fresh(session).entries.items()
    assert (simulated.codes(session), simulated.evaluation(session).outcome) == (set(), "passed")
