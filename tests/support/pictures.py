"""Invented seals, marks and backgrounds."""

import io
import uuid

import numpy as np
import pypdfium2
from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from PIL import ExifTags, Image, ImageDraw

from budgets.onsite import photos

RED, BLUE, GREEN = (200, 20, 20), (20, 20, 200), (20, 160, 20)


def encoded(image, kind="PNG"):
    buffer = io.BytesIO()
    image.save(buffer, kind)
    return buffer.getvalue()


def scanned_seal(ink=RED):
    """A ring around a dot, on grainy grey paper that is lit from the left."""
    image = Image.new("RGB", (300, 300), "white")
    ImageDraw.Draw(image).ellipse((30, 30, 270, 270), outline=ink, width=14)
    ImageDraw.Draw(image).ellipse((115, 115, 185, 185), fill=ink)
    light = np.linspace(0.88, 0.68, 300)[None, :, None] * (1, 0.98, 0.92)
    grain = np.random.default_rng(1).normal(0, 3, (300, 300, 1))
    return encoded(Image.fromarray(np.clip(np.asarray(image) * light + grain, 0, 255).astype(np.uint8)), "JPEG")


def plain(colour, size=(60, 40)):
    return encoded(Image.new("RGB", size, colour))


def framed_page(inside="#fdf8ec"):
    image = Image.new("RGB", (620, 877), inside)
    ImageDraw.Draw(image).rectangle((12, 12, 607, 864), outline="#8a6d2f", width=5)
    return encoded(image)


def upload(content):
    return SimpleUploadedFile("scan.png", content)


def cover_has(pdf, colour):
    """An area of about this colour."""
    pixels = np.asarray(pypdfium2.PdfDocument(pdf)[0].render().to_pil().convert("RGB"), dtype=int)
    return (np.abs(pixels - colour).max(axis=2) < 45).sum() > 300


def snapshot_of_a_phone(size=(4000, 3000), colour=(200, 30, 30)):
    """A JPEG that lies on its side, and says where it was taken. Upright, its upper half has the colour."""
    image, buffer, exif = Image.new("RGB", size, "white"), io.BytesIO(), Image.Exif()
    image.paste(colour, (0, 0, size[0] // 2, size[1]))
    exif[ExifTags.Base.Orientation], exif[ExifTags.Base.Make] = 6, "Invented Phone"
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSLatitudeRef: "N", ExifTags.GPS.GPSLatitude: (36.0, 4.0, 0.0)}
    image.save(buffer, "JPEG", exif=exif, comment="Invented Quay")
    return buffer.getvalue()


def add_photo(person, session, content=None, kind="nameplate", token=None):
    upload = ContentFile(snapshot_of_a_phone((400, 300)) if content is None else content)
    return photos.add(
        actor=person,
        session_id=session.pk,
        token=token or uuid.uuid4(),
        kind=kind,
        taken_at=timezone.now(),
        upload=upload,
    )
