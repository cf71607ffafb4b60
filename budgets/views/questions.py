"""The page on which a sheet's questions about its instrument are answered."""

from dataclasses import replace
from functools import partial
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from budgets import services
from budgets.drafts.adapters import ADAPTERS
from budgets.models import Session
from instruments.forms import parameter_field
from instruments.models import Instrument
from instruments.parameters import read_parameters
from labcore.findings import Unreadable
from labcore.pages import bind, form_page
from labcore.pages.fields import Stacked, rich
from labcore.people.roles import OPERATORS, allow, person
from labcore.text import Text


def _open_questions(session: Session) -> dict[str, Text]:
    return ADAPTERS[session.procedure].questions(session, session.entries) if session.is_editable else {}


class QuestionsForm(Stacked, forms.Form):
    def __init__(self, session: Session, **options: Any) -> None:
        super().__init__(**options)
        self.session, self.asked, instrument = session, _open_questions(session), session.instrument
        assert instrument.spec
        for parameter in (p for p in instrument.spec.PARAMETERS if p.key in self.asked):
            stated = tuple(choice for choice in parameter.choices if choice[0])
            question = replace(parameter, label=self.asked[parameter.key], choices=stated)
            widget = forms.RadioSelect if stated else forms.TextInput
            self.fields[parameter.key] = parameter_field(question, required=False, widget=widget)
        if others := services.like_instruments(session):
            self.fields["also_for"] = forms.TypedMultipleChoiceField(
                label=_("The same holds for these instruments of the order"),
                choices=[(other.pk, f"{other} {other.model}") for other in others],
                initial=[other.pk for other in others if _is_same_model(other, instrument)],
                coerce=int,
                required=False,
                widget=forms.CheckboxSelectMultiple,
            )

    @property
    def answers(self) -> dict[str, str]:
        return {key: self.cleaned_data[key] for key in self.asked if self.cleaned_data.get(key)}

    def clean(self) -> None:
        instrument = self.session.instrument
        try:
            parameters = read_parameters(instrument.kind, instrument.parameters | self.answers)
        except Unreadable as failure:
            for finding in failure.findings:
                self.add_error(finding.place if finding.place in self.fields else None, rich(finding.message))
            return
        answered = Session(
            procedure=self.session.procedure, instrument=Instrument(kind=instrument.kind, parameters=parameters)
        )
        still_open = ADAPTERS[answered.procedure].questions(answered, self.session.entries)
        for key in still_open.keys() & self.fields.keys() - self.errors.keys():
            self.add_error(key, _("This value is required."))


def _is_same_model(one: Instrument, other: Instrument) -> bool:
    return (one.name, one.model, one.manufacturer) == (other.name, other.model, other.manufacturer)


@allow(OPERATORS)
def questions(request: HttpRequest, pk: int) -> HttpResponse:
    session = get_object_or_404(Session, pk=pk)
    if not _open_questions(session):
        return redirect(session)
    form = bind(request, partial(QuestionsForm, session))

    def save() -> Session:
        also_for = form.cleaned_data.get("also_for", ())
        services.answer_questions(actor=person(request), session_id=pk, answers=form.answers, also_for=also_for)
        return session

    return form_page(
        request,
        form,
        title=session.instrument,
        save=save,
        intro=_("Look at the instrument and its nameplate. The answers are kept in the register, and not asked again."),
        narrow=True,
    )
