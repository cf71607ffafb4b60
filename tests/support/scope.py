"""A scope, set up through its own pages' forms."""

from django.forms.models import model_to_dict

from budgets.scope import changing
from budgets.scope.models import Service
from budgets.views.evaluation_fields import cmc_lines
from budgets.views.scope_forms import EntitlementForm, ServiceForm
from labsite.demo.registers import days_ago


def _saved(lab, form):
    assert form.is_valid(), form.errors
    changing.save(actor=lab.people["admin"], line=form.instance, standards=form.cleaned_data.get("standards"))
    return form.instance


def paper(lab, kind, number="", first=None, last=-400):
    """The days are counted back from today."""
    days = {"valid_from": "" if first is None else days_ago(first), "valid_until": days_ago(last)}
    return _saved(lab, EntitlementForm(data={"kind": kind, "number": number or kind.upper(), **days}))


def service(lab, purpose, procedure="digital-scale", method=None, **typed):
    line = Service(purpose=purpose, procedure=procedure, method_family=method.family if method else None)
    usual = {"name": f"{procedure} {purpose}", "kinds": ["other" if method else "digital-scale"]}
    if purpose == "verification":
        usual |= {"high": "1 t", "regulation": "jjg-539-2016", "facility": lab.standards["FACILITY"].pk}
        usual |= {} if "entitlement" in typed else {"entitlement": paper(lab, "authorisation").pk}
    return _saved(lab, ServiceForm(data=usual | typed, instance=line))


def amend(lab, line, **typed):
    line = Service.objects.get(pk=line.pk)
    stored = model_to_dict(line) | line.options | {"cmc": "\n".join(cmc_lines(line.cmc))}
    return _saved(lab, ServiceForm(data=stored | typed, instance=line))


def authorise(lab, name, line, *roles, first=None, last=None):
    days = {
        "valid_from": None if first is None else days_ago(first),
        "valid_until": None if last is None else days_ago(last),
    }
    changing.authorise(actor=lab.people["admin"], person=lab.people[name], services=[line], roles=roles, **days)
