"""A form that is posted twice, by a double click or a reload on a slow line, does its work once."""

import hashlib
import time
from contextlib import suppress

from django.core.cache import cache
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils.crypto import salted_hmac
from redis import RedisError

from labsite.middleware import Handler

REMEMBERED_SECONDS = 600
LONGEST_WAIT_SECONDS = 120


def _fingerprint(request: HttpRequest) -> str:
    """Each drawing of a form has a CSRF token of its own, so the same entries from a fresh page are no repeat."""
    sent: list[object] = [request.session.session_key, request.get_full_path(), sorted(request.POST.lists())]
    for name, files in request.FILES.lists():
        for file in files:
            sent.append((name, file.name, hashlib.sha256(file.read()).hexdigest()))
            file.seek(0)
    return salted_hmac("hengjian.post", repr(sent), algorithm="sha256").hexdigest()


def _first_answer(last: str, fingerprint: str) -> str:
    """Where its twin led, once that is done. Otherwise it is this one's turn."""
    while not cache.add(f"posting:{fingerprint}", True, LONGEST_WAIT_SECONDS):
        time.sleep(0.05)
    before, location = cache.get(last, ("", ""))
    return str(location) if before == fingerprint else ""


def answer_once(get_response: Handler) -> Handler:
    """Only a person's last post is remembered, so that they can undo a step and take it again."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method != "POST" or not request.user.is_authenticated or "csrfmiddlewaretoken" not in request.POST:
            return get_response(request)
        last, fingerprint = f"posted:{request.user.pk}", _fingerprint(request)
        try:
            location = _first_answer(last, fingerprint)
        except RedisError:  # the lab goes on without it
            return get_response(request)
        try:
            response = HttpResponseRedirect(location) if location else get_response(request)
            is_done = response.status_code == 302 and not response.cookies
            with suppress(RedisError):
                cache.set(last, (fingerprint, response["Location"] if is_done else ""), REMEMBERED_SECONDS)
            return response
        finally:
            with suppress(RedisError):
                cache.delete(f"posting:{fingerprint}")

    return middleware
