"""Stored files: where they go, how uploads are checked, and how they are handed out."""

import hashlib
import io
import re
import secrets
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PurePath
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile, File
from django.core.files.storage import FileSystemStorage, default_storage
from django.db.models.fields.files import FieldFile
from django.http import FileResponse, Http404
from PIL import Image, ImageOps

from labcore.files import disk, durable
from labcore.files.stamps import without_paper
from labcore.findings import Refused
from labcore.text import say

MAX_SCAN_BYTES = 20_000_000
MAX_IMAGE_BYTES = 5_000_000
MAX_PIXELS = 50_000_000
IMAGE_SIDE = 800
MAX_PHOTO_BYTES = 20_000_000
PHOTO_SIDE = 1600
A4_PIXELS = (1240, 1754)  # at 150 dpi


class DurableStorage(FileSystemStorage):
    """A file reaches the disk before the database says that it exists."""

    def _save(self, name: str, content: Any) -> str:
        disk.ensure_room(Path(self.location))
        name = super()._save(name, content)  # type: ignore[misc]
        durable.flush(Path(self.path(name)))
        return name


def unique_name(instance: object, filename: str) -> str:
    """Never a user's file name, and never reused: signed snapshots refer to stored files by name."""
    return f"uploads/{secrets.token_hex(16)}{PurePath(filename).suffix}"


def _refuse_above(upload: File, limit: int) -> None:
    if upload.size > limit:
        raise ValidationError(str(say("The file is larger than %(limit)s MB.", limit=limit // 10**6)))


class _MustBeWhole(io.BytesIO):
    """Once WeasyPrint is imported, Pillow fills in with grey whatever a file lacks. So its end has to stop it."""

    def read(self, size: int | None = -1, /) -> bytes:
        if not (part := super().read(size)) and size:
            raise OSError("The image ends too early.")
        return part


def _open_image(upload: File) -> Image.Image | None:
    try:
        upload.seek(0)
        image = Image.open(_MustBeWhole(upload.read()), formats=("PNG", "JPEG"))
        if image.width * image.height > MAX_PIXELS:
            raise Image.DecompressionBombError
        image.load()
    except Image.DecompressionBombError:
        raise ValidationError(
            str(say("The image has more than %(limit)s megapixels.", limit=MAX_PIXELS // 10**6))
        ) from None
    except (OSError, SyntaxError, ValueError):
        return None
    return image


def _upright_image(upload: File, limit: int = MAX_IMAGE_BYTES) -> Image.Image:
    _refuse_above(upload, limit)
    image = _open_image(upload)
    if image is None:
        raise ValidationError(str(say("The file is not a PNG or JPEG image.")))
    return ImageOps.exif_transpose(image).convert("RGBA")


def _drawn_anew(image: Image.Image, kind: str = "PNG") -> bytes:
    """So that nothing but its pixels is kept."""
    image.info.clear()
    buffer = io.BytesIO()
    image.save(buffer, kind)
    return buffer.getvalue()


def checked_image(upload: File, *, is_a_stamp: bool = False) -> ContentFile:
    """As a small PNG. A seal or a signature loses its paper."""
    image = _upright_image(upload)
    image.thumbnail((IMAGE_SIDE, IMAGE_SIDE))
    return ContentFile(_drawn_anew(without_paper(image) if is_a_stamp else image), name="image.png")


def _on_white(image: Image.Image) -> Image.Image:
    return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")


def checked_photo(upload: File) -> bytes:
    """As an upright JPEG on which a nameplate can be read. Where it was taken is not kept."""
    image = _upright_image(upload, MAX_PHOTO_BYTES)
    image.thumbnail((PHOTO_SIDE, PHOTO_SIDE))
    return _drawn_anew(_on_white(image), "JPEG")


def checked_background(upload: File) -> ContentFile:
    """As a JPEG of an A4 page, on which black text can be read."""
    image = _upright_image(upload)
    if abs(image.width / image.height * A4_PIXELS[1] / A4_PIXELS[0] - 1) > 0.05:
        raise ValidationError(str(say("The image does not have the shape of an upright A4 page.")))
    page = _on_white(image).resize(A4_PIXELS)
    under_the_text = page.crop((100, 270, 1140, 1650)).convert("L").reduce(20)  # within the margins, under a letterhead
    if under_the_text.point(lambda brightness: brightness < 128).getbbox():
        raise ValidationError(str(say("The image is too dark where the cover has its text.")))
    return ContentFile(_drawn_anew(page, "JPEG"), name="image.jpg")


def stored_photo(name: str, digest: str) -> bytes:
    """Only the very image that has this SHA-256."""
    with suppress(OSError), default_storage.open(name) as file:
        if hashlib.sha256(content := file.read()).hexdigest() == digest:
            return bytes(content)
    raise Refused(say("The photograph %(name)s is missing or damaged. Restore it from a backup.", name=name))


def small_image(name: str) -> bytes:
    """A stored one, for labels, pages and mails. They do without one that is lost or damaged."""
    try:
        return _small_image(name) if name else b""
    except OSError:
        return b""


@lru_cache(maxsize=8)
def _small_image(name: str) -> bytes:
    with default_storage.open(name) as file, Image.open(file) as image:
        image.thumbnail((240, 96))
        return _drawn_anew(image)


def checked_scan(upload: File) -> ContentFile:
    """Kept byte for byte, under the suffix that its content calls for."""
    _refuse_above(upload, MAX_SCAN_BYTES)
    content = upload.read()
    if content.startswith(b"%PDF-") and b"%%EOF" in content[-4096:]:
        return ContentFile(content, name="scan.pdf")
    if image := _open_image(ContentFile(content)):
        return ContentFile(content, name="scan.png" if image.format == "PNG" else "scan.jpg")
    raise ValidationError(str(say("The file is not a PDF, or a PNG or JPEG image.")))


def safe_filename(name: str) -> str:
    return re.sub(r"[^\w.()\-]+", "_", name).strip("._") or "file"


def download(content: bytes | IO[bytes], name: str, inline: bool = False) -> FileResponse:
    stream = io.BytesIO(content) if isinstance(content, bytes) else content
    return FileResponse(stream, as_attachment=not inline, filename=safe_filename(name))


def download_stored(file: FieldFile, stem: str, inline: bool = False) -> FileResponse:
    if not file.name:
        raise Http404
    return download(file.storage.open(file.name), stem + PurePath(file.name).suffix, inline)
