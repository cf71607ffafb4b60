"""A snapshot as the HTML of its documents."""

import base64
import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import lxml.html
import segno
from django.core.files.storage import default_storage
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import translation
from django.utils.html import format_html

from budgets.drafts.assembly import STANDARD_HEADS, standards_title
from budgets.gum.monte_carlo import Simulation
from budgets.procedures import PROCEDURES
from budgets.records.evaluation import OUTCOMES
from budgets.sheets.common_tables import OPERATOR_TITLES
from budgets.sheets.table_html import table_html
from budgets.sheets.tables import Table, head, out, pairs
from certificates.designs import wording
from certificates.documents import claims, drafts, uncertainty_report
from certificates.documents.fitting import RECORD_PT, fitted
from certificates.documents.fonts import ensure_printable
from certificates.models import Certificate, Lab, Signature
from certificates.snapshot import Correction, PhotoFacts, Snapshot
from labcore.files.storage import small_image, stored_photo
from labcore.text import Text, join, listed, say

DOCUMENTS = ("certificate", "record", "report")


def data_uri(name: str, content: bytes) -> str:
    return f"data:image/{'jpeg' if name.endswith('.jpg') else 'png'};base64,{base64.b64encode(content).decode()}"


def image_uri(name: str) -> str:
    if not name:
        return ""
    with default_storage.open(name) as file:
        return data_uri(name, file.read())


def small_image_uri(name: str) -> str:
    content = small_image(name)
    return data_uri(name, content) if content else ""


def qr_uri(certificate: Certificate) -> str:
    address = Lab.current().link(reverse("verify", args=[certificate.token]))
    return str(segno.make(address, error="m").svg_data_uri(border=0, omitsize=True))


def standards_table(snapshot: Snapshot) -> Table:
    title = standards_title(snapshot.evaluation)
    rows = [
        [
            out(f"{s.name} {s.serial_number}"),
            out(s.model),
            out(s.accuracy),
            out(s.certificate),
            out(str(s.valid_until or "")),
        ]
        for s in snapshot.standards
    ]
    return Table(title, [[head(text) for text in STANDARD_HEADS]], rows)


def facilities_table(snapshot: Snapshot) -> Table:
    heads = (
        say("Name"),
        say("Measuring range"),
        STANDARD_HEADS[2],
        say("Number of its assessment certificate"),
        say("Valid until"),
    )
    rows = [
        [out(text) for text in (f.name, f.model, f.accuracy, f.certificate, str(f.valid_until or ""))]
        for f in snapshot.facilities
    ]
    return Table(say("Standard facility"), [[head(text) for text in heads]], rows)


def corrections_table(corrections: Sequence[Correction], title: Text) -> Table:
    heads = (say("Item"), say("Before"), say("After"), say("By"), say("Time"), say("Reason"))
    rows = [
        [out(text) for text in (c.label, c.old, c.new, c.by or say("(follows from other data)"), c.at, c.reason)]
        for c in corrections
    ]
    return Table(title, [[head(text) for text in heads]], rows)


@dataclass
class Paper:
    """Until it is `issued`, it is watermarked as a draft."""

    snapshot: Snapshot
    signatures: Sequence[Signature] = ()
    certificate: Certificate | None = None
    issued: bool = False
    simulations: Mapping[str, Simulation] = field(default_factory=dict)
    chain_head: str = ""

    @property
    def kind(self) -> str:
        return self.snapshot.evaluation.document

    @property
    def title(self) -> Text:
        if self.kind == "none":
            return OUTCOMES["open"]
        return wording.own_or(wording.usual_title(self.kind), self.snapshot.look.title_zh, self.snapshot.look.title_en)

    @cached_property
    def labels(self) -> dict[str, Text]:
        """Of the cover's rows."""
        own = self.snapshot.look.labels
        return {
            key: wording.own_or(usual, **own.get(key, {})) for key, usual in wording.usual_labels(self.kind).items()
        }

    @property
    def conclusion(self) -> Text:
        if self.kind == "verification":
            return PROCEDURES[self.snapshot.procedure].reports.passed_as(self.snapshot.record)
        return OUTCOMES[self.snapshot.evaluation.outcome]

    @property
    def conclusion_label(self) -> Text:
        return say("Conclusion of the inspection") if self.kind == "inspection" else say("Conclusion")

    @property
    def words(self) -> dict[str, Text]:
        return wording.WORDS[self.kind]

    @property
    def watermark(self) -> Text:
        return join([say("DEMO") if self.snapshot.is_demo else "", "" if self.issued else say("DRAFT")])

    @cached_property
    def signed(self) -> dict[str, str]:
        """By role: the signer's image where they have one, and always their name."""
        marks: dict[str, str] = {}
        for signature in self.signatures:
            image = (
                format_html('<img class="signature" alt="" src="{}">', image_uri(signature.image))
                if signature.image
                else ""
            )
            marks[signature.role] = format_html("{}<span>{}</span>", image, signature.name)
        return marks

    @property
    def signers(self) -> list[tuple[Text, str]]:
        titles = {"approver": say("Approved by"), "checker": say("Checked by"), "operator": OPERATOR_TITLES[self.kind]}
        return [(title, self.signed.get(role, "")) for role, title in titles.items()]

    @property
    def cover_signers(self) -> list[tuple[Text, str]]:
        return [(self.labels[role], self.signed.get(role, "")) for role in ("approver", "checker", "operator")]

    def image(self, name: str) -> str:
        return image_uri(name)

    @property
    def images(self) -> dict[str, str]:
        """The lab's seal goes only on what is issued."""
        design = self.snapshot.look
        names = {
            "logo": self.snapshot.lab["logo"],
            "mark": design.mark if self.snapshot.is_accredited else "",
            "cma_mark": design.cma_mark if self.snapshot.service and self.snapshot.service.cma else "",
            "background": design.background,
            **({"seal_image": design.seal_image} if self.issued else {}),
        }
        return {key: self.image(name) for key, name in names.items()}

    @property
    def photo_rows(self) -> list[list[tuple[PhotoFacts, str]]]:
        """Two across, each with its image."""
        shown = [
            (photo, data_uri(photo.file, stored_photo(photo.file, photo.digest))) for photo in self.snapshot.photos
        ]
        return [shown[start : start + 2] for start in range(0, len(shown), 2)]

    @property
    def small_logo(self) -> str:
        return small_image_uri(self.snapshot.lab["logo"])

    @property
    def entitlements(self) -> list[tuple[Text, str]]:
        return claims.numbers(self.snapshot)

    @property
    def is_crowded(self) -> bool:
        """Its cover has more than the usual lines, and is set closer to stay on one page."""
        design = self.snapshot.look
        return bool(design.letterhead_mm or design.authorisation_line or self.entitlements[1:])

    @property
    def own_statements(self) -> list[Text]:
        return claims.own_statements(self.snapshot)

    @property
    def qr(self) -> str:
        return qr_uri(self.certificate) if self.certificate and self.issued else ""

    @property
    def cover_rows(self) -> list[tuple[Text, object]]:
        customer, instrument = self.snapshot.customer, self.snapshot.instrument
        values = {
            "customer": customer["name"],
            "address": customer["address"],
            "instrument": instrument["name"],
            "model": instrument["model"],
            "serial_number": instrument["serial_number"],
            "manufacturer": instrument["manufacturer"],
            "basis": self.snapshot.designation,
        }
        return [(self.labels[key], value) for key, value in values.items()]

    @property
    def dates(self) -> list[tuple[Text, dt.date | None]]:
        conditions, certificate = self.snapshot.conditions, self.certificate
        tested_on, received_on = (
            dt.date.fromisoformat(conditions[key]) if key in conditions else None
            for key in ("tested_on", "received_on")
        )
        dates = {
            "received_on": received_on,
            "tested_on": tested_on,
            "issued_on": certificate.issued_on if certificate else None,
            "valid_until": certificate.valid_until if certificate else None,
        }
        return [(self.labels[key], day) for key, day in dates.items() if key in self.labels]

    @property
    def standards(self) -> Table:
        return standards_table(self.snapshot)

    @property
    def equipment(self) -> list[Table]:
        return [table for table in (facilities_table(self.snapshot), self.standards) if table.body]

    @property
    def annex(self) -> list[Table]:
        return [table for table in self.snapshot.certificate_tables if table.role == "annex"]

    @property
    def corrections(self) -> Table:
        return corrections_table(self.snapshot.all_corrections, say("Corrections after submission"))

    @property
    def changes(self) -> Table:
        """For the customer: what a replacement changed, from the first value to the last."""
        first = {correction.label: correction.old for correction in reversed(self.snapshot.all_corrections)}
        last = {correction.label: correction.new for correction in self.snapshot.all_corrections}
        rows = [[out(label), out(first[label]), out(new)] for label, new in last.items() if first[label] != new]
        return Table(head=[[head(say("Item")), head(say("Before")), head(say("After"))]], body=rows)

    @property
    def justifications(self) -> Table:
        rows = [
            [out(join([label, finding.message], ": ", "：")), out(text)]
            for finding, label, text in self.snapshot.findings
        ]
        return Table(
            say("Deviations from the specification"), [[head(say("Warning")), head(say("Justification"))]], rows
        )

    @property
    def parameters(self) -> Table:
        return Table(
            say("Parameters of the instrument"),
            body=pairs([(label, out(value)) for label, value in self.snapshot.parameters], across=2),
        )

    @property
    def failed_items(self) -> Text:
        return listed(self.snapshot.evaluation.failed_items)

    @property
    def record_title(self) -> Text:
        purposes = {"calibration": say("Calibration"), "status-check": "", "inspection": say("In-service inspection")}
        purpose = purposes.get(self.kind, say("Verification"))
        return join([self.snapshot.title, purpose, say("Original record")], " · ", "")

    def record_tables(self) -> list[str]:
        facts = {**self.snapshot.instrument, **self.signed, "operator_title": OPERATOR_TITLES[self.kind]}
        header, *others = self.snapshot.record_tables
        parts = (part for table in (header, *self.equipment, *others) for part in fitted(table, RECORD_PT))
        return [table_html(part, facts) for part in parts]

    def html(self, document: str) -> str:
        with translation.override(self.snapshot.language):
            context: dict[str, Any] = {"paper": self, "snapshot": self.snapshot, "evaluation": self.snapshot.evaluation}
            if document == "report":
                context["sections"] = [
                    uncertainty_report.section(point, self.simulations.get(point.place))
                    for point in self.snapshot.evaluation.points
                ]
                context["models"] = uncertainty_report.models(context["sections"])
                context["weights"] = PROCEDURES[self.snapshot.procedure].reports.weights_used(self.snapshot.record)
            return render_to_string(f"documents/{document}.html", context)


def ensure_html_printable(html: str) -> None:
    ensure_printable(" ".join(lxml.html.fromstring(html).itertext()))


def ensure_snapshot_fits(snapshot: Snapshot) -> None:
    """Issuing refuses the same, but by then three people have signed."""
    for document in ("certificate", "record"):
        drafts.ensure_it_fits(Paper(snapshot).html(document))


def ensure_snapshot_printable(snapshot: Snapshot) -> None:
    for document in DOCUMENTS:
        ensure_html_printable(Paper(snapshot).html(document))
