"""An instrument's errors over the years, from its valid certificates."""

from collections import defaultdict
from collections.abc import Iterable

from budgets.charts import Observation, trend_chart
from budgets.procedures.belt_weigher.record import DEVIATION
from certificates.models import Certificate
from instruments.figures import brief
from instruments.quantities import read_quantity
from instruments.text import Text, formula, join, say

MAX_CERTIFICATES = 40


def observations(certificates: Iterable[Certificate]) -> dict[tuple[Text, str], list[Observation]]:
    """By point and unit: the mean for a belt weigher, and otherwise the error furthest from zero."""
    series: dict[tuple[Text, str], list[Observation]] = defaultdict(list)
    for certificate in sorted(certificates, key=lambda found: (found.tested_on, found.pk)):
        snapshot, day = certificate.submission.snapshot, certificate.tested_on
        for index, point in enumerate(snapshot.evaluation.points):
            if point.mean:
                group, limit = (
                    snapshot.record["points"][index],
                    float(DEVIATION[snapshot.record["instrument"]["class"]]),
                )
                title = join([formula("v"), "=", f"{read_quantity(group['speed']).number.normalize():f} m/s"])
                series[title, point.unit].append(
                    Observation(day, point.mean.value, point.U, limit, group.get("reference", "new") == "new")
                )
            else:
                error = max((result.value - point.nominal for result in point.results), key=abs)
                title = join([snapshot.title, point.title], " · ") if snapshot.procedure == "custom" else point.title
                if point.load is not None:
                    title = join([formula("L"), "=", f"{brief(point.load)} {snapshot.evaluation.load_unit}"])
                series[title, point.unit].append(Observation(day, error, point.U, point.mpe))
    return series


def charts(certificates: Iterable[Certificate], is_belt: bool) -> list[tuple[Text, str]]:
    limit_name = say("Reference limit") if is_belt else "MPE"
    return [
        (title, trend_chart(found, unit, limit_name)) for (title, unit), found in observations(certificates).items()
    ]
