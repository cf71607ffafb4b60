from collections.abc import Sequence

from budgets.procedures.rail_weighbridge.record import RailRecord
from budgets.procedures.weighing.registers import Weighing
from instruments.models import Standard


class Rail(Weighing[RailRecord]):
    may_omit_eccentricity = True

    def usual_standards(self, kind: str, standards: Sequence[Standard]) -> list[Standard]:
        """Test cars, and weights of a tonne or more."""
        heavy = (
            one for one in super().usual_standards(kind, standards) if any(p.nominal.si >= 1000 for p in one.piece_list)
        )
        return [*(standard for standard in standards if standard.kind == Standard.Kind.TEST_CAR), *heavy]


ADAPTER = Rail()
