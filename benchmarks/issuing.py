"""From the approval to the sealed documents, against WeasyPrint alone; and a worker's memory."""

import re
import statistics
from functools import cache
from pathlib import Path

import weasyprint
from django.conf import settings
from weasyprint.text.fonts import FontConfiguration

from benchmarks.timing import report, seconds
from certificates.documents.pages import Paper
from certificates.models import Certificate, Submission
from certificates.signing import workflow
from labcore.assets import ASSETS
from labsite.demo import registers
from labsite.demo.sessions import Technician


def resident_megabytes() -> float:
    return int(re.findall(r"VmRSS:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1000


@cache
def _bare_options() -> dict[str, object]:
    fonts = FontConfiguration()
    styles = [weasyprint.CSS(ASSETS / "static" / name, font_config=fonts) for name in ("formulas.css", "documents.css")]
    return {"stylesheets": styles, "font_config": fonts}


def bare(submission: Submission) -> float:
    """The seconds that WeasyPrint alone takes for its two documents."""
    certificate = Certificate.objects.get(submission=submission, status="valid")
    paper = Paper(submission.snapshot, list(submission.signatures.all()), certificate, issued=True)
    pages, options = [paper.html(name) for name in ("certificate", "record")], _bare_options()
    return seconds(lambda: [weasyprint.HTML(string=page).write_pdf(**options) for page in pages])


def run() -> None:
    settings.TASKS_RUN = "inline"
    lab = registers.create("!")
    technician = Technician(lab)
    technician.approve(technician.belt_check(9))

    def approval() -> tuple[float, Submission]:
        checked = technician.check(technician.belt_check(3, reuse=True))
        step = {"submission_id": checked.pk, "role": "approver", "digest": checked.digest}
        return seconds(lambda: workflow.sign(actor=lab.people["supervisor2"], **step)), checked

    memory = {}
    for count in range(1, 501):
        approval()
        if count % 100 == 0:
            memory[count] = resident_megabytes()
    assert Certificate.objects.filter(status="valid").count() == 501
    levels = ", ".join(f"{megabytes:.0f} MB after {count}" for count, megabytes in memory.items())
    print(f"  memory: {levels}; under 400 MB: {'holds' if max(memory.values()) < 400 else 'MISSED'}")

    times = [(ours, bare(submission)) for ours, submission in (approval() for _ in range(16))][1:]
    report("approval to sealed documents / WeasyPrint", *map(statistics.median, zip(*times, strict=True)), 1.5)
