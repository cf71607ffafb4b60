"""What is printed and handed over for an order. Only the ZIP holds originals."""

import shutil
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO

import segno
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from budgets.orders.models import Order
from budgets.records.evaluation import OUTCOMES
from certificates.by_instrument import instrument_status as instrument_standing
from certificates.documents import joining, pdf, stickers
from certificates.documents.pages import small_image_uri
from certificates.models import Certificate, Document, Lab
from labcore.files.spreadsheets import workbook
from labcore.findings import Refused
from labcore.jobs.processes import run_apart
from labcore.text import NOTHING, Text, listed, say
from orders.progress import STAGES, Standing

NOTHING_ISSUED = say("This order has no valid certificate yet.")


def facts(order: Order) -> list[tuple[object, object]]:
    customer = order.customer
    agreed = (
        "service",
        "site",
        "received_on",
        "promised_on",
        "technician",
        "reference",
        "decision_rule",
        "interval_months",
        "remarks",
    )

    def shown(name: str) -> tuple[object, object]:
        field = Order._meta.get_field(name)
        value = getattr(order, name)
        return field.verbose_name, dict(field.flatchoices).get(value, value)  # type: ignore[union-attr]

    return [
        (_("Client"), customer.name),
        (_("Address"), customer.address),
        (_("Contact person"), customer.contact),
        (_("Telephone"), customer.phone),
        *map(shown, agreed),
    ]


def receipt(order: Order, standings: Sequence[Standing]) -> bytes:
    lab, rows = Lab.current(), facts(order)
    context = {
        "order": order,
        "facts": [rows[start : start + 2] for start in range(0, len(rows), 2)],
        "standings": standings,
        "is_collected": any(standing.item.collected_at for standing in standings),
        "snapshot": {"lab": lab},
        "paper": {"watermark": say("DEMO") if lab.is_demo else NOTHING},
    }
    return pdf.render(render_to_string("documents/receipt.html", context))


def tags(order: Order, standings: Sequence[Standing], stock: stickers.Stock) -> bytes:
    if not standings:
        raise Refused(say("This order has no instruments yet."))
    lab = Lab.current()

    def tag(standing: Standing) -> str:
        qr = segno.make(lab.link(standing.item.get_absolute_url()), error="m").svg_data_uri(border=0, omitsize=True)
        context = {"order": order, "standing": standing, "count": len(standings), "lab": lab, "qr": qr}
        return render_to_string("documents/tag.html", context | {"logo": small_image_uri(lab.logo.name)})

    return stickers.render(list(map(tag, standings)), stock, order.number)


def labels(order: Order, standings: Sequence[Standing], stock: stickers.Stock) -> bytes:
    issued = [standing.certificate for standing in standings if standing.certificate]
    if not issued:
        raise Refused(NOTHING_ISSUED)
    fitting = [instrument_standing.overruling_failure(certificate) or certificate for certificate in issued]
    return stickers.render(list(map(stickers.label_html, fitting)), stock, order.number)


def sealed_documents(standings: Sequence[Standing]) -> list[Document]:
    certificates = [certificate.pk for standing in standings for certificate in reversed(standing.certificates)]
    if not certificates:
        raise Refused(NOTHING_ISSUED)
    found = Document.objects.filter(certificate__in=certificates, kind=Document.Kind.CERTIFICATE)
    return sorted(found.select_related("certificate"), key=lambda document: certificates.index(document.certificate_id))


def print_file(order: Order, sealed: Iterable[bytes], two_sided: bool = False) -> IO[bytes]:
    """The very pages that were sealed. Joining them breaks the seals, so each page says that it is a copy."""
    mark = pdf.render(render_to_string("documents/copy.html"))
    with tempfile.TemporaryDirectory() as name:
        parts, joined = [], Path(name) / "joined.pdf"
        for number, content in enumerate(sealed):
            parts.append(Path(name) / f"{number}.pdf")
            parts[-1].write_bytes(content)
        run_apart(joining.join_marked, parts, mark, f"{order.number} 副本 Copy", two_sided, joined, among="printing")
        file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
        with joined.open("rb") as whole:
            shutil.copyfileobj(whole, file)
    file.seek(0)
    return file


def copy_to_print(order: Order, sealed: Iterable[bytes], two_sided: bool = False) -> bytes:
    with print_file(order, sealed, two_sided) as file:
        return file.read()


def _outcome_today(certificate: Certificate) -> Text:
    if later := certificate.overruled_by:
        return say(
            "%(outcome)s in a later test, on %(day)s (%(number)s)",
            outcome=OUTCOMES[later.outcome],
            day=later.tested_on,
            number=later.number,
        )
    return OUTCOMES[certificate.outcome]


def _summary_row(standing: Standing) -> list[object]:
    item, instrument, found = standing.item, standing.instrument, standing.certificate
    results: list[object] = [None] * 6
    if found:
        failed = listed(found.submission.snapshot.evaluation.failed_items)
        results = [
            _outcome_today(found),
            failed,
            found.get_kind_display(),
            found.number,
            found.tested_on,
            None if found.overruled_by else found.valid_until,
        ]
    identity = (instrument.name, instrument.model, instrument.serial_number, instrument.manufacturer)
    notes = (standing.untested_because, item.condition, item.accessories, item.collected_by, item.collected_at)
    return [standing.position, *identity, STAGES[standing.work], *results, *notes]


def summary(order: Order, standings: Sequence[Standing]) -> bytes:
    header = [
        *(_("No."), _("Instrument"), _("Model"), _("Serial number"), _("Manufacturer"), _("State"), _("Outcome")),
        *(_("Failed items"), _("Type"), _("Certificate number"), _("Date of test"), _("Valid until")),
        *(_("Reason for returning it untested"), _("Condition on receipt"), _("Accessories")),
        *(_("Collected by"), _("Collected at")),
    ]
    about = [(_("Order number"), order.number), *facts(order)]
    return workbook({order.number: [header, *map(_summary_row, standings)], _("Order"): about})
