"""Lists, search and home pages at 100,000 sessions against 10,000."""

from functools import partial

from django.db import connection, reset_queries
from django.test import Client
from django.test.utils import CaptureQueriesContext

from benchmarks.recalculation import logged_in
from benchmarks.timing import medians, report
from budgets.models import AuditEvent, Session
from certificates.models import Certificate, Submission
from instruments.models import Customer, Instrument
from labsite.demo import registers

INSTRUMENTS, CUSTOMERS = 2000, 40
PAGES = [
    ("technician", "/"),
    ("supervisor1", "/"),
    ("customer", "/"),
    ("supervisor1", "/queue/"),
    ("supervisor1", "/audit/"),
    ("technician", "/sessions/"),
    ("technician", "/sessions/?state=draft"),
    ("technician", "/sessions/?q=R2020-0042"),
    ("technician", "/sessions/?q=SN-001"),
    ("technician", "/sessions/?q=Scale"),
    ("technician", "/sessions/?q=nothing"),
    ("technician", "/certificates/"),
    ("technician", "/certificates/?q=JZ2020-0042"),
    ("technician", "/certificates/?q=SN-001"),
    ("technician", "/certificates/?q=Scale"),
    ("customer", "/certificates/"),
    ("customer", "/certificates/?q=Scale"),
]


def add_instruments(lab: registers.DemoLab) -> list[Instrument]:
    others = Customer.objects.bulk_create(Customer(name=f"Customer {n}") for n in range(1, CUSTOMERS))
    customers = [lab.people["customer"].customer, *others]
    return Instrument.objects.bulk_create(
        Instrument(customer=customers[n % CUSTOMERS], kind="other", name="Scale", serial_number=f"SN-{n:04}")
        for n in range(INSTRUMENTS)
    )


def add_sessions(lab: registers.DemoLab, instruments: list[Instrument], numbers: range) -> None:
    """Of each hundred, one is a draft and one waits for review. The rest have their certificates."""
    operator, day = lab.people["technician"], registers.days_ago(1)
    sessions = Session.objects.bulk_create(
        (
            Session(
                number=f"R2020-{n:06}",
                instrument=instruments[n % INSTRUMENTS],
                procedure="digital-scale",
                state={1: "draft", 2: "submitted"}.get(n % 100, "issued"),
                operator=operator,
                tested_on=day,
            )
            for n in numbers
        ),
        500,
    )
    AuditEvent.objects.bulk_create((AuditEvent(action="created", actor=operator, session=s) for s in sessions), 500)
    submissions = Submission.objects.bulk_create(
        (
            Submission(
                session=s, purpose="certificate", revision=1, stage="approved" if s.state == "issued" else s.state
            )
            for s in sessions
            if s.state != "draft"
        ),
        500,
    )
    Certificate.objects.bulk_create(
        (
            Certificate(
                number=s.session.number.replace("R", "JZ"),
                kind="calibration",
                status="valid",
                session=s.session,
                submission=s,
                instrument=s.session.instrument,
                customer=s.session.instrument.customer,
                tested_on=day,
                issued_on=day,
            )
            for s in submissions
            if s.stage == "approved"
        ),
        500,
    )
    if connection.vendor == "postgresql":
        connection.cursor().execute("ANALYZE")  # as its autovacuum would within a minute


def measure(client: Client, path: str) -> tuple[float, float, int]:
    """Seconds for the page, and for a trivial one in turns with it; and the page's queries."""
    reset_queries()
    with CaptureQueriesContext(connection) as queries:
        assert client.get(path).status_code == 200
    count = sum(query["sql"].startswith("SELECT") for query in queries)
    page, trivial = medians(partial(client.get, path), partial(client.get, "/notices/"), rounds=41)
    return page, trivial, count


def run() -> None:
    lab = registers.create("!")
    instruments, clients = add_instruments(lab), {name: logged_in(user) for name, user in lab.people.items()}
    results = []
    for numbers in (range(10_000), range(10_000, 100_000)):
        add_sessions(lab, instruments, numbers)
        results.append([measure(clients[person], path) for person, path in PAGES])
    for (person, path), (small, pace_then, few), (large, pace_now, many) in zip(PAGES, *results, strict=True):
        # The two sizes are timed minutes apart, and a shared machine's pace drifts meanwhile.
        report(f"{person} {path} ({many} / {few} queries)", large * pace_then / pace_now, small, 1.5)
        assert many == few
