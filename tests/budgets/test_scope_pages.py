"""Setting the scope up, printing it, and being warned in good time."""

import datetime as dt

import lxml.html
import pytest
from django.utils import timezone

from budgets.regulations import catalogue, editing
from budgets.regulations import services as regulations
from budgets.scope import outlook, suggestions
from budgets.scope.models import Entitlement, Qualification, Service
from instruments.models import StandardCertificate
from labsite.demo.registers import days_ago
from tests.support.lab import approved_method, content_of, pdf_text, text_of
from tests.support.scope import authorise, paper, service


def test_the_usual_lines_follow_from_the_registers_and_count_once_confirmed(lab, client_of):
    approved_method(lab)
    client = client_of("supervisor1")
    keys = lxml.html.fromstring(client.get("/scope/usual/").text).xpath("//input[@name='lines']/@value")
    assert len(keys) == 8 and not Service.objects.exists()
    assert "needs one metrological authorisation" in text_of(client.post("/scope/usual/", {"lines": keys}))
    client.post("/scope/usual/", {"lines": keys, "number": "(鲁)法计(2026)001", "valid_until": days_ago(-999)})
    line = Service.objects.get(purpose="verification")
    assert (line.measuring_range, line.classes, line.regulation) == ("100 g ~ 1 t", ["III", "IIII"], "jjg-539-2016")
    assert line.entitlement == Entitlement.objects.get() and not line.standards.exists()  # the lab has several sets
    assert list(Service.objects.get(procedure="belt-weigher").standards.all()) == [lab.standards["CHAIN"]]
    assert Service.objects.count() == 8 and suggestions.usual() == []
    for one in Service.objects.all():  # each can be opened, and saved as it is
        form = lxml.html.fromstring(client.get(one.get_absolute_url()).text).xpath("//main//form")[0]
        sent = {name: [value for own, value in form.form_values() if own == name] for name, _ in form.form_values()}
        assert client.post(one.get_absolute_url(), sent).status_code == 302


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"high": "150"}, "unit"),
        ({"low": "2 t", "high": "1 t"}, "cannot end before it begins"),
        ({"cmc": "1 kg; 10 kg; 5"}, "needs a unit"),
        ({"cmc": ""}, "needs its CMC"),
        ({"kinds": []}, "required"),
    ],
)
def test_what_is_unclear_in_a_service_is_refused(lab, client_of, typed, message):
    sent = {
        "name": "n",
        "kinds": ["digital-scale"],
        "entitlement": paper(lab, "accreditation").pk,
        "cmc": "1 kg; 2 kg; 1 g",
    }
    page = client_of("admin").post("/scope/services/new/?work=calibration:digital-scale", sent | typed)
    assert message in str(page.context["form"].errors) and not Service.objects.exists()


def test_people_are_authorised_on_one_page_and_printed_with_the_scope(lab, client_of):
    line, admin = service(lab, "verification", name="<b>秤</b>"), client_of("admin")
    sent = {"person": lab.people["technician"].pk, "services": [line.pk], "valid_until": days_ago(-200)}
    assert "Only a supervisor" in text_of(admin.post("/scope/people/new/", sent | {"roles": ["operator", "checker"]}))
    admin.post("/scope/people/new/", sent | {"roles": ["operator"]})
    assert client_of("supervisor1").get(line.get_absolute_url()).status_code == 403
    printed = "".join(pdf_text(content_of(client_of("technician").get("/scope.pdf"))).split())
    assert all(
        words in printed for words in ("<b>秤</b>", "AUTHORISATION", "演示·技术员", str(days_ago(-200)), "JJG539")
    )
    admin.post(Qualification.objects.get().get_absolute_url(), {"remove": ""})
    assert not Qualification.objects.exists()


def told(lab, name="supervisor1"):
    return [alert.text.en for alert in outlook.alerts(lab.people[name]) if "JJG" not in alert.text.en]


def test_home_pages_warn_ahead_of_what_will_stop_work_and_of_nothing_else(lab, client_of):
    line = service(lab, "verification", name="S", entitlement=paper(lab, "authorisation", last=-91).pk)
    authorise(lab, "technician", line, "operator", last=-91)
    assert told(lab) == []
    soon = days_ago(-90)
    for model in (Entitlement, Qualification):
        model.objects.update(valid_until=soon)
    StandardCertificate.objects.filter(standard=line.facility, valid_until__gt=soon).update(valid_until=soon)
    assert len(told(lab)) == len(told(lab, "technician")) == 3
    assert text_of(client_of("technician").get("/")).count(f"ends on {soon}") == 3
    Qualification.objects.update(valid_until=days_ago(1))
    assert told(lab)[0] == "“S” has nobody left under “May test”."


def test_a_supervisor_is_led_from_jjg_539s_end_to_a_service_under_jjg_1204(lab, client_of, monkeypatch):
    def on(day):
        monkeypatch.setattr(timezone, "localdate", lambda *given: day)
        return [alert for alert in outlook.alerts(supervisor) if "JJG" in alert.text.en]

    supervisor, client = lab.people["supervisor1"], client_of("supervisor1")
    assert on(dt.date(2026, 10, 1)) == on(dt.date(2027, 1, 8)) == []  # this lab has no such scale
    (alert,) = on(dt.date(2026, 12, 1))
    assert "price-computing scales only until 2027-01-07. JJG 1204" in alert.text.en
    assert "Boxes that are still open" in text_of(client.get(alert.path))
    editor = client.post(f"{alert.path}change/", {"action": "amend"}, follow=True)
    assert "For comparison, JJG 539-2016" in text_of(editor)

    draft = catalogue.versions()[editor.context["version"].key]
    known = editing.shipped_boxes("jjg-539-2016")
    typed = {path: known[path] for path in editing.check(draft.based_on, 1, catalogue.boxes_of(draft)).errors}
    typed |= {path: known[path] for path, text in catalogue.boxes_of(draft).items() if "." in path and not text}
    draft = regulations.save(actor=supervisor, version_id=draft.pk, typed=typed, seen=regulations.digest(draft))
    assert on(dt.date(2026, 12, 1))[0].path == draft.get_absolute_url()
    regulations.approve(actor=lab.people["admin"], version_id=draft.pk, seen=regulations.digest(draft))
    assert on(dt.date(2026, 12, 1)) == []
    service(lab, "verification")
    assert on(dt.date(2026, 12, 1))[0].path == "/scope/usual/"
    assert suggestions.usual()[0].line.regulation == "jjg-1204-2025"
    service(lab, "verification", regulation="jjg-1204-2025")
    assert on(dt.date(2026, 12, 1)) == []
