"""A photograph, from the upload to the sealed record."""

import io
from pathlib import Path

import pypdfium2
import pytest
from django.urls import reverse
from PIL import Image

from budgets.onsite import photos
from budgets.onsite.models import Photo
from certificates.archive import checks
from certificates.signing import freezing, workflow
from certificates.snapshot import sha256
from labcore.findings import Refused
from tests.support.lab import content_of, fresh, pdf_text, picture
from tests.support.pictures import RED, add_photo, plain, snapshot_of_a_phone


@pytest.fixture
def draft(technician):
    return technician.belt_check(2)


def test_it_is_scaled_down_turned_upright_and_keeps_nothing_but_its_pixels(technician, client_of, draft):
    photo = add_photo(technician.user, draft, snapshot_of_a_phone())
    content = content_of(client_of("supervisor1").get(photo.get_absolute_url()))
    image = Image.open(io.BytesIO(content))
    assert (image.size, image.getpixel((600, 100))[1] < 60, image.getpixel((600, 1500))[1] > 240) == (
        (1200, 1600),
        True,
        True,
    )
    assert not image.getexif() and b"Invented" not in content


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"", "not a PNG or JPEG"),
        (lambda: b"<svg onload='alert(1)'/>", "not a PNG or JPEG"),
        (lambda: snapshot_of_a_phone()[:5000], "not a PNG or JPEG"),
        (lambda: plain(RED, (900, 900))[:300], "not a PNG or JPEG"),
        (lambda: picture() + bytes(20_000_000), "larger than 20 MB"),
        (lambda: picture(size=(8000, 7000)), "more than 50 megapixels"),
    ],
)
def test_what_is_too_large_or_no_image_is_refused(technician, draft, content, cause, monkeypatch):
    monkeypatch.setattr("PIL.ImageFile.LOAD_TRUNCATED_IMAGES", True)  # as it is once a PDF has been rendered
    with pytest.raises(Refused, match=cause):
        add_photo(technician.user, draft, content())
    assert not Photo.objects.exists() and fresh(draft).revision == draft.revision


def test_one_that_is_sent_again_after_its_removal_stays_removed(technician, draft):
    photo = add_photo(technician.user, draft)
    photos.remove(actor=technician.user, session_id=draft.pk, token=photo.token)
    assert add_photo(technician.user, draft, token=photo.token) == photo
    assert not freezing.preview(fresh(draft)).photos


def test_a_record_holds_only_so_many(technician, draft, monkeypatch):
    monkeypatch.setattr(photos, "MOST_PHOTOS", 1)
    add_photo(technician.user, draft)
    with pytest.raises(Refused, match="at most 1 photographs"):
        add_photo(technician.user, draft)


def test_a_signature_is_for_the_photographs_that_were_seen(lab, technician, draft):
    seen = sha256(freezing.preview(draft).freeze())
    add_photo(lab.people["supervisor1"], draft)
    with pytest.raises(Refused, match="changed since"):
        workflow.submit(actor=technician.user, session_id=draft.pk, digest=seen)
    submission = technician.submit(fresh(draft))
    assert "own work" in str(workflow.obstacle(lab.people["supervisor1"], submission))
    with pytest.raises(Refused, match="no longer a draft"):
        add_photo(technician.user, draft)


def test_signers_and_the_original_record_show_it_and_a_swapped_file_is_found(technician, client_of, draft):
    photo = add_photo(technician.user, draft, kind="seals")
    certificate = technician.approve(fresh(draft))
    assert photo.get_absolute_url() in client_of("supervisor1").get(reverse("review", args=[draft.pk])).text
    record, sheet = (certificate.documents.get(kind=kind).read() for kind in ("record", "certificate"))
    assert (
        "现场照片" in pdf_text(record) and photo.digest[:16] in pdf_text(record) and "现场照片" not in pdf_text(sheet)
    )
    images = [
        o for page in pypdfium2.PdfDocument(record) for o in page.get_objects() if isinstance(o, pypdfium2.PdfImage)
    ]
    assert (300, 400) in [image.get_px_size() for image in images]
    assert not list(checks.damage())

    Path(photo.file.path).write_bytes(picture("JPEG"))
    assert ["missing or damaged" in found for found in checks.damage()] == [True]
    assert client_of("supervisor1").get(photo.get_absolute_url()).status_code == 409


def test_a_replacement_has_the_originals_and_the_next_test_has_none(technician, draft, blank_pdfs):
    photo = add_photo(technician.user, draft)
    certificate = technician.approve(fresh(draft))
    assert not freezing.preview(technician.start("belt-weigher", 1, ["CHAIN"])).photos
    replacement = workflow.start_replacement(actor=technician.user, certificate=fresh(certificate), reason="Place")
    assert [one.digest for one in freezing.preview(replacement).photos] == [photo.digest]
    photos.remove(actor=technician.user, session_id=replacement.pk, token=photo.token)
    assert [str(one.label) for one in freezing.preview(fresh(replacement)).corrections] == ["Photograph"]


@pytest.mark.parametrize(("kind", "must_be_opened"), [("nameplate", False), ("fault", True)])
def test_a_batch_shows_them_and_one_of_a_fault_must_be_opened(technician, client_of, draft, kind, must_be_opened):
    photo = add_photo(technician.user, draft, kind=kind)
    technician.submit(fresh(draft))
    page = client_of("supervisor1").get(reverse("batch_sign")).text
    assert (photo.get_absolute_url() in page, "Photograph of a fault" in page) == (True, must_be_opened)
