import base64
import json
import subprocess

import pypdfium2
import pytest
from django.core.files.base import ContentFile

from certificates.documents import pages, pdf
from certificates.models import Lab
from certificates.signing import freezing
from instruments.models import Customer, Instrument
from labcore.findings import Refused
from labsite.demo.sessions import verification_session
from tests.support.cases import assert_as_expected, result_of
from tests.support.lab import command, content_of, example_session, pdf_pages, pdf_text, picture


def read(certificate, kind="certificate"):
    return certificate.documents.get(kind=kind).read()


def report_of(session):
    return pdf_text(pdf.render(pages.Paper(freezing.preview(session)).html("report")))


def test_the_belt_weighers_documents(lab, technician, tmp_path):
    lab.people["supervisor2"].signature.save("own.png", ContentFile(picture()))
    issued = technician.approve(technician.belt_check(1))
    content, record = read(issued), pdf_text(read(issued, "record"))
    for number, page in enumerate(pdf_pages(content), 1):
        assert issued.number in page
        assert f"第 {number} 页 共 3 页" in page
    for words in ("核查证书", "演示·主管乙", "DEMO-CHAIN-4", "P=4007kg", "E=0.27%", "U=0.16%", "核查结果内容结束"):
        assert words in pdf_text(content)
    assert not any(word in pdf_text(content) for word in ("草稿", "不符合", "建议"))
    for words in ("核查用标准器信息", "确定模拟载荷试验参考值", "零点核查", "400540094007", "演示·主管甲"):
        assert words in record

    document = pypdfium2.PdfDocument(content)
    attached = {a.get_name(): bytes(a.get_data()) for a in map(document.get_attachment, range(2))}
    assert attached == {"dcc.xml": read(issued, "dcc"), "record.json": read(issued, "record-file")}
    assert_as_expected(result_of(json.loads(attached["record.json"])), "belt-weigher")
    assert [item.get_px_size() for item in document[0].get_objects() if isinstance(item, pypdfium2.PdfImage)] == [
        (40, 20)
    ]

    assert "Wrote 4 files" in command("export_certificates", tmp_path / "out")
    file = tmp_path / "out" / f"{issued.number}.pdf"

    def poppler(*tool):
        return subprocess.run([*tool, file], capture_output=True, text=True, check=False).stdout

    assert file.read_bytes() == content
    for words in ("Signature is Valid", "ETSI.CAdES.detached", "Total document signed"):
        assert words in poppler("pdfsig")
    assert 'part="3"' in poppler("pdfinfo", "-meta")
    assert "Noto-Serif-CJK-SC" in poppler("pdffonts")


def test_a_draft_is_watermarked_and_has_no_number(technician, client_of):
    session = technician.type_in(technician.belt_check(1), {"session.language": "en"})
    text = pdf_text(content_of(client_of("technician").get(f"/sessions/{session.pk}/certificate.pdf")))
    for words in ("DEMODRAFT", "(notyetassigned)", "Page3of3", "Resultsofthestatuscheck"):
        assert words in text


def test_a_verification_ends_in_a_certificate_or_a_notice(technician):
    passed = pdf_pages(read(technician.approve(verification_session(technician))))
    failing = technician.type_in(verification_session(technician), {"verification.inspection.seals": "fail"})
    notice = technician.approve(failing)
    assert len(passed) == 3
    for words in ("VerificationCertificate", "检定结论", "Validuntil"):
        assert words in passed[0].replace(" ", "")
    cover, _, results, *_ = pdf_pages(read(notice))
    assert ("Notice of Verification Results" in cover, "Valid until" in cover, notice.valid_until) == (
        True,
        False,
        None,
    )
    assert "不合格项" in results


def test_results_before_and_after_an_adjustment_both_appear_with_the_rule(technician):
    session = technician.type_in(example_session(technician, "digital-scale"), {"adjusted": "true"})
    text = pdf_text(read(technician.approve(technician.type_in(session, {"points.2.before.up.I": "50.085"}))))
    for words in ("调整前", "85不符合", "调整后", "−25符合", "JJF1094"):
        assert words in text


@pytest.mark.parametrize(
    ("procedure", "figures"),
    [
        ("belt-weigher", ["4005,4009,4007kg", "1.69", "=2.97kg", "=1.37kg", "U=0.16%"]),
        ("digital-scale", ["=3.50g", "U=8g", "U=14g"]),
        ("hopper-weigher", ["=0.221kg", "=0.0962kg", "U=0.5kg"]),
        ("rail-weighbridge", ["=2.37kg", "U=10.40kg>MPEV/3=10kg"]),
        ("bulk-density-meter", ["=0.0181mL", "U=0.4g", "U=0.19mL"]),
    ],
)
def test_the_uncertainty_report_has_the_numbers_put_in(technician, procedure, figures):
    text = report_of(example_session(technician, procedure))
    assert [words for words in ("测量不确定度评定报告", "测量模型", "灵敏系数", *figures) if words not in text] == []


MARKUP = '<b>&amp;"$x_1$\\{{7}}%s</b>'


def test_markup_in_any_name_stays_text(settings, lab, technician, client_of, mailoutbox):
    settings.MAIL_ENABLED = True
    owner = Customer.objects.filter(pk=lab.people["customer"].customer_id)
    owner.update(name=f"C{MARKUP}", email="owner@example.org")
    Instrument.objects.update(name=f"I{MARKUP}")
    Lab.objects.update(name=f"L{MARKUP}\r\nBcc: x@example.org", number_pattern='../"<{seq}>')
    lab.people["supervisor2"].full_name = f"S{MARKUP}"
    issued = technician.approve(technician.type_in(technician.belt_check(1), {"conditions.place": f"P{MARKUP}"}))
    for start in "CILSP":
        assert start + MARKUP in pdf_text(read(issued))
    assert b"<b>" not in read(issued, "dcc")
    (mail,) = mailoutbox
    assert (f"I{MARKUP}" in mail.body, mail.recipients(), mail.content_subtype) == (
        True,
        ["owner@example.org"],
        "plain",
    )
    client = client_of("supervisor1")
    for path in (
        "/",
        "/sessions/",
        "/audit/",
        "/certificates/",
        f"/v/{issued.token}/",
        f"/sessions/{issued.session_id}/",
        issued.get_absolute_url(),
        issued.instrument.get_absolute_url(),
    ):
        assert "<b>&amp;" not in client.get(path).text
    download = client.get(f"/certificates/{issued.pk}/files/certificate/")
    assert download["Content-Disposition"] == 'attachment; filename="1_.pdf"'


def test_a_document_loads_nothing_from_outside(tmp_path):
    (tmp_path / "own.png").write_bytes(picture())
    assert pdf.render(f'<img src="data:image/png;base64,{base64.b64encode(picture()).decode()}">')
    with pytest.raises(Refused, match="could not be drawn"):
        pdf.render(f'<img src="{(tmp_path / "own.png").as_uri()}">')


def test_a_missing_glyph_is_an_error_and_never_a_box():
    with pytest.raises(Refused, match="could not be drawn"):
        pdf.render("<p>\U0010fffd</p>")


def test_the_label(technician, client_of):
    issued = technician.approve(technician.belt_check(1))
    (page,) = pdf_pages(content_of(client_of("customer").get(f"/certificates/{issued.pk}/label.pdf")))
    assert issued.number in page
    assert "DEMO-0001" in page


def test_the_report_states_its_model_once_lists_the_weights_and_shows_the_belts_percent(technician):
    scale = report_of(example_session(technician, "digital-scale"))
    assert (scale.count("E=P−L"), "20kg" in scale) == (1, True)
    assert "×100%" in report_of(technician.belt_check(1))
