"""Who may reach a view, and the limits and headers of every request."""

import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.contrib.sessions.exceptions import SessionInterrupted
from django.contrib.sessions.middleware import SessionMiddleware
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin

from labcore.files import disk
from labcore.findings import Refused
from labcore.people.models import User
from labcore.people.roles import PUBLIC, person, roles_of
from labcore.text import say

Handler = Callable[[HttpRequest], HttpResponse]

POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'"
)


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if response.get("Content-Type", "").startswith("text/html"):
            response["Content-Security-Policy"] = POLICY
        add_never_cache_headers(response)  # a shared computer's Back button must show nothing after logout
        return response

    return middleware


def _wants_json(request: HttpRequest) -> bool:
    return request.headers.get("Accept") == "application/json"


def _refusal(request: HttpRequest, message: object, status: int) -> HttpResponse:
    """In the form that the sender reads."""
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": str(message)}, status=status)
    if _wants_json(request):
        return JsonResponse({"refused": str(message)}, status=status)
    return render(request, "message.html", {"message": message}, status=status)


def _too_large(request: HttpRequest, limit: int) -> HttpResponse:
    return _refusal(request, say("The file is larger than %(limit)s MB.", limit=f"{limit / 10**6:g}"), 413)


def limit_request_size(get_response: Handler) -> Handler:
    """Before anything reads the body. Only an uploaded file may be larger than what is kept in memory."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.META.get("CONTENT_LENGTH") or ""
        is_upload = request.content_type == "multipart/form-data" and not request.path.startswith("/api/")
        limit = settings.MAX_REQUEST_BYTES if is_upload else settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        if length.isdecimal() and int(length) > limit:
            return _too_large(request, limit)
        return get_response(request)

    return middleware


def restore_public_port(get_response: Handler) -> Handler:
    """A proxy often passes on the host without its port. Forms would then be refused, and links lead astray."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if host := settings.HOSTS_WITH_PORTS.get(request.META.get("HTTP_HOST", "").lower()):
            request.META["HTTP_HOST"] = host
        return get_response(request)

    return middleware


class SessionsOnAFullDisk(SessionMiddleware):
    """A page that was read is shown, even if its login's idle time cannot be restarted."""

    def process_request(self, request: HttpRequest) -> None:
        disk.free_reserve_if_needed()
        super().process_request(request)

    def process_response(self, request: HttpRequest, response: Any) -> Any:
        try:
            return super().process_response(request, response)
        except (SessionInterrupted, DatabaseError) as fault:
            if not disk.is_the_cause(fault):
                raise
            return response


def _is_a_number_beyond_any_id(fault: Exception) -> bool:
    """It may come in a path, a filter or a body. Each database refuses it in its own way."""
    is_sqlites = isinstance(fault, OverflowError) and "SQLite INTEGER" in str(fault)
    return is_sqlites or getattr(fault.__cause__, "sqlstate", "") == "22003"


class AccessMiddleware(MiddlewareMixin):
    """Denies by default: a view that names no roles is open to nobody."""

    def process_view(self, request: HttpRequest, view: Any, args: Any, kwargs: Any) -> HttpResponse | None:
        match = request.resolver_match
        roles = PUBLIC if match and match.namespace == "api" else roles_of(view)  # the API checks its tokens itself
        if roles is PUBLIC:
            return None
        if not request.user.is_authenticated:
            if _wants_json(request):
                return JsonResponse({"login": True}, status=401)
            return redirect_to_login(request.get_full_path()) if User.objects.exists() else redirect("setup")
        user = person(request)
        if user.role not in roles:
            raise PermissionDenied
        if user.must_change_password and match and match.url_name != "password_change":
            return redirect("password_change")
        # Saving the session restarts the idle time. Once in half a minute is enough, and spares a write.
        if time.time() - request.session.get("seen", 0) > 30:
            request.session["seen"] = int(time.time())
        return None

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if disk.is_the_cause(exception):
            return _refusal(request, disk.FULL, 507)
        if isinstance(exception, Refused):
            return _refusal(request, exception.message, 409)
        if _is_a_number_beyond_any_id(exception):
            return _refusal(request, say("There is nothing with such a number."), 404)
        return None
