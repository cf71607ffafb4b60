"""A session of a lab's own method: the method's text, and the standards that it takes figures from."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from budgets.drafts.context import Adapter, Context
from budgets.drafts.entries import LIVE, MARK, Entries
from budgets.gum.expression import parse_model
from budgets.methods.misread import misreading
from budgets.models import Method, Session
from budgets.procedures.custom.record import CustomRecord
from budgets.procedures.custom.standards import misused_standards, offers, take_from_standards
from budgets.procedures.weighing.hindsight import day_of
from budgets.records.evaluation import Evaluation
from budgets.records.record import RecordData
from budgets.sheets.tables import Choices
from labcore.findings import Finding, error
from labcore.text import Text, say


def _has_fixed_points(record: CustomRecord) -> bool:
    return bool(record.method and record.method.fixed_points)


class Custom(Adapter[CustomRecord]):
    option_paths = ()

    def questions(self, session: Session, entries: Mapping[str, str]) -> dict[str, Text]:
        """A method takes nothing from the instrument's parameters."""
        return {}

    def standard_choices(self, context: Context) -> Choices:
        return tuple((label, label) for label in offers(context))

    def first_entries(self, session: Session) -> Entries:
        assert session.method and session.method.definition
        return {f"points.{index}.{MARK}": LIVE for index in range(len(session.method.definition.get("points") or [{}]))}

    def mismatches(self, record: CustomRecord, own: CustomRecord) -> list[Text]:
        is_same = record.points and all(
            getattr(record, name) == getattr(own, name) for name in ("model", "inputs", "result_unit")
        )
        if is_same and not (_has_fixed_points(own) and len(record.points or []) != len(own.points or [])):
            return []
        return [say("The file is not a record of this session's method.")]

    def imported(self, typed: Entries, record: CustomRecord, own: CustomRecord) -> Entries:
        """A standard's figures come from the register, and the labels of fixed points from the method."""
        resolved = tuple(name.removesuffix("standard") for name in typed if name.endswith(".standard"))
        of_standard = tuple(
            f".inputs.{name}.value" for name, variable in record.inputs.items() if variable.from_standard
        )
        dropped = (*of_standard, ".label") if _has_fixed_points(own) else of_standard
        return {
            name: text
            for name, text in typed.items()
            if not (name.endswith(dropped) or (name.startswith(resolved) and not name.endswith(".standard")))
        }

    def review(
        self, findings: list[Finding], evaluation: Evaluation, record: CustomRecord, context: Context
    ) -> list[Finding]:
        """No justification makes right a result that was scaled twice."""
        return [replace(f, severity="error") if f.code == "stray-factor" else f for f in findings]

    def hindsight(self, session: Session, signed: Mapping[str, Any]) -> Iterator[Text]:
        if session.method and (misread := misreading(session.method)):
            yield misread
        standards = list(session.standards.all())
        known = offers(Context(session, standards, standards, day_of(signed), {}))
        for point in signed["points"]:
            yield from misused_standards(point, signed["inputs"], known)

    def complete(self, data: RecordData, context: Context) -> Iterator[Finding]:
        method = context.session.method
        assert method and method.definition
        if method.state == Method.State.RETIRED:
            successors = Method.objects.filter(family=method.family, state=Method.State.APPROVED)
            yield context.retirement(method, has_successor=successors.exists())
        if misread := misreading(method):
            yield error("method-misread", "", misread)
        definition, known = method.definition, offers(context)
        points = data.setdefault("points", [])
        data.update({key: value for key, value in definition.items() if key != "points"})
        # In the model's order: PostgreSQL does not keep the order of JSON keys.
        data["inputs"] = {name: definition["inputs"][name] for name in parse_model(definition["model"]).names}
        data["method"] = definition["method"] | {"version": method.version}
        for index, point in enumerate(points):
            point.update(definition["points"][index] if definition.get("points") else {})
            yield from take_from_standards(point, definition["inputs"], known, f"points.{index}")


ADAPTER = Custom()
