from dataclasses import asdict

from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.clickjacking import xframe_options_sameorigin

from budgets.models import AuditEvent
from budgets.services import log
from certificates.designs.models import IMAGES, Design
from certificates.documents import drafts
from certificates.documents.pages import image_uri
from certificates.models import Certificate
from labcore.files.storage import download
from labcore.findings import Refused
from labcore.pages import bind, form_page
from labcore.people.roles import ADMINISTRATORS, allow, person
from labsite.demo import samples
from labsite.designs.forms import DesignForm


def _current(kind: str) -> Design:
    if kind not in Certificate.Kind.values:
        raise Http404
    return Design.current(kind)


@allow(ADMINISTRATORS)
def designs(request: HttpRequest) -> HttpResponse:
    current = [Design.current(kind) for kind in Certificate.Kind.values]
    return render(request, "designs/list.html", {"designs": [(one, image_uri(one.seal_image.name)) for one in current]})


@allow(ADMINISTRATORS)
def design(request: HttpRequest, kind: str) -> HttpResponse:
    current = _current(kind)
    before, images = asdict(current.facts()), [image_uri(getattr(current, name).name) for name in IMAGES]
    form = bind(request, DesignForm, instance=_current(kind))
    if form.is_bound and form.is_valid():  # laid out before the transaction, which others would wait for
        following, unsaved = form.design()
        try:
            for language in ("zh-hans", "en"):
                drafts.ensure_it_fits(samples.html(following, language, unsaved))
        except Refused as refusal:
            form.add_error(None, str(refusal.message))

    def save() -> str:
        if following.version != Design.current(kind).version + 1:
            raise Refused(_("Someone has saved another version meanwhile. Open this page in a new tab to see it."))
        changed = [name for name, value in asdict(following.facts()).items() if before[name] != value]
        changed = [name for name in changed if name != "version"]
        if changed or not current.version:
            following.by, following.at = person(request), timezone.now()
            following.save()
            log(AuditEvent.Action.DESIGN_CHANGED, following.by, detail=f"{following} | {', '.join(changed)}")
        return reverse("design", args=[kind])

    return form_page(
        request,
        form,
        title=current.get_kind_display(),
        save=save,
        template="designs/design.html",
        kind=kind,
        images=filter(None, images),
        versions=Design.objects.filter(kind=kind).select_related("by"),
    )


def _in_words(*lines: object) -> HttpResponse:
    """For the preview's frame, where a page of ours may not stand."""
    return HttpResponse("\n\n".join(map(str, lines)), content_type="text/plain; charset=utf-8")


@allow(ADMINISTRATORS)
@xframe_options_sameorigin
def sample(request: HttpRequest, kind: str) -> HttpResponseBase:
    """Of the form as it is posted, of the version that is asked for, or of the present one. It stores no design."""
    shown, unsaved = _current(kind), dict[str, str]()
    if request.method == "POST":
        form = bind(request, DesignForm, instance=shown)
        if not form.is_valid():
            return _in_words(*(f"{box.label or box.name}: {fault}" for box in form for fault in box.errors))
        shown, unsaved = form.design()
    elif (version := request.GET.get("version", "")).isdecimal():
        shown = get_object_or_404(Design, kind=kind, version=version[:9])
    try:
        content = drafts.rendered(samples.html(shown, get_language(), unsaved))
    except Refused as refusal:
        return _in_words(refusal.message)
    return download(content, f"sample-{kind}.pdf", inline=True)
