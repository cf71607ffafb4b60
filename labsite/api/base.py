"""Tokens and errors of the API."""

from collections.abc import Iterable

from django.core.exceptions import PermissionDenied
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse
from ninja import NinjaAPI
from ninja.security import HttpBearer

from labcore.files import disk
from labcore.findings import Refused, Unreadable
from labcore.people.models import ApiToken, User, hash_token
from labcore.people.roles import EVERYONE, OPERATORS, STAFF, Roles


class Token(HttpBearer):
    """A token acts as its owner, with the owner's role."""

    def __init__(self, roles: Roles) -> None:
        super().__init__()
        self.roles = roles

    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        found = (
            ApiToken.objects.filter(digest=hash_token(token), revoked_at=None, user__is_active=True)
            .select_related("user")
            .first()
        )
        if found is None:
            return None
        if found.user.role not in self.roles:
            raise PermissionDenied
        request.user = found.user
        return found.user


everyone, staff, operators = Token(EVERYONE), Token(STAFF), Token(OPERATORS)

api = NinjaAPI(
    title="Hengjian",
    version="1",
    urls_namespace="api",
    auth=Token(frozenset()),
    description="Make a token under API tokens in your menu, and send it as `Authorization: Bearer …`. "
    "Signing stays in the browser.",
)


class Rejected(Exception):
    def __init__(self, errors: Iterable[tuple[str, object]]) -> None:
        super().__init__()
        self.errors = [{"place": place, "message": str(message)} for place, message in errors]


@api.exception_handler(Rejected)
def _rejected(request: HttpRequest, failure: Rejected) -> HttpResponse:
    return api.create_response(request, {"detail": failure.errors}, status=422)


@api.exception_handler(Unreadable)
def _unreadable(request: HttpRequest, failure: Unreadable) -> HttpResponse:
    return _rejected(request, Rejected((finding.place, finding.message) for finding in failure.findings))


@api.exception_handler(Refused)
def _refused(request: HttpRequest, refusal: Refused) -> HttpResponse:
    return api.create_response(request, {"detail": str(refusal.message)}, status=409)


@api.exception_handler(DatabaseError)
def _not_stored(request: HttpRequest, fault: DatabaseError) -> HttpResponse:
    if not disk.is_the_cause(fault):
        raise fault
    return api.create_response(request, {"detail": str(disk.FULL)}, status=507)


@api.exception_handler(PermissionDenied)
def _denied(request: HttpRequest, denial: PermissionDenied) -> HttpResponse:
    return api.create_response(request, {"detail": "Your role may not do this."}, status=403)
