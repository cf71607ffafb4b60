"""An instrument's errors over the years, from its valid certificates."""

from collections import defaultdict
from collections.abc import Iterable

from budgets.procedures import PROCEDURES
from budgets.sheets.charts import Observation, trend_chart
from certificates.models import Certificate
from labcore.text import Text

MAX_CERTIFICATES = 40


def observations(certificates: Iterable[Certificate]) -> dict[tuple[Text, str], list[Observation]]:
    """By series and unit. Each procedure says which of its values go into which series."""
    series: dict[tuple[Text, str], list[Observation]] = defaultdict(list)
    for certificate in sorted(certificates, key=lambda found: (found.tested_on, found.pk)):
        snapshot = certificate.submission.snapshot
        for value in PROCEDURES[snapshot.procedure].reports.trend(snapshot.record, snapshot.evaluation, snapshot.title):
            found = Observation(certificate.tested_on, value.error, value.point.U, value.limit, value.is_new_reference)
            series[value.title, value.point.unit].append(found)
    return series


def charts(certificates: Iterable[Certificate], is_belt: bool | None = None) -> list[tuple[Text, str]]:
    """`is_belt` is still accepted, and no longer needed: the procedure names its limit."""
    listed = sorted(certificates, key=lambda found: (found.tested_on, found.pk))
    reports = {
        series: PROCEDURES[certificate.submission.snapshot.procedure].reports
        for certificate in listed
        for series in observations([certificate])
    }
    return [
        (title, trend_chart(found, unit, reports[title, unit].limit_name, reports[title, unit].trend_symbol))
        for (title, unit), found in observations(listed).items()
    ]
