"""A session's photographs."""

import uuid

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_POST

from budgets.models import Session
from budgets.onsite import photos
from budgets.onsite.models import Photo
from labcore.files.storage import download, stored_photo
from labcore.people.roles import OPERATORS, STAFF, allow, person


@allow(STAFF)
def photo(request: HttpRequest, token: uuid.UUID) -> HttpResponseBase:
    found = get_object_or_404(Photo, token=token)
    content = stored_photo(str(found.file.name), found.digest)
    return download(content, f"{found.session.number}-{found.kind}.jpg", inline=True)


@allow(OPERATORS)
@require_POST
def remove(request: HttpRequest, pk: int, token: uuid.UUID) -> HttpResponse:
    photos.remove(actor=person(request), session_id=get_object_or_404(Session, pk=pk).pk, token=token)
    return JsonResponse({})
