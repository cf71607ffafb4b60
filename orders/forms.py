"""An order's own forms. Those that add instruments are in `intake`."""

import uuid
from typing import Any

from crispy_forms.helper import FormHelper
from crispy_forms.layout import HTML
from django import forms
from django.contrib.auth import get_user_model
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.orders.models import Order, OrderItem
from certificates.forms import Printable
from instruments.forms import CustomerForm
from instruments.models import Customer, Instrument
from instruments.serials import same_serial
from labcore.pages.fields import Crispy, Stacked, columns, our_fields
from labcore.people.roles import OPERATORS


class Once(forms.Form):
    token = forms.UUIDField(initial=uuid.uuid4, required=False, widget=forms.HiddenInput)


class OrderForm(Printable, Crispy, Once, forms.ModelForm[Order]):
    """A new one can bring a new customer, whose boxes have the prefix "new"."""

    class Meta:
        model = Order
        fields = [
            *("customer", "service", "site", "technician", "received_on", "promised_on"),
            *("decision_rule", "interval_months", "reference", "remarks"),
        ]
        formfield_callback = our_fields
        help_texts = {"decision_rule": _("For a calibration. Left empty, it is that of the procedure or method.")}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        order, fields = self.instance, dict[str, Any](self.fields)
        fields["customer"].queryset = Customer.objects.filter(Q(retired=False) | Q(pk=order.customer_id))
        fields["customer"].required = bool(order.pk)
        fields["technician"].queryset = get_user_model().objects.filter(
            Q(is_active=True, role__in=OPERATORS) | Q(pk=order.technician_id)
        )
        fields["received_on"].required = True
        self.initial["received_on"] = order.received_on or timezone.localdate()
        typed = {name: text for name, text in self.data.items() if name.startswith("new-") and text.strip()}
        self.newcomer = CustomerForm(data=self.data if typed and not order.pk else None, prefix="new")

    def layout(self) -> list[Any]:
        newcomer = [] if self.instance.pk else [HTML('{% include "orders/new_customer.html" %}')]
        return ["token", "customer", *newcomer, columns(*self.Meta.fields[1:])]

    def clean_customer(self) -> Customer | None:
        chosen: Customer | None = self.cleaned_data["customer"]
        if bool(chosen) == self.newcomer.is_bound:
            raise forms.ValidationError(_("Choose a customer or fill in a new one, but not both."))
        if self.newcomer.is_bound and self.newcomer.is_valid():
            name = same_serial(self.newcomer.instance.name).replace(" ", "")
            known = Customer.objects.values_list("name", flat=True)
            if like := next((other for other in known if same_serial(other).replace(" ", "") == name), None):
                self.newcomer.add_error(
                    "name", _("“%(name)s” is registered already. Choose it above.") % {"name": like}
                )
        if self.newcomer.errors:
            raise forms.ValidationError(_("Put the new customer's entries right."))
        return chosen

    @property
    def order(self) -> Order:
        """Not saved."""
        if self.newcomer.is_bound:
            self.instance.customer = self.newcomer.instance
        return self.instance


class RequestForm(Printable, Crispy, Once, forms.ModelForm[Order]):
    instruments = forms.ModelMultipleChoiceField(
        Instrument.objects.none(), error_messages={"required": _("Tick at least one instrument.")}
    )

    class Meta:
        model = Order
        fields = ["service", "site", "reference", "remarks"]
        formfield_callback = our_fields
        help_texts = {
            "remarks": _("Such as the days that would suit you."),
            "reference": _("Such as the booking of a compulsory verification."),
        }

    def __init__(self, offered: Any, **options: Any) -> None:
        super().__init__(**options)
        self.fields["instruments"].queryset = offered  # type: ignore[attr-defined]

    def layout(self) -> list[Any]:
        return ["token", columns(*self.Meta.fields)]

    @property
    def helper(self) -> FormHelper:
        helper = super().helper
        helper.render_unmentioned_fields = helper.render_required_fields = False
        return helper


class ItemForm(Printable, Stacked, forms.ModelForm[OrderItem]):
    class Meta:
        model = OrderItem
        fields = ["condition", "accessories", "untested_because"]


class CollectionForm(Printable, Stacked, forms.Form):
    name = forms.CharField(label=_("Collected by"), max_length=100)
