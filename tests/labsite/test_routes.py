"""Every route, as each role, as another customer and logged out."""

import re

import pytest
from django.core.files.base import ContentFile
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from budgets.methods import services as methods
from budgets.models import Session
from budgets.regulations import catalogue
from budgets.regulations import services as regulations
from budgets.scope.models import Qualification
from certificates.models import CorrectedResult, Lab
from certificates.notices import password_path
from labcore.jobs.models import Job
from labcore.people.models import ApiToken, PasswordReset, User
from labsite.api import api
from labsite.demo.orders import market_order, work_through
from tests.support.checks import record_check
from tests.support.lab import content_of, picture
from tests.support.pictures import add_photo
from tests.support.scope import paper, service

# a administrator, t technician, s supervisor, c the customer who owns the objects, o another customer, - logged out
ROLES = {"a": "admin", "t": "technician", "s": "supervisor1", "c": "customer", "o": "other", "-": None}
PAGES = {
    "atsco-": "health set_language setup login logout forgotten password_set verify help logo service_worker manifest",
    "atsco": "home profile password_change tokens token_revoke instruments certificates notices orders",
    "atsc": """instrument certificate certificate_document certificate_label certificates_zip order order_cancel
        order_receipt order_copy order_zip order_summary""",
    "co": "order_request",
    "ats": """second_factor customers customer_new customer customer_edit instrument_new instrument_edit standards
        standard_new standard standard_edit standard_certificate_new standard_certificate_edit standard_scan retire
        import import_template import_preview job_progress sessions entry revisions methods method method_export queue
        review budget budget_workbook record_file session_document certificate_retry certificate_progress recall
        regulations regulation order_new order_edit order_add order_collect order_progress order_tags order_labels
        item reset_confirm scope scope_pdf photo out check facility_history standard_own_certificate pooled""",
    "ts": """session_start entry_save session_discard session_import readings_template submit return
        certificate_replace certificate_withdraw batch_submit batch_opened item_start session_next session_share
        entry_cable session_questions photo_remove entry_pack device device_sheet device_import device_take
        device_hand_back device_standing device_send check_new standard_calibrate""",
    "as": """procedures procedure method_approve audit regulation_approve corrected_results corrected_result numbers
        scope_usual service_new service entitlement_new entitlement qualification_new""",
    "s": "method_new method_edit method_change sign regulation_edit regulation_change batch_sign",
    "a": """people person_new person person_reset lab seal backups backup_now mail_test qualification designs design
        design_sample""",
}
ALLOWED = {name: roles for roles, names in PAGES.items() for name in names.split()}
OPERATIONS = {
    "atsco": "list_instruments list_certificates list_orders",
    "atsc": "get_order get_instrument get_certificate get_certificate_file",
    "ats": """list_customers create_customer get_customer update_customer create_instrument update_instrument
        list_standards create_standard get_standard update_standard add_standard_certificate evaluate_record
        list_sessions get_session create_order update_order add_order_items""",
    "ts": "create_session",
}
API_ALLOWED = {name: roles for roles, names in OPERATIONS.items() for name in names.split()}


def routes(patterns=None):
    for pattern in patterns or get_resolver().url_patterns:
        if not isinstance(pattern, URLResolver):
            yield pattern
        elif pattern.namespace != "api":
            yield from routes(pattern.url_patterns)


def operations():
    for path, verbs in api.get_openapi_schema()["paths"].items():
        for verb, operation in verbs.items():
            yield re.sub("labsite_api_[a-z]+_", "", operation["operationId"]), verb, path


def test_every_route_is_known_here():
    assert sorted(str(route.name) for route in routes()) == sorted(ALLOWED)
    assert sorted(name for name, _, _ in operations()) == sorted(API_ALLOWED)


@pytest.fixture
def objects(lab, technician, certificate):
    """The primary key for a route or an operation, by the first of these words that its name has."""
    other = lab.instruments["bulk-density-meter"].customer
    other_user = lab.people["other"] = User.objects.create_user("other", role="customer", customer=other)
    lab.standards["CHAIN"].certificates.first().scan.save("scan.pdf", ContentFile(b"%PDF-"))
    draft = technician.belt_check(3, reuse=True)
    method = methods.create(actor=lab.people["supervisor2"], typed=methods.starter("flask-by-weighing"))
    order = market_order(lab, 2)
    issued, shared = work_through(technician, order, 2)
    technician.approve(issued)
    line = service(lab, "calibration")
    Lab.current().logo.save("logo.png", ContentFile(picture()))
    return {
        "^check$": record_check(technician.user, lab.standards["M1-SET"]).pk,
        "check_new": lab.standards["M1-SET"].pk,
        "facility": lab.standards["FACILITY"].pk,
        "service": line.pk,
        "entitlement": paper(lab, "cma").pk,
        "order": order.pk,
        "reset_confirm": PasswordReset.objects.create(person=other_user, by=lab.people["admin"]).pk,
        "item": shared.item_id,
        "session_next|session_share": shared.pk,
        "corrected": CorrectedResult.objects.create(certificate=certificate, version=2, wording=[["a", "b"]]).pk,
        "standard|recall": lab.standards["CHAIN"].pk,
        "certificate": certificate.pk,
        "instrument|session_start": certificate.instrument_id,
        "customer|retire": certificate.customer_id,
        "person": lab.people["supervisor2"].pk,
        "method": method.pk,
        "sign|return": certificate.submission_id,
        "": draft.pk,
    }


def _pk(objects, name):
    return next(pk for words, pk in objects.items() if re.search(words, name))


@pytest.mark.parametrize("language", ["zh-hans", "en"])
@pytest.mark.parametrize("role", ROLES)
def test_pages(lab, client_of, certificate, objects, role, language):
    user = lab.people[ROLES[role] or "admin"]
    ApiToken.issue(user, "own")
    job = Job.objects.create(owner=user, task="instruments.tasks.import_register", arguments={"register": "customers"})
    own = {"token_revoke": user.tokens.get().pk, "import_preview": job.pk, "job_progress": job.pk}
    values = {
        "certificate": lab.standards["CHAIN"].certificates.first().pk,
        "register": "customers",
        "key": "digital-scale",
        "name": "report",
        "kind": "certificate",
        "token": certificate.token,
    }
    days = {"issued_on": "2001-01-01", "valid_until": "2001-12-31"}
    entry = lab.standards["CHAIN"].certificates.create(number=certificate.number, is_own=True, **days)
    photo = add_photo(lab.people["technician"], Session.objects.get(pk=objects[""]))
    regulation = regulations.amend(actor=lab.people["supervisor2"], version=catalogue.versions()["jjg-1204-2025"])
    client = client_of(user) if ROLES[role] else Client()
    client.cookies["django_language"] = language
    for route in sorted(routes(), key=lambda route: (route.name == "logout", route.name == "qualification")):
        given = values | {"pk": own.get(route.name) or _pk(objects, route.name)}
        given |= {"key": regulation.key} if route.name.startswith("regulation") else {}
        given |= {"token": photo.token} if route.name.startswith(("photo", "device")) else {}
        given |= {"certificate": entry.pk} if route.name == "standard_own_certificate" else {}
        given |= {"kind": "yearly"} if route.name == "check_new" else {}
        given |= {"kind": "notice"} if route.name.startswith("design") else {}
        if route.name == "qualification":  # while there is one, supervisors cannot open the scope's forms
            given["pk"] = Qualification.objects.create(service_id=objects["service"], person=user, role="operator").pk
        given |= {"name": "orders.md"} if route.name == "help" else {}
        path = (
            password_path(user)
            if route.name == "password_set"
            else reverse(route.name, kwargs={key: given[key] for key in route.pattern.converters})
        )
        if role in ALLOWED[route.name]:
            response = client.get(path)
            assert response.status_code in (200, 302, 405), path
            assert "/login/?next" not in response.get("Location", ""), path
            if role == "o" and response.status_code == 200 and route.name not in ("verify", "logo"):
                assert not re.search(f"{certificate.number}|DEMO-0001|WT20", content_of(response).decode()), path
            continue
        for response in (client.get(path), client.post(path)):
            if role == "-":
                assert response["Location"].startswith("/login/?next="), path
            elif role == "o" and "c" in ALLOWED[route.name]:
                assert response.status_code == (409 if route.name == "certificates_zip" else 404), path
            else:
                assert response.status_code == 403, path


@pytest.mark.parametrize("role", ROLES)
def test_api(lab, client_of, certificate, objects, role):
    # A browser's login is no token, so the logged-out case runs with one.
    client = client_of("admin") if role == "-" else Client()
    headers = {} if role == "-" else {"Authorization": f"Bearer {ApiToken.issue(lab.people[ROLES[role]], 'test')}"}
    for name, verb, path in operations():
        path = path.format(pk=_pk(objects, name), kind="certificate")
        response = client.generic(verb.upper(), path, "{}", "application/json", headers=headers)
        if role in API_ALLOWED[name]:
            assert response.status_code == (200 if verb == "get" else 422), name
            if role == "o":
                assert not re.search(f"{certificate.number}|DEMO-0001|WT20", response.content.decode()), name
        else:
            hidden = role == "o" and "c" in API_ALLOWED[name]
            assert response.status_code == (401 if role == "-" else 404 if hidden else 403), name


def test_a_customer_gets_neither_the_original_record_nor_what_is_still_being_issued(client_of, certificate):
    client = client_of("customer")
    for kind in ("record", "record-file"):
        assert client.get(reverse("certificate_document", args=[certificate.pk, kind])).status_code == 404
    type(certificate).objects.update(status="pending")
    assert client.get(certificate.get_absolute_url()).status_code == 404
    assert client.get(reverse("verify", args=[certificate.token])).status_code == 404
