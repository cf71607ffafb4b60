"""What makes the site an application: its manifest, its service worker, and the files that a device keeps."""

import hashlib
import re
from functools import cache
from pathlib import Path
from typing import Any

from django.contrib.staticfiles import finders
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.templatetags.static import static
from django.utils.translation import gettext as _

from labcore import __version__
from labcore.assets import ASSETS
from labcore.people.roles import PUBLIC, allow
from labsite.middleware import POLICY

_FROM_PACKAGES = ("bootstrap/css/bootstrap.min.css", "bootstrap/js/bootstrap.bundle.min.js")


@cache
def kept_files() -> dict[str, Any]:
    """Their names under /static/, and a `version` that changes with any of them."""
    folder = ASSETS / "static"
    own = sorted(
        path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.suffix in (".js", ".css", ".svg")
    )
    digest = hashlib.sha256(__version__.encode())
    for name in (*own, *_FROM_PACKAGES):
        digest.update(Path(str(finders.find(name))).read_bytes())
    return {"version": digest.hexdigest()[:12], "names": [*own, *_FROM_PACKAGES], "policy": POLICY}


def kept_page(request: HttpRequest, template: str, context: dict[str, Any]) -> str:
    """It names the scripts of its own version, which the device keeps with it. So an upgrade cannot break it."""
    html = render_to_string(template, context | {"is_kept": True, "messages": [], "alerts": []}, request)
    return re.sub(r'( (?:src|href)=")/static/', rf"\1/offline/kept/{kept_files()['version']}/", html)


@allow(PUBLIC)
def service_worker(request: HttpRequest) -> HttpResponse:
    """At the site's root, because it may answer only for what lies below it."""
    return HttpResponse((ASSETS / "static" / "offline" / "worker.js").read_bytes(), content_type="text/javascript")


@allow(PUBLIC)
def manifest(request: HttpRequest) -> HttpResponse:
    icons = [{"src": static(f"icon-{side}.png"), "sizes": f"{side}x{side}", "type": "image/png"} for side in (192, 512)]
    described = {"name": _("Hengjian"), "id": "/", "start_url": "/", "display": "standalone", "icons": icons}
    colours = {"theme_color": "#17375e", "background_color": "#f3f5f8"}
    return JsonResponse(described | colours, content_type="application/manifest+json")
