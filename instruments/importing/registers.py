"""Rows into customers, instruments and standards: all of them, or none."""

from collections.abc import Callable, Sequence
from functools import cached_property

from django.db import IntegrityError, transaction
from simple_history.utils import bulk_create_with_history, bulk_update_with_history

from instruments.importing.instrument_rows import CUSTOMER_WORDS, PARAMETERS, WORDED, Instruments
from instruments.importing.plans import Importer, Plan, Row, column, folded
from instruments.importing.standard_rows import Standards
from instruments.models import FROM_CERTIFICATES, Customer, Instrument, Standard, StandardCertificate
from labcore.files.sheets import Settled, read_sheets
from labcore.findings import Invalid, Refused
from labcore.people.models import User
from labcore.text import say

# A ledger may have these in the place of others. Our own template needs neither.
_NOT_IN_TEMPLATES = ("count", "interval", "accuracy")


class Customers(Importer):
    columns = [
        column(
            Customer,
            "name",
            True,
            (say("Customer"), say("Customer's name")),
            words=f"{CUSTOMER_WORDS} 公司名称",
            loose="名称 单位",
        ),
        column(Customer, "address", words="单位地址 客户地址 联系地址 通讯地址 详细地址 经营地址"),
        column(Customer, "contact", words="Contact", loose="负责人"),
        column(Customer, "phone", words="联系电话 电话号码 Tel", loose="手机 手机号 手机号码 联系方式"),
        column(Customer, "email", words="邮箱 电子邮件 E-mail"),
    ]

    @cached_property
    def stored(self) -> dict[str, Customer]:
        every = list(Customer.objects.all())
        return {folded(customer.name): customer for customer in every} | {customer.name: customer for customer in every}

    def take(self, number: int, row: Row) -> list[str]:
        name = row.pop("name", "")
        customer = self.stored.get(name) or self.stored.get(folded(name)) or Customer(name=name)
        return [customer.name, self.upsert(number, (customer.pk or folded(name),), customer, row)]


IMPORTERS: dict[str, type[Importer]] = {"customers": Customers, "instruments": Instruments, "standards": Standards}


def plan_import(
    register: str,
    content: bytes,
    progress: Callable[[float], None] = lambda share: None,
    settled: Settled | None = None,
) -> Plan:
    importer = IMPORTERS[register]
    sheets = read_sheets(content, importer.columns, settled)
    if not any(sheet.rows or sheet.skipped for sheet in sheets if not sheet.unread):
        raise Invalid(say("The file has a header, but no rows below it."))
    return importer(sheets, settled).make_plan(progress)


def apply_plan(plan: Plan, *, actor: User | None) -> None:
    if plan.problems:
        raise Refused(say("The file has errors, so nothing was imported."))
    try:
        with transaction.atomic():
            for model in (Customer, Instrument, Standard, StandardCertificate):
                created, updated = (
                    [item for item in items if type(item) is model] for items in (plan.created, plan.updated)
                )
                bulk_create_with_history(created, model, batch_size=500, default_user=actor)
                names = [
                    f.name for f in model._meta.fields if f.name not in ("id", "retired", "scan", *FROM_CERTIFICATES)
                ]
                if updated:
                    bulk_update_with_history(updated, model, names, batch_size=100, default_user=actor)
                for retired in (item for item in updated if getattr(item, "retired", False)):
                    model._default_manager.filter(pk=retired.pk).update(retired=True)  # but none is ever reinstated
    except IntegrityError:
        raise Refused(say("The register changed during the import, so nothing was imported. Try again.")) from None


def template_header(register: str) -> list[str]:
    def unit(key: str) -> str:
        return (
            f" ({PARAMETERS[key].unit})"
            if register == "instruments" and key in PARAMETERS and PARAMETERS[key].unit
            else ""
        )

    columns = (one for one in IMPORTERS[register].columns if one.key not in _NOT_IN_TEMPLATES)
    return [f"{one.label}{unit(one.key)}{' *' * one.required}" for one in columns]


def template_choices(register: str) -> Sequence[Sequence[object]]:
    kinds = {"instruments": Instrument.Kind.labels, "standards": Standard.Kind.labels}.get(register, [])
    worded = [
        [PARAMETERS[key].label, label]
        for key in WORDED
        for _, label in PARAMETERS[key].choices
        if register == "instruments"
    ]
    return [[say("Column"), say("Allowed value")], *([say("Type"), kind] for kind in kinds), *worded]
