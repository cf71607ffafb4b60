"""The scope in words, for its page and its printed list."""

from dataclasses import dataclass

from budgets.models import Method, ProcedureSettings
from budgets.regulations import catalogue
from budgets.scope import outlook
from budgets.scope.models import Qualification, Service
from instruments.kinds import kind_choices
from labcore.text import Text, lift, listed, say


@dataclass(frozen=True)
class Listed:
    line: Service

    @property
    def instruments(self) -> Text:
        named = dict(kind_choices())
        return listed(str(named[kind]) for kind in self.line.kinds if kind in named)

    @property
    def classes(self) -> Text:
        return say("Class %(name)s", name=listed(self.line.classes)) if self.line.classes else lift("")

    @property
    def basis(self) -> str:
        line = self.line
        if line.method_family:
            versions = Method.objects.filter(family=line.method_family)
            return str(versions.filter(state=Method.State.APPROVED).first() or versions.first() or "")
        if line.regulation:
            known = catalogue.versions()
            of_it = [one for one in known.values() if one.family == line.regulation]
            return str(catalogue.current(known, line.regulation) or next(iter(of_it), ""))
        return line.designation or ProcedureSettings.of(line.procedure).designation

    @property
    def cmc(self) -> list[str]:
        return [
            f"{row['low']} ~ {row['high']}: U = {row['U']}" + (f" ~ {row['U_high']}" if "U_high" in row else "")
            for row in self.line.cmc
        ]

    @property
    def people(self) -> list[tuple[object, list[Qualification]]]:
        named = self.line.qualifications.all()
        return [(words, [one for one in named if one.role == role]) for role, words in Qualification.Role.choices]

    @property
    def gaps(self) -> list[Text]:
        return [] if self.line.retired else list(outlook.gaps_of(self.line))


def every_service() -> list[Listed]:
    """Verifications first, and what is retired last."""
    found = Service.objects.select_related("entitlement", "cma", "facility")
    found = found.prefetch_related("standards", "qualifications__person", "facility__certificates")
    return [
        Listed(line)
        for line in sorted(found, key=lambda line: (line.retired, Service.Purpose.values.index(line.purpose)))
    ]
