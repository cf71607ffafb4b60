"""No kind of work waits for another, and none waits for a process that is gone."""

import socket
from pathlib import Path

import pytest
import redis
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from certificates.models import Certificate
from certificates.signing import issuing
from instruments.models import Customer
from labcore.jobs.models import Job
from labsite.demo.orders import market_order, work_through
from labsite.demo.sessions import broken_seal_session
from tests.support.lab import PASSWORD, fresh, pdf_pages
from tests.support.processes import kill, wait_until


@pytest.fixture
def silent_authority():
    """It takes connections, and never answers."""
    with socket.create_server(("127.0.0.1", 0)) as listening:
        listening.settimeout(120)
        yield listening


def test_a_silent_timestamp_authority_holds_up_no_draft(embedded, technician, silent_authority):
    certificate = technician.approve(broken_seal_session(technician, "broken-scale"))
    draft = broken_seal_session(technician, "counter-scale")
    address = f"http://127.0.0.1:{silent_authority.getsockname()[1]}"
    embedded.environment |= {"HENGJIAN_TIMESTAMP_URL": address, "HENGJIAN_RENDERERS": "1"}
    embedded.serve()
    user = embedded.user("technician", PASSWORD)
    with silent_authority.accept()[0]:
        assert user.get(f"/sessions/{draft.pk}/certificate.pdf").content.startswith(b"%PDF")
        assert fresh(certificate).attempts == 0  # so it is still waiting


def test_an_import_that_was_killed_goes_on_as_the_server_starts(embedded, lab):
    rows = "".join(f"Imported {number},Road {number}\n" for number in range(3000))
    name = default_storage.save("uploads/customers.csv", ContentFile(f"Name,Address\n{rows}".encode()))
    arguments = {"register": "customers", "file": name, "apply": True}
    job = Job.objects.create(
        owner=lab.people["admin"], task="instruments.tasks.import_register", arguments=arguments, language="en"
    )
    first = embedded.serve()
    wait_until(lambda: fresh(job).attempts)
    kill(first)
    assert fresh(job).state == "running"
    embedded.serve()
    wait_until(lambda: fresh(job).state == "done")
    assert Customer.objects.filter(name__startswith="Imported").count() == 3000


def test_an_orders_print_file_is_made_outside_the_web_process(embedded, technician, lab, blank_pdfs):
    order = market_order(lab, 1)
    issuing.issue(technician.approve(*work_through(technician, order, 1)).pk)
    embedded.environment["HENGJIAN_RENDERERS"] = "1"
    server = embedded.serve()
    user = embedded.user("technician", PASSWORD)

    def helpers():
        return {
            pid
            for task in Path(f"/proc/{server.pid}/task").iterdir()
            for pid in (task / "children").read_text().split()
        }

    wait_until(lambda: list(embedded.folder.glob("backups/daily/hengjian-*.zip")))
    user.get(f"/orders/{order.pk}/receipt.pdf")
    before = helpers()
    assert "Copy" in pdf_pages(user.get(f"/orders/{order.pk}/copy.pdf").content)[0].title()
    assert len(helpers() - before) == 1


def test_in_server_mode_issuing_waits_for_neither_mail_nor_imports(server, technician):
    certificate = technician.approve(technician.belt_check(3))
    for task in ("instruments.tasks.import_register", "certificates.tasks.send_notice"):
        server.shell(f"celery -A labsite.celery call {task} --args [0]")
    server.shell(f"celery -A labsite.celery call certificates.tasks.issue_certificate --args [{certificate.pk}]")
    server.service("worker")
    wait_until(Certificate.objects.filter(status="valid").exists)
    broker = redis.Redis.from_url(server.environment["REDIS_URL"])
    assert (broker.llen("mail"), broker.llen("jobs")) == (1, 1)
    for name in ("mail", "jobs"):
        server.service(name)
        wait_until(lambda queue=name: not broker.llen(queue))
