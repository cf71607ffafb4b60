"""Every reading is on the paper."""

import itertools
import re

import pypdfium2
import pytest
from django.db.models import Value
from django.db.models.functions import Concat

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.records.record import MAX_POINTS, MAX_READINGS
from certificates.documents import fitting, pdf
from certificates.documents.pages import Paper
from certificates.models import Lab
from certificates.signing import freezing
from certificates.snapshot import sha256
from instruments.models import Instrument
from labcore.findings import Refused
from labsite.demo.sessions import verification_session
from tests.support.cases import case, changed, fault
from tests.support.lab import (
    PASSWORD,
    STANDARDS_FOR,
    approved_method,
    content_of,
    fresh,
    pdf_pages,
    text_of,
    weight_session,
)

MARGIN = 17  # 6 mm, in points


def numbers_inside_the_pages(content):
    """Read by another library than the one that laid the pages out."""
    found = []
    for page in pypdfium2.PdfDocument(content):
        width, height = page.get_size()
        found += re.findall(
            r"[0-9]+\.[0-9]+", page.get_textpage().get_text_bounded(MARGIN, MARGIN, width - MARGIN, height - MARGIN)
        )
    return set(found)


def with_rows(technician, session, rows, count):
    entries = session.entries | {f"{rows}.{number}.#": "row" for number in range(count)}
    loads = {f"{rows}.{number}.load": session.entries.get(f"{rows}.0.load", "") for number in range(count)}
    return services.write_revision(technician.user, session, {k: v for k, v in loads.items() if v} | entries).session


def example(technician, procedure, changes):
    return technician.start(procedure, 1, STANDARDS_FOR[procedure], changed(case(procedure), changes))


def weighing(procedure, loads, repeats, changes=None):
    def make(technician):
        session = with_rows(technician, example(technician, procedure, changes or {}), "points", loads)
        return technician.type_in(session, {"readings": "either", "repeat_count": str(repeats)})

    return make


def belt(groups):
    def make(technician):
        runs = {"points.0.reference_runs": ["4005"] * 9, "points.0.runs": ["4020"] * 9}
        session = technician.start("belt-weigher", 1, ["CHAIN"], changed(case("belt-weigher"), runs))
        return with_rows(technician, with_rows(technician, session, "points", groups), "zero", groups)

    return make


def verification(technician):
    session = technician.type_in(verification_session(technician, 1), {"adjusted": "true"})
    for rows in ("points", "verification.tare.points", "verification.discrimination"):
        session = with_rows(technician, session, rows, MAX_POINTS)
    return session


def own_method(technician):
    method = approved_method(technician.lab, **{"inputs.Δm.0.figure": "; ".join(["10", "20"] * (MAX_READINGS // 2))})
    return with_rows(technician, weight_session(technician, method), "points", 3)


RECORDS = {
    "scale, most loads": weighing("digital-scale", MAX_POINTS, 10),
    "scale, most repeats": weighing("digital-scale", 5, MAX_READINGS),
    "verification": verification,
    "rail, most loads": weighing("rail-weighbridge", MAX_POINTS, 3),
    "rail, most repeats": weighing("rail-weighbridge", 3, MAX_READINGS, {"options.repeatability": "bessel"}),
    "hopper, most loads and positions": weighing(
        "hopper-weigher", MAX_POINTS, 10, {"eccentricity": {"load": "600", "readings": ["600"] * MAX_READINGS}}
    ),
    "hopper, most repeats": weighing("hopper-weigher", 1, MAX_READINGS),
    "belt": belt(MAX_POINTS),
    "bulk density meter": lambda technician: example(
        technician,
        "bulk-density-meter",
        {f"{part}.repeats": ["1000"] * MAX_READINGS for part in ("weighing", "cylinder")},
    ),
    "own method": own_method,
}
IS_READING = re.compile(
    r".*\.(I|added|before|after|V1|V2|initial|final|highest|lowest|(runs|reference_runs|repeats|readings)\.\d+)"
)


@pytest.mark.slow
@pytest.mark.parametrize("name", RECORDS)
def test_every_typed_reading_of_the_widest_and_the_longest_record_is_inside_a_page(technician, name):
    session, serial = RECORDS[name](technician), itertools.count(10_001)
    typed = {box: f"4000.{next(serial)}" for box in assemble(session).boxes if IS_READING.fullmatch(box)}
    paper = Paper(freezing.preview(technician.type_in(session, typed)))
    assert len(typed) >= MAX_READINGS
    assert set(typed.values()) - numbers_inside_the_pages(pdf.render(paper.html("record"))) == set()
    pdf.ensure_it_fits(paper.html("certificate"))


@pytest.fixture
def twelve_loads(technician):
    return technician.start("digital-scale", 1, STANDARDS_FOR["digital-scale"], fault("twelve-loads"))


def test_a_record_that_would_lose_a_column_is_neither_submitted_nor_issued(
    technician, client_of, twelve_loads, monkeypatch
):
    monkeypatch.setattr(fitting, "PAGE_MM", 1000)
    snapshot = freezing.preview(twelve_loads)
    sent = {finding.key: "Noted." for finding in snapshot.evaluation.findings} | {
        "password": PASSWORD,
        "digest": sha256(snapshot.freeze()),
    }
    assert "would lie outside page" in text_of(
        client_of("technician").post(f"/sessions/{twelve_loads.pk}/submit/", sent)
    )
    certificate = fresh(technician.approve(twelve_loads))
    assert (certificate.status, certificate.documents.count()) == ("pending", 0)
    assert "would lie outside page" in certificate.failure


@pytest.mark.parametrize("style", ["margin-left: 190mm", "margin-left: -20mm", "position: absolute; top: 275mm"])
def test_content_past_any_edge_is_refused(style):
    with pytest.raises(Refused, match="outside page"):
        pdf.render(f'<p>-</p><div style="{style}">lost</div>')


def test_long_words_and_many_deviations_stay_on_the_page(lab, technician):
    word = "W" * 1900
    lab.standards["CHAIN"].name = word[:200]
    lab.standards["CHAIN"].save()
    session = technician.type_in(
        technician.belt_check(1), {"conditions.place": word, "conditions.deviations": word, "preparation.warm_up": "1"}
    )
    snapshot = freezing.preview(session)
    paper = Paper(freezing.completed(snapshot, {finding.key: word for finding in snapshot.evaluation.findings}, ""))
    for document in ("certificate", "record"):
        text = "".join(
            page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(pdf.render(paper.html(document)))
        )
        assert text.count("W") >= 3 * len(word) + 200


@pytest.mark.parametrize("language", ["zh-hans", "en"])
def test_a_label_with_the_longest_names_is_one_page(lab, technician, client_of, language):
    Lab.objects.update(name="长" * 100, number_pattern="{kind}-" + "N" * 30 + "{seq}")
    Instrument.objects.update(name="秤" * 200, serial_number=Concat(Value("8" * 80), "serial_number"))
    certificate = technician.approve(
        technician.type_in(verification_session(technician, 1), {"session.language": language})
    )
    pages = pdf_pages(content_of(client_of("technician").get(f"/certificates/{certificate.pk}/label.pdf")))
    assert len(pages) == 1 and str(certificate.valid_until) in pages[0], pages
