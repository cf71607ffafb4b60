from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from crispy_forms.layout import Div, Fieldset
from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from budgets.regulations import catalogue, editing, services
from budgets.regulations.models import RegulationVersion
from budgets.regulations.regulation import KINDS, MODELS, Clause
from budgets.sheets.tables import NO, YES
from labcore.findings import Refused
from labcore.pages import bind, form_page
from labcore.pages.fields import Crispy, columns, rich
from labcore.people.roles import MANAGERS, STAFF, SUPERVISORS, allow, person
from labcore.people.signing import SignatureForm
from labcore.text import Text, join, lift, listed, say


def _version(key: str) -> RegulationVersion:
    if found := catalogue.versions().get(key):
        return found
    raise Http404


def _own(key: str) -> RegulationVersion:
    if (found := _version(key)).pk:
        return found
    raise Http404


def _checked(version: RegulationVersion, boxes: editing.Typed) -> editing.Checked:
    return editing.check(version.based_on, version.version, boxes)


@allow(STAFF)
def regulations(request: HttpRequest) -> HttpResponse:
    found = sorted(
        catalogue.versions().values(), key=lambda version: (version.based_on, version.family, -version.version)
    )
    return render(request, "regulations/regulations.html", {"versions": [(v, catalogue.boxes_of(v)) for v in found]})


def _words(clause: Clause, boxes: editing.Typed) -> list[Text]:
    """The lines of a box, as they read. A draft need not be valid."""
    lines, named = boxes[clause.path].splitlines(), dict(clause.choices)
    if clause.form == "check":
        return [YES if lines else NO]
    return (
        [lift(line) for line in lines] if clause.form == "lines" else [listed(named.get(line, line) for line in lines)]
    )


def _by_kind(clauses: Sequence[Clause]) -> dict[Text, list[Clause]]:
    """By the title of each kind of verification that has clauses of its own."""
    grouped = {title: [clause for clause in clauses if clause.group == kind] for kind, title in KINDS.items()}
    return {title: own for title, own in grouped.items() if own}


def _context(request: HttpRequest, found: RegulationVersion) -> dict[str, Any]:
    user, boxes, shipped = person(request), catalogue.boxes_of(found), editing.shipped_boxes(found.based_on)
    errors, model = _checked(found, boxes).errors, MODELS[found.based_on]
    to_check = model.recalled(found.based_on) if found.state == found.State.DRAFT else []

    def cell(clause: Clause) -> dict[str, Any]:
        is_amended = shipped[clause.path] and boxes[clause.path].splitlines() != shipped[clause.path].splitlines()
        return {
            "lines": _words(clause, boxes),
            "shipped": is_amended and _words(clause, shipped),
            "error": errors.get(clause.path),
            "is_recalled": clause in to_check,
        }

    by_kind = _by_kind(model.CLAUSES)
    return {
        "version": found,
        "general": [(clause.label, [cell(clause)]) for clause in model.CLAUSES if not clause.group],
        "kinds": by_kind.keys(),
        "by_kind": [(row[0].label, [cell(clause) for clause in row]) for row in zip(*by_kind.values(), strict=True)],
        "tests_title": model.TESTS_TITLE,
        "on_a_draft": model.ON_A_DRAFT,
        "tests_note": model.TESTS_NOTE,
        "is_complete": not errors,
        "to_check": len(to_check),
        "open_boxes": [clause.full_label for clause in model.CLAUSES if clause.path in errors],
        "may_approve": found.pk and user.role in MANAGERS and not found.authors.filter(pk=user.pk).exists(),
    }


@allow(STAFF)
def regulation(request: HttpRequest, key: str) -> HttpResponse:
    found = _version(key)
    form = SignatureForm(request, initial={"digest": services.digest(found)})
    return render(request, "regulations/regulation.html", {"form": form, **_context(request, found)})


class RegulationForm(Crispy, forms.Form):
    """It only draws the boxes: any text may be saved, and the regulation's reader judges it."""

    def __init__(self, boxes: editing.Typed, errors: Mapping[str, Text], based_on: str = "") -> None:
        """Without `based_on`, it draws the first shipped regulation that has these boxes."""
        based_on = based_on or next(key for key in MODELS if editing.shipped_boxes(key).keys() <= boxes.keys())
        self.clauses = MODELS[based_on].CLAUSES
        data = {c.path: boxes[c.path].splitlines() if c.form == "choices" else boxes[c.path] for c in self.clauses}
        super().__init__(data=data)
        self.fields = {clause.path: self._field(clause) for clause in self.clauses}
        self._compare_with_the_usual(boxes, based_on)
        recalled = MODELS[based_on].recalled(based_on)
        self.has_recalled = bool(recalled)
        for clause in recalled:
            self.fields[clause.path].label = rich(join([clause.label, "†"]))
        self.full_clean()
        for path, message in errors.items():
            self.add_error(path, rich(message))

    def _compare_with_the_usual(self, boxes: editing.Typed, based_on: str) -> None:
        """A draft's blank is never filled in from another regulation, but that shows what kind of answer is wanted."""
        model = MODELS[based_on]
        usual = editing.shipped_boxes(model.SHIPPED[0]) if model.SHIPPED and based_on in model.DRAFTS else {}
        for clause in self.clauses:
            if usual.get(clause.path) and not boxes[clause.path] and clause.form != "date":
                name, value = usual["designation"].partition("《")[0], listed(_words(clause, usual))
                comparison = say("For comparison, %(name)s has: %(value)s.", name=name, value=value)
                self.fields[clause.path].help_text = rich(join([clause.hint, comparison], " ", ""))

    @staticmethod
    def _field(clause: Clause) -> forms.Field:
        options: dict[str, Any] = {"label": rich(clause.label), "help_text": rich(clause.hint), "required": False}
        choices = [(key, str(words)) for key, words in clause.choices]
        if clause.form == "check":
            return forms.BooleanField(widget=forms.CheckboxInput({"value": "true"}), **options)
        if clause.form == "choices":
            return forms.MultipleChoiceField(choices=choices, widget=forms.CheckboxSelectMultiple, **options)
        if clause.form == "choice":
            return forms.ChoiceField(choices=choices, **options)
        if clause.form == "lines":
            return forms.CharField(widget=forms.Textarea({"rows": 8}), **options)
        return forms.CharField(
            widget=forms.TextInput({"placeholder": "YYYY-MM-DD" * (clause.form == "date")}), **options
        )

    def layout(self) -> list[Any]:
        limits = [c.path for c in self.clauses if c.path.startswith("limits.")]
        lists = [c.path for c in self.clauses if not c.group and c.form == "lines"]
        general = [c.path for c in self.clauses if not c.group and c.path not in (*limits, *lists)]
        kinds = (
            Div(Fieldset(str(title), *(c.path for c in own)), css_class="col-md-4")
            for title, own in _by_kind(self.clauses).items()
        )
        return [
            columns(*general, width=4),
            *lists,
            *([Fieldset(_("Limits"), columns(*limits, width=4))] if limits else []),
            Div(*kinds, css_class="row"),
        ]


def _posted(data: QueryDict, paths: Iterable[str]) -> editing.Typed:
    lines = {path: "\n".join(data.getlist(path)).replace("\0", "\ufffd").splitlines() for path in paths}
    return {path: "\n".join(line.strip() for line in typed if line.strip()) for path, typed in lines.items()}


@allow(SUPERVISORS)
def edit(request: HttpRequest, key: str) -> HttpResponse:
    found = _own(key)
    boxes = catalogue.boxes_of(found)
    if request.method == "POST":
        boxes = _posted(request.POST, editing.shipped_boxes(found.based_on))
        try:
            services.save(actor=person(request), version_id=found.pk, typed=boxes, seen=request.POST.get("digest", ""))
        except Refused as refusal:
            messages.error(request, str(refusal.message))
        else:
            return redirect("regulation_edit", key) if _checked(found, boxes).errors else redirect(found)
    elif found.state != RegulationVersion.State.DRAFT:
        return redirect(found)
    errors = _checked(found, boxes).errors
    context = {
        "version": found,
        "form": RegulationForm(boxes, errors, found.based_on),
        "has_errors": bool(errors),
        "digest": services.digest(found),
    }
    return render(request, "regulations/regulation_edit.html", context)


@allow(MANAGERS)
@require_POST
def approve(request: HttpRequest, key: str) -> HttpResponse:
    found, form = _own(key), bind(request, partial(SignatureForm, request))

    def sign() -> RegulationVersion:
        services.approve(actor=person(request), version_id=found.pk, seen=form.cleaned_data["digest"])
        return found

    done, template = _("The regulation is approved."), "regulations/regulation.html"
    return form_page(
        request, form, title=found, save=sign, template=template, done=done, more=lambda: _context(request, found)
    )


@allow(SUPERVISORS)
@require_POST
def change(request: HttpRequest, key: str) -> HttpResponse:
    user, action = person(request), request.POST.get("action")
    if action == "retire":
        services.retire(actor=user, version=_own(key))
        return redirect("regulation", key)
    made = (services.copy if action == "copy" else services.amend)(actor=user, version=_version(key))
    return redirect("regulation_edit", made.key)
