"""Adding a photograph to a draft, and taking one out."""

import datetime as dt
import hashlib
import uuid
from collections.abc import Mapping

from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile, File
from django.db import transaction

from budgets import services
from budgets.drafts.names import PHOTOS
from budgets.onsite.models import Photo
from labcore.files.storage import checked_photo
from labcore.findings import Refused
from labcore.people.models import User
from labcore.people.roles import OPERATORS, require
from labcore.text import say

MOST_PHOTOS = 24


def photos_in(entries: Mapping[str, str]) -> list[Photo]:
    tokens = [name.removeprefix(PHOTOS) for name in entries if name.startswith(PHOTOS)]
    return list(Photo.objects.filter(token__in=tokens).select_related("author")) if tokens else []


def add(*, actor: User, session_id: int, token: uuid.UUID, kind: str, taken_at: dt.datetime, upload: File) -> Photo:
    """The same `token` gives the same photograph, even after it was removed."""
    require(actor, OPERATORS)
    try:
        content = checked_photo(upload)
    except ValidationError as fault:
        raise Refused(" ".join(fault.messages)) from None
    with transaction.atomic():
        services.lock(session_id)
        if known := Photo.objects.filter(token=token).first():
            return known
        session = services.lock_draft(actor, session_id)
        if sum(name.startswith(PHOTOS) for name in session.entries) >= MOST_PHOTOS:
            raise Refused(say("A record holds at most %(limit)s photographs. Remove one first.", limit=MOST_PHOTOS))
        photo = Photo.objects.create(
            token=token,
            session=session,
            kind=kind,
            file=ContentFile(content, name="photo.jpg"),
            digest=hashlib.sha256(content).hexdigest(),
            author=actor,
            taken_at=taken_at,
        )
        services.write_revision(actor, session, session.entries | {f"{PHOTOS}{token}": photo.digest})
        return photo


@transaction.atomic
def remove(*, actor: User, session_id: int, token: uuid.UUID) -> None:
    """Its file stays, and the session's revisions lead to it."""
    session = services.lock_draft(actor, session_id)
    kept = {name: text for name, text in session.entries.items() if name != f"{PHOTOS}{token}"}
    services.write_revision(actor, session, kept)
