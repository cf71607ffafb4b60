"""A draft's findings as its technician needs them: what to do next, and what is wrong, each kind told once."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from budgets.drafts.assembly import Draft
from budgets.drafts.doubts import Doubt
from budgets.drafts.names import PLACE, STANDARDS, TESTED_ON, standard_box
from labcore.findings import Finding
from labcore.text import NOTHING, Text, join, say

SETUP_ROLES = ("header", "standards", "setup")
_AS_A_STEP = {
    "no-standard": say("Tick the standards that were used."),
    "conditions-unstable": say("Confirm that the conditions are stable."),
}
WHATEVER_IS_TYPED = (
    "not-as-ordered",
    "rule-not-as-ordered",
    "customer-not-as-ordered",
    "version-retired",
    "outside-scope",
    "two-values",
    "standard-stopped",
    "vouches-for-itself",
    "not-traceable",
    "not-its-standard",
    "out-of-reach",
)


@dataclass(frozen=True)
class Told:
    finding: Finding
    box: str
    label: Text


@dataclass
class Outlook:
    draft: Draft

    @cached_property
    def is_new(self) -> bool:
        return not any(name in self.draft.entries for name in self.draft.readings)

    def box_of(self, finding: Finding) -> str:
        offered = self.draft.context.offered
        if finding.place == STANDARDS and offered:
            return standard_box(offered[0].pk)
        return self.draft.rows.name(finding.place)

    def is_to_do(self, finding: Finding) -> bool:
        """Before the first reading, what nobody has typed yet is not wrong yet."""
        if finding.code == "missing":
            return True
        is_untouched = self.draft.entries.get(self.draft.rows.name(finding.place), "false") == "false"
        return self.is_new and is_untouched and finding.code not in WHATEVER_IS_TYPED

    @cached_property
    def missing(self) -> list[str]:
        return [self.box_of(finding) for finding in self.draft.evaluation.findings if finding.code == "missing"]

    @cached_property
    def _listed(self) -> list[Finding]:
        """Questions, doubts and conflicts have a place of their own."""
        return [
            f for f in self.draft.evaluation.findings if f.code not in ("unanswered", "two-values") and not f.doubted
        ]

    @property
    def doubts(self) -> list[tuple[Doubt, Text]]:
        """The open ones, each with the label of its box."""
        return [(doubt, self.draft.labels.get(doubt.box, NOTHING)) for doubt in self.draft.open_doubts]

    @cached_property
    def groups(self) -> list[list[Told]]:
        """Those of one kind together."""
        by_kind: dict[tuple[str, str], list[Told]] = {}
        for finding in self._listed:
            if not self.is_to_do(finding):
                kind = finding.message.en if finding.code in ("unreadable", "cannot-evaluate") else finding.code
                told = Told(finding, self.box_of(finding), self.draft.label_of(finding))
                by_kind.setdefault((finding.severity, kind), []).append(told)
        return list(by_kind.values())

    @cached_property
    def _setup_boxes(self) -> dict[str, None]:
        tables = (table for table in self.draft.tables if table.role in SETUP_ROLES)
        cells = (cell for table in tables for row in table.body for cell in row)
        return dict.fromkeys(self.draft.rows.name(cell.entry.path) for cell in cells if cell.entry)

    @cached_property
    def open_in_setup(self) -> list[Finding]:
        findings = self.draft.evaluation.findings
        return [f for f in findings if self.box_of(f) in self._setup_boxes or f.code == "no-standard"]

    @property
    def setup_summary(self) -> Text:
        draft, conditions = self.draft, self.draft.record.conditions
        values = (draft.entries.get(TESTED_ON), draft.entries.get(PLACE), conditions.temperature, conditions.humidity)
        return join(filter(None, [*values, *(standard.serial_number for standard in draft.context.standards)]), " · ")

    def _next_steps(self) -> Iterator[tuple[str, Text]]:
        if blank := [name for name in self._setup_boxes if name in self.missing and not name.endswith(".weights")]:
            labels = join((self.draft.labels[name] for name in blank[:6]), "; ", "；")
            yield blank[0], say("Fill in: %(boxes)s", boxes=labels)
        kinds = {f.code: f for f in reversed(self._listed) if f.code != "missing" and self.is_to_do(f)}
        for code, finding in reversed(kinds.items()):
            # What is said of readings that are still to come needs no step of its own.
            if finding in self.open_in_setup or finding.place.startswith(("session.", "instrument.")):
                yield self.box_of(finding), _AS_A_STEP.get(code, finding.message)
        if first := next(iter(self.draft.steps), ""):
            yield first, say("Take the readings.")

    @property
    def next_steps(self) -> list[tuple[str, Text]]:
        """Each with its box."""
        return list(self._next_steps()) if self.is_new else []
