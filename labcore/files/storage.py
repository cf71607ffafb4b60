"""Stored files: where they go, how uploads are checked, and how they are handed out."""

import io
import re
import secrets
from pathlib import Path, PurePath
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile, File
from django.core.files.storage import FileSystemStorage
from django.db.models.fields.files import FieldFile
from django.http import FileResponse, Http404
from PIL import Image, ImageOps

from labcore.files import disk, durable
from labcore.text import say

MAX_SCAN_BYTES = 20_000_000
MAX_IMAGE_BYTES = 5_000_000
MAX_PIXELS = 50_000_000
IMAGE_SIDE = 800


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


def _open_image(upload: File) -> Image.Image | None:
    try:
        image = Image.open(upload, formats=("PNG", "JPEG"))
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


def checked_image(upload: File) -> ContentFile:
    """Drawn anew as a small PNG, so that nothing but its pixels is kept."""
    _refuse_above(upload, MAX_IMAGE_BYTES)
    image = _open_image(upload)
    if image is None:
        raise ValidationError(str(say("The file is not a PNG or JPEG image.")))
    image = ImageOps.exif_transpose(image).convert("RGBA")
    image.thumbnail((IMAGE_SIDE, IMAGE_SIDE))
    image.info.clear()
    buffer = io.BytesIO()
    image.save(buffer, "PNG")
    return ContentFile(buffer.getvalue(), name="image.png")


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
