"""The usual lines for a lab with these facilities, standards and methods. None counts until a person confirms it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from budgets.drafts.adapters import ADAPTERS
from budgets.interface.procedure import Procedure
from budgets.models import Method
from budgets.procedures import PROCEDURES, SPECS, for_methods
from budgets.regulations import catalogue
from budgets.scope import lines
from budgets.scope.models import CALIBRATION, VERIFICATION, Service
from instruments.kinds import OTHER
from instruments.models import Standard
from instruments.pieces import parse_range
from labcore.numbers.figures import amount
from labcore.text import Text, in_both, join


@dataclass(frozen=True)
class Suggestion:
    """`line` is not saved."""

    line: Service
    standards: Sequence[Standard]

    @property
    def key(self) -> str:
        line = self.line
        return f"{line.purpose}:{line.procedure}:{line.method_family or ''}:{line.regulation}:{line.facility_id or ''}"


def name_for(title: Text | str, purpose: str, regulation: str = "") -> str:
    """In the language of whoever confirms it."""
    what = join([title, in_both(Service.Purpose(purpose).label)], ": ", "")
    return str(join([what, f"({regulation.partition('《')[0].strip()})" if regulation else ""]))[:100]


def _in_its_best_unit(kg: Fraction) -> str:
    return (
        amount(kg, "t" if kg >= 1000 else "kg" if kg >= 1 else "g" if kg >= Fraction(1, 1000) else "mg") if kg else ""
    )


def _alone_of_their_kind(standards: Sequence[Standard]) -> list[Standard]:
    """A certificate lists every standard that is ticked. Which of several sets is the usual one, only the lab knows."""
    return [one for one in standards if sum(other.kind == one.kind for other in standards) == 1]


def _verifications(procedure: Procedure, standards: Sequence[Standard]) -> Iterator[Suggestion]:
    adapter = ADAPTERS[procedure.key]
    approved = catalogue.approved(catalogue.versions(procedure.regulation)) if procedure.regulation else []
    for facility in (one for one in standards if one.kind == Standard.Kind.FACILITY):
        ends = parse_range(facility.measuring_range)
        for version in approved:
            rules = catalogue.rules_of(version)
            kinds, classes = adapter.usual_verifications(rules, facility) if rules else ([], [])
            has_a_range = all(SPECS[kind].CAPACITY_IS == "mass" for kind in kinds)  # a facility's is read in masses
            if kinds and (ends or not has_a_range):
                line = Service(purpose=VERIFICATION, procedure=procedure.key, kinds=kinds, classes=classes)
                line.name = name_for(procedure.title_for(kinds[0]), VERIFICATION, version.designation)
                line.regulation, line.facility = version.family, facility
                if ends and has_a_range:
                    line.low, line.high = map(_in_its_best_unit, ends)
                yield Suggestion(line, _alone_of_their_kind(adapter.usual_standards(kinds[0], standards)))


def _other_work(procedure: Procedure, standards: Sequence[Standard]) -> Iterator[Suggestion]:
    """For the types whose usual way this is."""
    adapter, purpose = ADAPTERS[procedure.key], lines.purposes_of(procedure.key)[-1]
    kinds = adapter.usual_kinds or list(procedure.instrument_types)
    if purpose != VERIFICATION and (usual := adapter.usual_standards(kinds[0], standards)):
        name = name_for(SPECS[kinds[0]].TITLE, purpose)
        line = Service(name=name, purpose=purpose, procedure=procedure.key, kinds=list(kinds))
        yield Suggestion(line, _alone_of_their_kind(usual))


def _own_methods() -> Iterator[Suggestion]:
    for method in Method.objects.filter(state=Method.State.APPROVED):
        line = Service(name=method.name[:100], purpose=CALIBRATION, procedure=for_methods().key, kinds=[OTHER])
        line.method_family = method.family
        yield Suggestion(line, [])


def usual() -> list[Suggestion]:
    """Without those that the lab has, or has retired."""
    standards, found = list(Standard.objects.filter(retired=False)), []
    for procedure in (one for one in PROCEDURES.values() if not one.runs_a_method):
        found += [*_verifications(procedure, standards), *_other_work(procedure, standards)]
    known = {Suggestion(line, ()).key for line in lines.every_line()}
    known |= {key.rpartition(":")[0] + ":" for key in known if not key.startswith(VERIFICATION)}
    fresh = [one for one in (*found, *_own_methods()) if one.key not in known]
    return sorted(fresh, key=lambda one: one.line.purpose != VERIFICATION)
