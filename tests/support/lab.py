"""Short cuts through a lab."""

import io
import threading
from concurrent.futures import ThreadPoolExecutor

import lxml.html
import openpyxl
import pypdfium2
from django.core.management import call_command
from django.db import connections, transaction
from PIL import Image

from budgets.drafts.assembly import assemble
from budgets.methods import services as methods
from budgets.models import Session
from certificates.models import Certificate
from certificates.signing import issuing, workflow
from tests.support.cases import case

PASSWORD = "a password for tests"
STANDARDS_FOR = {
    "digital-scale": ["M1-20", "M1-SET"],
    "hopper-weigher": ["M1-20"],
    "rail-weighbridge": ["M12", "CAR"],
    "bulk-density-meter": ["F2-1", "FLASK", "PIPETTE"],
}


def example_session(technician, procedure, age=10):
    if procedure == "belt-weigher":
        return technician.belt_check(age)
    return technician.start(procedure, age, STANDARDS_FOR[procedure], case(procedure))


def fresh(instance):
    return type(instance).objects.get(pk=instance.pk)


def findings_of(session):
    return {finding.code for finding in assemble(Session.objects.get(pk=session.pk)).evaluation.findings}


def sign(person, submission, role):
    workflow.sign(actor=person, submission_id=submission.pk, role=role, digest=submission.digest)


def check_and_approve(lab, submission):
    sign(lab.people["supervisor1"], submission, "checker")
    sign(lab.people["supervisor2"], submission, "approver")


def content_of(response):
    assert response.status_code == 200
    return b"".join(response.streaming_content) if response.streaming else response.content


def text_of(response):
    return " ".join(lxml.html.fromstring(response.content.decode()).find("body").text_content().split())


def pdf_pages(content):
    return [" ".join(page.get_textpage().get_text_range().split()) for page in pypdfium2.PdfDocument(content)]


def pdf_text(content):
    """Without spaces, which depend on the layout."""
    return "".join(pdf_pages(content)).replace(" ", "")


def cells_of(content):
    return list(openpyxl.load_workbook(io.BytesIO(content)).worksheets[0].iter_rows())


def picture(kind="PNG", size=(40, 20)):
    buffer = io.BytesIO()
    Image.new("RGB", size).save(buffer, kind)
    return buffer.getvalue()


def command(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output)
    return output.getvalue()


def at_once(actions):
    """Runs each in a thread with its own connection. Returns what each returned or raised."""
    start = threading.Barrier(len(actions))

    def run(action):
        start.wait()
        try:
            return action()
        except Exception as fault:
            return fault
        finally:
            connections.close_all()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))


def approved_method(lab, **changes):
    method = methods.create(actor=lab.people["supervisor1"], typed=methods.starter("weight-by-substitution") | changes)
    methods.approve(actor=lab.people["supervisor2"], method_id=method.pk, seen=methods.digest(method))
    return fresh(method)


def weight_session(technician, method, label=True):
    typed = {f"points.0.inputs.Δm.components.0.readings.{n}": value for n, value in enumerate(("10", "30", "20"))}
    typed["points.0.inputs.m_s.components.0.standard"] = "DEMO-F2-10: 10 kg #1"
    session = technician.start("weight", 9, ["F2-10"], method=method)
    return technician.type_in(session, typed | ({"points.0.label": "10 kg"} if label else {}))


@transaction.atomic
def withdraw(certificate):
    """As its approved withdrawal does."""
    issuing.end(fresh(certificate), Certificate.Status.WITHDRAWN, "Wrong", None)
