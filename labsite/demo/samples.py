"""A sample of each kind of document: a published example's results, under an invented customer."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

from django.utils import timezone

from budgets.procedures import PROCEDURES, evaluate, read_record
from budgets.records.evaluation import LEGAL, DocumentKind
from certificates import numbering
from certificates.designs.models import Design
from certificates.documents.pages import Paper
from certificates.models import Certificate, Lab
from certificates.signing.freezing import lab_facts
from certificates.snapshot import FORMAT, ServiceFacts, Snapshot
from labcore.text import Text, say
from labsite.demo.registers import example

_WORD = "样张 SAMPLE"
_EXAMPLES = {"calibration": "balance", "status-check": "belt-weigher"}


class Sample(Paper):
    """With its seal and every mark that this kind can bear. `unsaved` has the images that are not stored yet."""

    unsaved: Mapping[str, str] = {}

    @property
    def watermark(self) -> Text:
        return say("SAMPLE")

    def image(self, name: str) -> str:
        return self.unsaved.get(name) or super().image(name)


def _snapshot(design: Design, lab: Lab, language: str) -> Snapshot:
    kind, today = design.kind, str(timezone.localdate())
    record = read_record(example(_EXAMPLES.get(kind, "digital-scale")))
    procedure, evaluation = PROCEDURES[record.procedure], evaluate(record)
    tables = [table.on_paper() for table in procedure.certificate(record, evaluation) if table.body]
    conditions = {"tested_on": today, "received_on": today, "place": _WORD, "temperature": "20 °C", "humidity": "50 %"}
    failed = (say("SAMPLE"),) if kind == "notice" else ()
    numbers = {"authorisation": _WORD} if kind in LEGAL else {}
    numbers |= {"accreditation": _WORD} if design.mark or design.accredited_zh or design.accredited_en else {}
    numbers |= {"cma": _WORD} if design.cma_mark else {}
    cmc = [{"low": "0 kg", "high": "1 t", "U": "0.01 mg"}] if "accreditation" in numbers else []
    instrument = getattr(record, "instrument", None)
    return Snapshot(
        format=FORMAT,
        record_number=_WORD,
        language=language,
        procedure=procedure.key,
        procedure_version=procedure.version,
        title=procedure.title,
        designation=_WORD,
        overview=procedure.overview,
        record=record.stored() | {"conditions": conditions, "cmc": cmc},
        evaluation=replace(evaluation, document=cast(DocumentKind, kind), findings=(), failed_items=failed),
        record_tables=[],
        certificate_tables=tables,
        lab=lab_facts(lab),
        customer=dict.fromkeys(("name", "address"), _WORD),
        instrument=dict.fromkeys(("name", "model", "serial_number", "manufacturer"), _WORD),
        parameters=instrument.described() if instrument else [],
        standards=[],
        is_demo=lab.is_demo,
        values={},
        finding_labels={},
        service=ServiceFacts(0, _WORD, "", **numbers),
        has_a_scope=True,
        design=design.facts(),
    )


def html(design: Design, language: str, unsaved: Mapping[str, str] | None = None) -> str:
    """Its running number is 0, which no certificate has."""
    lab, today = Lab.current(), timezone.localdate()
    snapshot = _snapshot(design, lab, language)
    number = numbering.number_in(numbering.series_of(lab.number_pattern, design.kind, today, design.letters), 0)
    certificate = Certificate(number=number, token="sample", issued_on=today, valid_until=snapshot.valid_until)
    sample = Sample(snapshot, certificate=certificate, issued=True)
    sample.unsaved = unsaved or {}
    return sample.html("certificate")
