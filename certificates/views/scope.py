"""The scope and the people's authorisations, printed for an assessor."""

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.template.loader import render_to_string
from django.utils import timezone

from budgets.scope import listing
from budgets.scope.models import Entitlement, Qualification
from certificates.documents import pages, pdf
from certificates.models import Lab
from labcore.files.storage import download
from labcore.people.roles import STAFF, allow
from labcore.text import NOTHING, say


@allow(STAFF)
def printed(request: HttpRequest) -> HttpResponseBase:
    lab, today = Lab.current(), timezone.localdate()
    named = Qualification.objects.filter(service__retired=False).select_related("person", "service")
    context = {
        "services": [one for one in listing.every_service() if not one.line.retired],
        "papers": Entitlement.objects.all(),
        "named": [
            (one, one.holds_on(today) and one.person.is_active) for one in named.order_by("person", "service", "pk")
        ],
        "today": today,
        "snapshot": {"lab": lab},
        "paper": {"watermark": say("DEMO") if lab.is_demo else NOTHING},
    }
    html = render_to_string("documents/scope.html", context)
    pages.ensure_html_printable(html)
    return download(pdf.render(html), f"scope-{today}.pdf", inline=True)
