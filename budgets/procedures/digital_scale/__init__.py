"""Digital indicating scale, JJG 539-2016: calibration or verification."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

from budgets.procedures.digital_scale import sheet, verification
from budgets.procedures.digital_scale.evaluate import evaluate, required_loads
from budgets.procedures.digital_scale.record import ZERO_SETTING, ScaleRecord
from budgets.procedures.procedure import Procedure
from budgets.procedures.weighing.record import IN_SERVICE, STEPS
from budgets.procedures.weighing.sheet import OPTION_NAMES
from instruments.figures import brief, round_significant
from instruments.quantities import from_si
from instruments.specs.scales import Scale
from instruments.text import say

LEAST_LOADS = 5


def _handy(load: Fraction, digits: int = 1) -> Fraction:
    return Fraction(round_significant(load, digits))


def proposed_loads(scale: Scale) -> list[Fraction]:
    """Min, each MPE change point and Max, with free choices in the widest gaps."""
    loads = required_loads(scale)
    for _ in range(max(1, LEAST_LOADS - len(loads))):
        low, high = max(pairwise(loads), key=lambda gap: gap[1] - gap[0])
        candidates = (_handy((low + high) / 2, digits) for digits in (1, 2, 3))
        loads = sorted({*loads, next((load for load in candidates if low < load < high), high)})
    return loads


def propose(scale: Scale) -> dict[str, Any]:
    unit = "kg" if scale.max.si >= 2 else "g"
    e = scale.e_at(Fraction(0))

    def at(load: Fraction) -> dict[str, str]:
        return {"load": brief(from_si(load, unit))}

    loads, half = proposed_loads(scale), _handy(scale.max.si / 2, 2)
    tests: dict[str, Any] = {
        "zero_setting": at(10 * e),
        "eccentricity": {**at(_handy(verification.eccentric_load(scale), 2)), "zero": at(10 * e)},
        "repeatability": at(half),
        "discrimination": [at(load) for load in (scale.min_load, half, scale.max.si)],
    }
    if scale.max_tare:
        tare = _handy(scale.max_tare.si / 2, 2)
        net = [*(load for load in loads if load < scale.max.si - tare), scale.max.si - tare]
        tests["tare_setting"] = at(10 * e)
        tests["tare"] = {"tare": at(tare)["load"], "zero": at(10 * e), "points": [at(load) for load in net]}
    return {
        "unit": unit,
        "result_unit": "kg" if e >= 1 else "g" if e >= Fraction(1, 10_000) else "mg",
        "purpose": "calibration",
        "readings": "changeover" if scale.d_at(Fraction(0)) == e else "direct",
        "zero": at(10 * e),
        "zero_before": at(10 * e),
        "points": [at(load) for load in loads],
        "verification": tests,
    }


PROCEDURE = Procedure(
    key="digital-scale",
    version=1,
    title=say("Digital indicating scale"),
    designation="JJG 539-2016《数字指示秤》",
    overview=say(
        "Standard weights $L$ are applied in rising and falling steps. With the changeover method, small weights "
        "$ΔL$ are added until the indication $I$ rises by one interval, which gives the indication before rounding, "
        "$P = I + 0.5e - ΔL$. The uncertainty of the small weights is negligible."
    ),
    record=ScaleRecord,
    defaults=ScaleRecord.DEFAULTS,
    option_names=OPTION_NAMES,
    evaluate=evaluate,
    sheet=sheet.sheet,
    certificate=sheet.certificate,
    propose=propose,
    limits=(*STEPS.values(), IN_SERVICE, ZERO_SETTING),
)
