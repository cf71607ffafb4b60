"""Twenty new scales, two of them failing, from the order to the labels, in Chromium against the embedded server."""

import os
import time
from contextlib import closing

from django.conf import settings
from django.contrib.auth.hashers import make_password
from playwright.sync_api import expect, sync_playwright

from benchmarks.issuing import bare
from benchmarks.timing import report, report_count, seconds
from certificates.documents.sealing import key_in_use
from certificates.models import Certificate, Document, Submission
from labsite.demo import registers
from tests.support.browser import Visitor, launch
from tests.support.day import Day
from tests.support.lab import PASSWORD, pdf_text
from tests.support.processes import Installation, wait_until

SCALES, FAILING = 20, (6, 13)


def run() -> None:
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"  # Playwright runs an event loop in this thread
    demo, faults = registers.create(make_password(PASSWORD)), []
    key_in_use()
    expect.set_options(timeout=120_000)
    with closing(Installation(settings.DATA_DIR)) as lab, sync_playwright() as playwright:
        lab.serve()
        browser = launch(playwright)

        def logged_in(name: str) -> Visitor:
            context = browser.new_context(base_url=f"http://127.0.0.1:{lab.port}", locale="en-GB")
            return Visitor(context.new_page(), faults).open("/login/").log_in(name)

        day = Day(demo, *map(logged_in, ("technician", "supervisor1", "supervisor2")))
        day.receive(SCALES)
        day.test(SCALES, FAILING)
        day.submit_and_check(SCALES)
        approve, sealed = day.ready_to_sign(day.approver), Document.objects.exclude(seal=None)
        issuing = seconds(lambda: (approve(), wait_until(lambda: time.sleep(0.1) or sealed.count() == 2 * SCALES)))
        labels = pdf_text(day.labels())
        lab.run("verify_archive")
    assert not faults, faults
    assert (labels.count("合格证"), labels.count("停用")) == (SCALES - len(FAILING), len(FAILING))
    assert Certificate.objects.filter(outcome="failed").count() == len(FAILING)

    counts = day.counts
    report_count("page loads", counts["page loads"], 40)
    report_count("passwords", counts["passwords"], 3)
    report_count("boxes filled in twice", day.typed_twice, 0)
    report_count(f"taps for each of {counts['values']} values", counts["taps"] / counts["values"], 2)
    report_count("steps that need scrolling at 390 px", counts["scrolls"], 0)
    report_count("other clicks", counts["clicks"] - counts["taps"], 4 * SCALES)
    report_count("keystrokes", counts["keystrokes"], 15 * SCALES)
    bare(Submission.objects.first())  # to warm up
    report("approval to 40 sealed PDFs / WeasyPrint in turn", issuing, sum(map(bare, Submission.objects.all())), 0.55)
