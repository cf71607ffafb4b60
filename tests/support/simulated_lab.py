"""A lab that goes the users' way: the registers' forms, orders, sheets, signatures and documents. All is invented."""

import itertools
import random

import lxml.html
from django.forms import model_to_dict

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.drafts.names import STANDARDS, standard_box
from budgets.orders.models import Order
from budgets.regulations import catalogue
from budgets.regulations import services as regulations
from certificates.documents.pages import Paper
from certificates.signing import freezing
from instruments.forms import InstrumentForm, StandardCertificateForm, StandardForm
from instruments.models import Instrument, StandardCertificate
from labsite.demo.registers import days_ago
from labsite.demo.sessions import Technician
from orders import services as orders
from orders import work
from tests.support.lab import approved_method, fresh
from tests.support.simulated_instruments import MODELS

CONDITIONS = {"place": "Test room", "temperature": "21.5", "humidity": "48", "stable": "true"}
_SERIES = "; ".join(f"{5 * n} {unit}; {2 * n} {unit} × 2; {n} {unit}" for unit in ("g", "mg") for n in (100, 10, 1))
_KILOGRAMS = "20 kg × 50; 10 kg; 5 kg; 2 kg × 2; 1 kg"
WEIGHTS = {
    "E2": {"pieces": _SERIES, "accuracy_class": "E2"},
    "F1": {"pieces": f"5 kg; 2 kg × 2; 1 kg; {_SERIES}", "accuracy_class": "F1", "material": "stainless-steel"},
    "COMPARATOR": {"kind": "comparator", "capacity": "1100 g", "scale_interval": "0.1 mg", "pooled_s": "1 kg = 0.2 mg"},
    "M1": {"pieces": f"{_KILOGRAMS}; {_SERIES}", "accuracy_class": "M1"},
    "TONNES": {"pieces": "1 t × 100", "accuracy_class": "M1"},
    "ALL": {"kind": "facility", "measuring_range": "1 mg ~ 150 t", "accuracy_class": "M1"},
}
DRAFTS = {
    "weights": "jjg-99-2022",
    "belt-weigher": "jjg-195-2019",
    "hopper-weigher": "jjg-648-2017",
    "rail-weighbridge": "jjg-781-2019",
}


def saved(form):
    assert form.is_valid(), form.errors
    return form.save()


def text_of_document(snapshot, document="certificate"):
    return " ".join(" ".join(lxml.html.fromstring(Paper(snapshot).html(document)).find("body").itertext()).split())


class SimulatedLab(Technician):
    """The demonstration lab, with weights for every model of instrument."""

    def __init__(self, lab):
        super().__init__(lab)
        self.customer, self.serials, self.method = lab.people["customer"].customer, itertools.count(1), None
        for key, fields in WEIGHTS.items():
            self.add_standard(key, **fields)

    def add_standard(self, key, certified_values="", **fields):
        standard = saved(StandardForm({"kind": "weights", "name": key, "serial_number": key, "k": "2"} | fields))
        dates = {"issued_on": days_ago(99), "valid_until": days_ago(-99)}
        typed = {"number": key, "certified_values": certified_values, **dates}
        saved(StandardCertificateForm(typed, instance=StandardCertificate(standard=standard)))
        self.lab.standards[key] = standard
        return standard

    def amend(self, standard, certified_values=None, **fields):
        saved(StandardForm(model_to_dict(standard) | fields, instance=standard))
        if certified_values is not None:
            certificate = standard.certificates.order_by("-issued_on").first()
            typed = model_to_dict(certificate, exclude=["scan"]) | {"certified_values": certified_values}
            saved(StandardCertificateForm(typed, instance=certificate))

    def approve_draft(self, key, **changes):
        """One of the regulations that ship as drafts."""
        if changes or not catalogue.current(catalogue.versions(), key):
            author, second = (self.lab.people[name] for name in ("supervisor1", "supervisor2"))
            draft = regulations.amend(actor=author, version=catalogue.versions()[key])
            draft = regulations.save(actor=author, version_id=draft.pk, typed=changes, seen=regulations.digest(draft))
            regulations.approve(actor=second, version_id=draft.pk, seen=regulations.digest(draft))

    def register(self, model, **changes):
        """A change to None leaves that box of the form blank."""
        if MODELS[model].kind in DRAFTS and "subsequent" in MODELS[model].services:
            self.approve_draft(DRAFTS[MODELS[model].kind])
        typed = {"customer": self.customer.pk, "name": model, "model": model, "serial_number": f"S{next(self.serials)}"}
        typed |= {key: text for key, text in (MODELS[model].nameplate | changes).items() if text is not None}
        return saved(InstrumentForm(typed, instance=Instrument(kind=MODELS[model].kind)))

    def order(self, service, *instruments):
        order = Order(customer=self.customer, service=service, received_on=days_ago(0))
        order = orders.place(actor=self.user, order=order)
        orders.add_items(
            actor=self.user, order_id=order.pk, arrivals=[orders.Arrival(one, "", "") for one in instruments]
        )
        return order

    def sheets(self, order):
        """One after the other, as "Next instrument" opens them."""
        session = None
        for item in order.items.all():
            chosen = MODELS[item.instrument.model].procedure
            following = work.next_session(actor=self.user, session=fresh(session)) if session and not chosen else item
            if following == item:
                method = self.own_method() if item.instrument.kind == "other" else None
                following = work.start_item(actor=self.user, item_id=item.pk, procedure=chosen, method=method)
            session = following
            yield session

    def own_method(self):
        self.method = self.method or approved_method(self.lab)
        return self.method

    def sheet(self, instrument, service=None, standards=None):
        """In an order of its own, with its set-up finished."""
        order = self.order(service or MODELS[instrument.model].services[0], instrument)
        return self.set_up(next(self.sheets(order)), standards)

    def loose_sheet(self, instrument, procedure="", standards=None):
        session = services.start_session(actor=self.user, instrument=instrument, procedure=procedure)
        return self.set_up(session, standards)

    def set_up(self, session, standards=None):
        """The technician ticks the standards that this instrument needs, and no others."""
        model = MODELS[session.instrument.model]
        ticks = {name: "" for name in session.entries if name.startswith(STANDARDS)}
        ticks |= {standard_box(self.lab.standards[key].pk): "true" for key in standards or model.standards}
        conditions = {f"conditions.{name}": text for name, text in CONDITIONS.items()}
        if "preparation.ended" in session.box_names:
            conditions["preparation.ended"] = f"{session.tested_on} 00:00"
        return self.type_in(self.type_in(session, conditions | ticks), model.set_up)

    def readings(self, session, seed=0):
        draft = assemble(session)
        return MODELS[session.instrument.model].readings(list(draft.steps), session.entries, random.Random(seed))

    def tested(self, session, seed=0):
        return self.type_in(session, self.readings(session, seed))

    def findings(self, session):
        return assemble(fresh(session)).evaluation.findings

    def codes(self, session):
        return {finding.code for finding in self.findings(session)}

    def evaluation(self, session):
        return assemble(fresh(session)).evaluation

    def issued_text(self, session):
        """Of the certificate that three people signed, in English."""
        certificate = self.approve(self.type_in(fresh(session), {"session.language": "en"}))
        return text_of_document(certificate.submission.snapshot)

    def text(self, session, document="certificate"):
        """In English."""
        session = self.type_in(fresh(session), {"session.language": "en"})
        return text_of_document(freezing.preview(session), document)
