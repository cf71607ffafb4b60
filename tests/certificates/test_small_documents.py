import io
import statistics
import subprocess

import pypdfium2
import pytest
from PIL import Image, ImageChops
from pypdf import PdfReader
from weasyprint.pdf import fonts as weasyprint_fonts

from certificates.documents import compact_fonts, fonts, pdf
from certificates.documents.pages import Paper
from certificates.models import Document
from certificates.signing import freezing
from tests.support.lab import example_session, pdf_text

SAMPLE = '<html lang="zh-Hans"><h1>检定证书</h1><p>衡鉴 龘 Ⅲ ΔL ≤ 0.5e，<b>合格</b> ①㎏</p></html>'


def in_pdfium(content, folder):
    return [page.render(scale=1.5).to_pil() for page in pypdfium2.PdfDocument(content)]


def in_poppler(content, folder):
    folder.mkdir()
    done = subprocess.run(["pdftoppm", "-r", "100", "-", folder / "page"], input=content, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    return [Image.open(path) for path in sorted(folder.iterdir())]


def assert_drawn_alike(html, tmp_path):
    small, plain = pdf.render(html), pdf.render_plainly(html)
    assert len(small) < len(plain) / 2
    assert pdf_text(small) == pdf_text(plain)
    for draw in (in_pdfium, in_poppler):
        for ours, theirs in zip(draw(small, tmp_path / "small"), draw(plain, tmp_path / "plain"), strict=True):
            assert theirs.convert("L").getextrema()[0] < 100
            # PDFium smooths edges a shade differently. A missing or wrong stroke differs by up to 255.
            assert ImageChops.difference(ours.convert("L"), theirs.convert("L")).getextrema()[1] <= 32


@pytest.mark.parametrize("name", ["certificate", "record"])
def test_a_document_has_the_pixels_of_the_plain_one_in_two_renderers(technician, tmp_path, name):
    assert_drawn_alike(Paper(freezing.preview(example_session(technician, "digital-scale"))).html(name), tmp_path)


def test_so_has_one_in_the_bundled_font(tmp_path, monkeypatch, request):
    monkeypatch.setattr(fonts, "installed", lambda family: None)
    pdf._setup.cache_clear()
    request.addfinalizer(pdf._setup.cache_clear)
    assert_drawn_alike(SAMPLE.replace("<html", f"<html style='font-family: {fonts.FALLBACK}'"), tmp_path)


def test_the_median_sealed_pdf_takes_at_most_120_kb_and_declares_pdf_a_3b(technician):
    for procedure in ("digital-scale", "belt-weigher"):
        technician.approve(example_session(technician, procedure))
    sealed = [document.read() for document in Document.objects.exclude(seal=None)]
    assert len(sealed) == 4 and statistics.median(map(len, sealed)) <= 120_000
    for content in sealed:
        stated = PdfReader(io.BytesIO(content)).xmp_metadata
        assert (stated.pdfaid_part, stated.pdfaid_conformance) == ("3", "B")


def another_encoding(monkeypatch):
    build = weasyprint_fonts._build_vector_font_dictionary

    def changed(dictionary, *arguments):
        build(dictionary, *arguments)
        dictionary["Encoding"] = b"/Identity-H"

    monkeypatch.setattr(weasyprint_fonts, "_build_vector_font_dictionary", changed)


def no_such_function(monkeypatch):
    monkeypatch.delattr("weasyprint.text.fonts.get_hb_object_data")


def other_cids(monkeypatch):
    subset = compact_fonts._subset
    monkeypatch.setattr(compact_fonts, "_subset", lambda face, glyphs: subset(face, [glyph + 1 for glyph in glyphs]))


@pytest.mark.parametrize("change", [another_encoding, no_such_function, other_cids])
def test_where_anything_is_not_as_expected_the_plain_way_is_taken(monkeypatch, change):
    small, plain = pdf.render(SAMPLE), pdf.render_plainly(SAMPLE)
    change(monkeypatch)
    content = pdf.render(SAMPLE, [pdf.Attached("record.json", b"{}", "Source")])
    assert len(small) < len(plain) <= len(content)
    assert in_pdfium(content, None)[0].tobytes() == in_pdfium(plain, None)[0].tobytes()
    assert PdfReader(io.BytesIO(content)).attachments["record.json"] == [b"{}"]
