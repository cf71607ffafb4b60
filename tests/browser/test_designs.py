"""An administrator gives the lab its own cover and two seals."""

from playwright.sync_api import expect

from labsite.demo.sessions import verification_session
from tests.support import pictures
from tests.support.lab import example_session, pdf_text
from tests.support.pictures import BLUE, RED, cover_has


def choose(person, name, content):
    person.box(name).set_input_files({"name": "scan.png", "mimeType": "image/png", "buffer": content})


def test_a_lab_gets_its_own_cover_and_a_seal_for_each_kind(visitor, technician):
    admin = visitor("admin")
    for title, ink in (("Verification Certificate", RED), ("Calibration Certificate", BLUE)):
        with admin.page.expect_response("**/sample.pdf"):
            admin.open("/lab/designs/").press(title)
        with admin.page.expect_response("**/sample.pdf"):
            admin.fill({"title_en": "Test Report"})
        expect(admin.page.frame_locator("iframe").locator("body")).to_contain_text("The title must keep")
        with admin.page.expect_response(lambda answer: answer.headers["content-type"] == "application/pdf"):
            choose(admin, "seal_image", pictures.scanned_seal(ink))
            choose(admin, "background", pictures.framed_page())
            admin.fill({"title_en": f"Our {title}", "customer_zh": "客户名称", "footer": "演示页脚"})
        admin.press("Save")
        admin.sees("Version 1")

    sessions = verification_session(technician, 1), example_session(technician, "digital-scale")
    verified, calibrated = (technician.approve(one).documents.get(kind="certificate").read() for one in sessions)
    assert [(cover_has(one, RED), cover_has(one, BLUE)) for one in (verified, calibrated)] == [(1, 0), (0, 1)]
    for content, title in ((verified, "OurVerificationCertificate"), (calibrated, "OurCalibrationCertificate")):
        assert all(words in pdf_text(content) for words in (title, "客户名称", "演示页脚"))
        assert cover_has(content, (0x8A, 0x6D, 0x2F))
