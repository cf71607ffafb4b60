"""What a signature binds to: everything that the documents print, as it was when submitted."""

import datetime as dt
import hashlib
import re
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import TypeAdapter

from budgets.records.evaluation import Departure, Evaluation
from budgets.records.record import RecordData
from budgets.sheets.tables import Table
from labcore.text import Text, join, lift, say

FORMAT = 1
_NONE_STATED = re.compile(r"(无|没有|无偏离|none|no|nil|n/?a|[-/—–]+)[。.]?", re.IGNORECASE)


NOT_A_STANDARD = 0  # the id of what served as one, and is not in their register


@dataclass(frozen=True)
class StandardFacts:
    id: int
    name: str
    serial_number: str
    model: str
    accuracy: Text
    certificate: str
    issuer: str
    valid_until: dt.date | None


@dataclass(frozen=True)
class Correction:
    """ISO/IEC 17025, 7.5.2. `by` is blank where a register changed, and its own history has the person."""

    label: Text
    old: Text | str
    new: Text | str
    by: str
    at: str
    reason: str = ""


@dataclass(frozen=True)
class Replacement:
    number: str
    reason: str


@dataclass(frozen=True)
class ServiceFacts:
    """The line of the scope that it falls under, with the numbers of those papers that stand."""

    id: int
    name: str
    measuring_range: str
    authorisation: str = ""
    accreditation: str = ""
    cma: str = ""


@dataclass(frozen=True)
class DesignFacts:
    """One version of a design. Images are the names of stored files."""

    version: int = 0
    seal_image: str = ""
    mark: str = ""
    cma_mark: str = ""
    background: str = ""
    letterhead_mm: int = 0
    title_zh: str = ""
    title_en: str = ""
    labels: dict[str, dict[str, str]] = field(default_factory=dict)
    authorisation_line: str = ""
    footer: str = ""
    letters: str = ""
    statements_zh: str = ""
    statements_en: str = ""
    accredited_zh: str = ""
    accredited_en: str = ""
    prints_chart: bool = True
    prints_parameters: bool = True
    prints_annex: bool = True


@dataclass(frozen=True)
class PhotoFacts:
    """`file` is the name of a stored file, and `digest` its SHA-256. `taken_at` is by the device's clock."""

    token: str
    kind: str
    subject: Text
    file: str
    digest: str
    by: str
    taken_at: str


@dataclass(frozen=True)
class Snapshot:
    """Stored snapshots must open for ever: add fields with defaults, and never rename one."""

    format: int
    record_number: str
    language: str
    procedure: str
    procedure_version: int
    title: Text
    designation: str
    overview: Text
    record: RecordData
    evaluation: Evaluation
    record_tables: list[Table]
    certificate_tables: list[Table]
    lab: dict[str, str]
    customer: dict[str, str]
    instrument: dict[str, str]
    parameters: list[tuple[Text, Text | str]]
    standards: list[StandardFacts]
    is_demo: bool
    values: dict[str, tuple[Text, Text | str]]  # label and value by name, to compare submissions
    finding_labels: dict[str, Text]
    replaces: Replacement | None = None
    earlier_corrections: list[Correction] = field(default_factory=list)
    corrections: list[Correction] = field(default_factory=list)
    justifications: dict[str, str] = field(default_factory=dict)
    facilities: list[StandardFacts] = field(default_factory=list)  # `model` is the measuring range
    order: dict[str, str] = field(default_factory=dict)  # its number and outside reference
    software_version: str = ""  # of the Hengjian that evaluated it; blank before 0.3.0
    site: str = ""  # "lab" or "on-site", where the sheet or its order says so
    service: ServiceFacts | None = None
    has_a_scope: bool = False  # the lab had one, whether or not this falls under it
    design: DesignFacts | None = None
    photos: list[PhotoFacts] = field(default_factory=list)

    @property
    def look(self) -> DesignFacts:
        """One from before there were designs has the usual look, with its lab's images."""
        return self.design or DesignFacts(seal_image=self.lab["seal_image"], mark=self.lab["mark"])

    @property
    def is_accredited(self) -> bool:
        """Only a calibration can be, and only with a result within the accredited ranges."""
        is_claimed = any(not row.get("floor_only") for row in self.record.get("cmc", []))
        return self.evaluation.document == "calibration" and is_claimed and bool(self.evaluation.points_within_the_cmc)

    @property
    def conditions(self) -> dict[str, Any]:
        return dict(self.record.get("conditions", {}))

    @property
    def valid_until(self) -> dt.date | None:
        months = self.evaluation.valid_months or self.conditions.get("interval_months")  # as version 1 has it
        return replace(self.evaluation, valid_months=months).valid_until(
            dt.date.fromisoformat(self.conditions["tested_on"])
        )

    @property
    def all_corrections(self) -> list[Correction]:
        return self.earlier_corrections + self.corrections

    @property
    def findings(self) -> list[tuple[Any, Text | str, str]]:
        """Each with the label of its place, and its justification."""
        return [
            (f, self.finding_labels.get(f.key, ""), self.justifications.get(f.key, ""))
            for f in self.evaluation.findings
        ]

    @property
    def departures(self) -> list[Departure]:
        """What was stated as one, what earlier work hands on, and every warning with its justification."""
        stated = self.conditions.get("deviations", "")
        found = (
            [Departure("conditions.deviations", lift(stated))] if stated and not _NONE_STATED.fullmatch(stated) else []
        )
        found += [Departure("", text) for text in self.evaluation.departures]
        for finding, label, justification in self.findings:
            if finding.severity == "warning":
                text = finding.deviation or join([label, finding.fact], ": ", "：")  # earlier snapshots have none
                if justification:
                    text = say("%(departure)s Justification: %(reason)s", departure=text, reason=justification)
                found.append(Departure(finding.place, text))
        return list({departure.text: departure for departure in found}.values())

    def freeze(self) -> str:
        return _SNAPSHOT.dump_json(self).decode()

    @classmethod
    def thaw(cls, content: str) -> "Snapshot":
        return _SNAPSHOT.validate_json(content)


_SNAPSHOT = TypeAdapter(Snapshot)


def sha256(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()
