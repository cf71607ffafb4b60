"""A lab's own look of its documents, and what no design can change."""

import io
from dataclasses import replace

import numpy as np
import pytest
from django.core.files.base import ContentFile
from django.utils import timezone
from lxml import etree
from PIL import Image

from budgets.models import AuditEvent
from certificates.designs import wording
from certificates.designs.models import Design
from certificates.documents.dcc_elements import NAMESPACES
from certificates.documents.pages import Paper
from certificates.models import Certificate, Lab
from certificates.numbers import series
from certificates.signing import freezing
from labcore.files.storage import checked_image
from labsite.demo.sessions import verification_session
from tests.support import pictures
from tests.support.cases import ROOT
from tests.support.lab import check_and_approve, content_of, example_session, fresh, pdf_pages, pdf_text, text_of
from tests.support.pictures import BLUE, GREEN, upload
from tests.support.scope import paper, service
from tests.support.simulated_lab import text_of_document

SCHEMA = ROOT.parent / "shared" / "data" / "dcc-schema" / "v3.3.0" / "dcc.xsd"
USUAL = {"letterhead_mm": "0", "prints_chart": "on", "prints_parameters": "on", "prints_annex": "on"}
MARKUP = '<b>&amp;"$x_1$\\{{7}}%s</b>'


@pytest.fixture
def design(client_of):
    """Saves the next version through its page. Returns the page's errors."""
    client = client_of("admin")

    def save(kind, **typed):
        response = client.post(f"/lab/designs/{kind}/", USUAL | {"based_on": Design.current(kind).version} | typed)
        return {} if response.status_code == 302 else response.context["form"].errors

    return save


def calibration(simulated):
    return simulated.tested(simulated.sheet(simulated.register("counter scale"), "calibration"))


def test_a_snapshot_keeps_its_design_and_the_labs_words_stay_text(lab, technician, design):
    typed = {"title_zh": "衡器校准报告", "customer_zh": "$客户_1$", "footer": f"F{MARKUP}", "letters": "CAL"}
    assert (
        design("calibration", **typed, statements_zh=f"S{MARKUP}\r\n\r\n第二条", authorisation_line=f"A{MARKUP}") == {}
    )
    submission = technician.submit(example_session(technician, "digital-scale"))
    assert design("calibration", title_zh="另一种校准证书", letters="CAL") == {}
    check_and_approve(lab, submission)
    issued = Certificate.objects.get()
    content = issued.documents.get(kind="certificate").read()
    printed = pdf_text(content)
    for words in ("衡器校准报告", "$客户_1$", f"S{MARKUP}", f"A{MARKUP}", "第二条", "校准专用章", "未经"):
        assert words in printed
    assert "另一种" not in printed and all(f"F{MARKUP}" in page for page in pdf_pages(content))
    assert issued.number == f"CAL{issued.issued_on.year}-0001" and submission.snapshot.design.version == 1
    assert b"<b>" not in issued.documents.get(kind="dcc").read()
    assert "title_zh" in AuditEvent.objects.filter(action="design-changed").first().detail
    assert freezing.preview(verification_session(technician)).design.version == 0


@pytest.mark.parametrize(
    ("kind", "typed", "words"),
    [
        ("calibration", {"title_zh": "检 定校准证书"}, "another kind"),
        ("calibration", {"title_en": "Test Report"}, "must keep"),
        ("notice", {"title_zh": "检定证书"}, "must keep"),
        ("verification", {"footer": "ＣＮＡＳ L0000"}, "claims an accreditation"),
        ("calibration", {"statements_zh": "本实验室已获认 可。"}, "claims an accreditation"),
        ("calibration", {"letters": "CNAS-"}, "claims an accreditation"),
        ("calibration", {"statements_en": "One", "statements_zh": "一\n二"}, "as many lines"),
        ("verification", {"checker_en": "approved by"}, "Another row"),
        ("verification", {"valid_until_zh": "."}, "needs a word"),
        ("verification", {"letters": "{seq}"}, "Use letters"),
        ("verification", {"footer": "😀"}, "😀"),
        ("verification", {"letterhead_mm": "46"}, "45"),
        ("verification", {"background": pictures.framed_page("#404040")}, "too dark"),
        ("verification", {"background": pictures.plain("white")}, "upright A4"),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else None,
)
def test_a_design_that_would_mislead_is_refused_at_its_box(design, kind, typed, words):
    errors = design(kind, **{name: upload(one) if isinstance(one, bytes) else one for name, one in typed.items()})
    assert words in errors[next(iter(typed))][0] and not Design.objects.exists()


@pytest.mark.usefixtures("blank_pdfs")
def test_a_save_loses_no_image_and_overwrites_nobodys_version(design):
    Lab.current().seal_image.save("seal.png", ContentFile(pictures.plain(BLUE)))
    assert design("notice", footer="One") == design("notice", footer="One") == design("notice", footer="Two") == {}
    assert [one.seal_image.name for one in Design.objects.all()] == [Lab.current().seal_image.name] * 2
    assert "another version meanwhile" in design("notice", based_on=1, footer="Three")["__all__"][0]
    assert design("notice", remove=["seal_image"]) == {} and not Design.current("notice").seal_image


@pytest.mark.usefixtures("blank_pdfs")
def test_only_what_is_optional_can_be_left_out(technician, design):
    off = {"prints_chart": "", "prints_parameters": "", "prints_annex": ""}
    calibrated, verified = example_session(technician, "digital-scale"), verification_session(technician)
    before = Paper(freezing.preview(calibrated)).html("certificate")
    assert design("calibration", **off) == design("verification", **off) == {}
    after, legal = (Paper(freezing.preview(one)).html("certificate") for one in (calibrated, verified))
    parameters = Paper(freezing.preview(verified)).parameters.title.zh
    assert (parameters in before, parameters in after, parameters in legal) == (True, False, True)
    assert 'class="chart"' in before and 'class="chart"' not in after


@pytest.mark.usefixtures("blank_pdfs")
def test_after_a_restore_the_series_of_earlier_letters_are_asked_for_too(design):
    assert design("calibration", letters="A") == design("calibration", letters="B") == {}
    year = timezone.localdate().year
    assert {f"{letters}{year}-{{seq}}" for letters in ("JZ", "A", "B")} <= set(series.since(timezone.localdate()))
    Design.objects.update(at=timezone.now().replace(year=year - 1, day=1))
    assert Design.letters_since("calibration", timezone.localdate()) == ["B"]


@pytest.mark.parametrize("kind", Certificate.Kind.values)
def test_the_fullest_cover_stays_on_one_page_and_its_sample_stores_nothing(client_of, kind):
    typed = USUAL | {"based_on": 0, "letterhead_mm": 45, "footer": "脚" * 120, "authorisation_line": "授" * 120}
    typed |= {name: upload(pictures.scanned_seal()) for name in ("seal_image", "mark", "cma_mark")}
    content = content_of(client_of("admin").post(f"/lab/designs/{kind}/sample.pdf", typed))
    cover = pdf_pages(content)[0]
    assert "Scan to verify" in cover and "lab@example.org" in cover and "衡鉴演示计量实验室" in cover
    assert pictures.cover_has(content, pictures.RED) and not Design.objects.exists()


@pytest.mark.usefixtures("blank_pdfs")
def test_marks_and_claims_follow_from_the_scope(simulated, lab, design):
    marks = {"mark": upload(pictures.plain(GREEN)), "cma_mark": upload(pictures.plain(BLUE))}
    assert design("calibration", **marks, accredited_zh="本实验室获 CNAS 认可。") == {}
    papers = {"entitlement": paper(lab, "accreditation", "L-DEMO").pk, "cma": paper(lab, "cma", "CMA-DEMO").pk}
    service(lab, "calibration", high="20 kg", cmc="0 kg; 10 kg; 0.1 g", **papers)
    service(lab, "verification", cma=papers["cma"])

    def claims(model, purpose):
        snapshot = freezing.preview(simulated.tested(simulated.sheet(simulated.register(model), purpose)))
        html = Paper(snapshot).html("certificate")
        return [
            words for words in ('"mark"', '"cma"', "L-DEMO", "CMA-DEMO", "获 CNAS", "AUTHORISATION") if words in html
        ]

    assert claims("counter scale", "calibration") == ['"mark"', '"cma"', "L-DEMO", "CMA-DEMO", "获 CNAS"]
    assert claims("platform scale", "calibration") == []
    assert claims("counter scale", "initial") == ["AUTHORISATION"]

    dcc = etree.fromstring(simulated.approve(calibration(simulated)).documents.get(kind="dcc").read())
    within = {}
    for result in dcc.xpath("//dcc:result[.//*[@refType='basic_isInCMC']]", namespaces=NAMESPACES):
        load = float(result.xpath("string(.//dcc:quantity[1]//*[local-name()='value'])", namespaces=NAMESPACES))
        within[load] = set(result.xpath(".//*[@refType='basic_isInCMC']/dcc:valid/text()", namespaces=NAMESPACES))
    assert within.pop(max(within)) == {"false"} and all(found == {"true"} for found in within.values()) and within
    if SCHEMA.exists():
        etree.XMLSchema(etree.parse(SCHEMA)).assertValid(dcc)


@pytest.mark.parametrize(
    ("line", "left"),
    [
        ("（演）法计（2026）001号", "（演）法计（2026）001号"),
        ("(演)法计001号 CNAS L0000", "(演)法计001号"),
        ("认可证书号：CNAS L0000；法计001号", "法计001号"),
        ("法计001号，认可号 L0000，CMA 000", "法计001号"),
    ],
)
def test_a_profiles_numbers_lose_their_claims_where_nothing_is_accredited(line, left):
    assert wording.without_claims(line) == left


@pytest.mark.usefixtures("blank_pdfs")
def test_an_upgraded_lab_keeps_its_seal_and_is_told_what_to_complete(lab, technician, client_of, design):
    for name in ("seal_image", "mark"):
        getattr(Lab.current(), name).save("image.png", ContentFile(pictures.plain(BLUE)))
    Lab.objects.update(authorizations="法计001号 CNAS L0000")
    earlier = replace(technician.submit(verification_session(technician)).snapshot, design=None)
    images = Paper(earlier, issued=True).images
    assert images["seal_image"] and not images["mark"]
    assert "法计001号" in text_of_document(earlier) and "CNAS" not in text_of_document(earlier)

    def told():
        home = text_of(client_of("admin").get("/"))
        return "Give each kind of document its own" in home, "The accreditation mark prints nowhere" in home

    design("verification")
    service(lab, "calibration", cmc="0 kg; 10 kg; 1 g")
    assert told() == (True, True)
    design("calibration")
    service(lab, "calibration", cmc="0 kg; 10 kg; 1 g", entitlement=paper(lab, "accreditation").pk)
    assert told() == (False, False)


def test_a_scanned_seal_loses_its_paper_and_keeps_its_ink():
    cleaned = np.asarray(Image.open(checked_image(upload(pictures.scanned_seal()), is_a_stamp=True)))
    from_the_middle = np.hypot(*(np.indices((300, 300)) - 150))
    is_paper = (from_the_middle > 132) | ((from_the_middle > 48) & (from_the_middle < 94))
    is_ink = (from_the_middle < 30) | ((from_the_middle > 110) & (from_the_middle < 116))
    assert cleaned[is_paper][:, 3].max() == 0 and cleaned[is_ink][:, 3].min() > 190
    assert cleaned[is_ink][:, 0].mean() > 190 and cleaned[is_ink][:, 1:3].mean() < 20


def test_a_picture_that_was_prepared_stays_as_it_is():
    prepared = Image.new("RGBA", (9, 9), (230, 230, 230, 255))
    prepared.putpixel((0, 0), (0, 0, 0, 0))
    kept = checked_image(upload(pictures.encoded(prepared)), is_a_stamp=True)
    assert Image.open(io.BytesIO(kept.read())).tobytes() == prepared.tobytes()


@pytest.mark.usefixtures("blank_pdfs")
def test_customers_meet_the_labs_name_and_logo_and_not_ours(settings, lab, technician, client, client_of, mailoutbox):
    settings.MAIL_ENABLED = True
    Lab.objects.update(name="演示<b>计量院", english_name="Demonstration Institute")
    Lab.current().logo.save("logo.png", ContentFile(pictures.plain(GREEN, (800, 800))))
    type(lab.people["customer"]).objects.filter(role="customer").update(email="owner@example.org")
    issued = fresh(technician.approve(technician.belt_check(1)))
    for page in (client.get(f"/v/{issued.token}/"), client.get("/login/"), client_of("customer").get("/")):
        html = page.content.decode()
        assert "/logo.png" in html and "Hengjian" not in html and "衡鉴" not in html
        assert "Demonstration Institute" in html or "演示&lt;b&gt;计量院" in html
    assert Image.open(io.BytesIO(client.get("/logo.png").content)).size == (96, 96)
    (mail,) = mailoutbox
    parts = [part.get_content_type() for part in mail.message().walk()]
    assert parts == ["multipart/related", "multipart/alternative", "text/plain", "text/html", "image/png"]
    assert "<b>" not in mail.alternatives[0][0] and mail.from_email.startswith("=?utf-8?")
