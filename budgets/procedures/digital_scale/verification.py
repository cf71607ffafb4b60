"""The further tests of a verification (JJG 539-2016, by way of OIML R 76-1). Values are in kg."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from budgets.gum.type_a import spread
from budgets.procedures.digital_scale.record import ZERO_SETTING, ScaleRecord, Series
from budgets.procedures.record import present, si_value
from budgets.procedures.weighing.checks import REQUIRED, check_reading, check_single_load
from budgets.procedures.weighing.record import Reading, SingleLoad
from instruments.figures import amount
from instruments.findings import Finding, error, gap, warning
from instruments.quantities import Quantity
from instruments.specs.scales import Scale
from instruments.text import Text, say

INSPECTION = {
    "markings": say("Markings are complete and legible"),
    "units": say("Units and scale intervals are legal"),
    "seals": say("Seals and security devices are intact"),
    "condition": say("Receptor, level and display are in order"),
}
TITLES = {
    "inspection": say("Markings and general inspection"),
    "zero_setting": say("Zero-setting accuracy"),
    "tare_setting": say("Tare-setting accuracy"),
    "eccentricity": say("Eccentricity"),
    "repeatability": say("Repeatability"),
    "tare": say("Weighing after tare"),
    "discrimination": say("Discrimination"),
}
REPEATS = 3


@dataclass(frozen=True)
class Comparison:
    """A value against its limit; None while a reading is missing. With `exactly`, it must equal the limit."""

    value: Fraction | None
    limit: Fraction | None
    exactly: bool = False

    @property
    def passed(self) -> bool | None:
        if self.value is None or self.limit is None:
            return None
        return self.value == self.limit if self.exactly else abs(self.value) <= self.limit


def eccentric_positions(scale: Scale) -> int:
    return max(4, scale.supports)


def eccentric_load(scale: Scale) -> Fraction:
    return scale.max.si / (3 if scale.supports <= 4 else scale.supports - 1)


def setting_accuracy(record: ScaleRecord, test: SingleLoad) -> Comparison:
    limit = record.lab_limit(ZERO_SETTING.key, ZERO_SETTING.default) * record.instrument.e_at(Fraction(0))
    return Comparison(record.zero_error(test), limit)


def corrected(
    record: ScaleRecord, reading: Reading | None, load: Quantity | None, zero: SingleLoad | None
) -> Comparison:
    """E_c against the MPE at the load."""
    if load is None:
        return Comparison(None, None)
    return Comparison(record.error_of(reading, load.si + (record.zero_error(zero) or 0)), record.mpe_at(load.si))


def padded(readings: Sequence[Reading | None], count: int) -> list[Reading | None]:
    return [*readings, *[None] * (count - len(readings))]


def eccentricity(record: ScaleRecord) -> list[Comparison]:
    """Without a zero reading of its own, the weighing test's applies."""
    test = record.verification.eccentricity
    zero = test.zero if record.zero_error(test.zero) is not None else record.zero
    return [
        corrected(record, r, test.load, zero) for r in padded(test.readings, eccentric_positions(record.instrument))
    ]


def series_values(record: ScaleRecord, test: Series) -> list[Fraction]:
    return [value for _, value in present([record.before_rounding(reading) for reading in test.readings])]


def repeatability(record: ScaleRecord) -> list[Comparison]:
    """Each E, then the range."""
    test = record.verification.repeatability
    values = series_values(record, test)
    each = [corrected(record, reading, test.load, None) for reading in padded(test.readings, REPEATS)]
    return [*each, Comparison(spread(values) if len(values) >= REPEATS else None, each[0].limit)]


def after_tare(record: ScaleRecord) -> list[Comparison]:
    """Up, then down, for each net load."""
    test = record.verification.tare
    return [corrected(record, r, point.load, test.zero) for point in test.points for r in (point.up, point.down)]


def discrimination(record: ScaleRecord) -> list[Comparison]:
    return [
        Comparison(test.after.si - test.before.si, record.instrument.d_at(test.after.si), exactly=True)
        if test.before and test.after
        else Comparison(None, None)
        for test in record.verification.discrimination
    ]


def comparisons(record: ScaleRecord) -> dict[str, list[Comparison]]:
    """By test. A scale with no tare device has no tare tests."""
    tests, has_tare = record.verification, record.instrument.max_tare is not None
    return {
        "zero_setting": [setting_accuracy(record, tests.zero_setting)],
        **({"tare_setting": [setting_accuracy(record, tests.tare_setting)]} if has_tare else {}),
        "eccentricity": eccentricity(record),
        "repeatability": repeatability(record),
        **({"tare": after_tare(record)} if has_tare else {}),
        "discrimination": discrimination(record),
    }


def failed_tests(record: ScaleRecord) -> list[Text]:
    failed = [TITLES["inspection"]] if "fail" in dict(record.verification.inspection).values() else []
    return failed + [
        TITLES[name] for name, found in comparisons(record).items() if any(c.passed is False for c in found)
    ]


def _check_series(record: ScaleRecord, test: Series, count: int, usual: Fraction, place: str) -> Iterator[Finding]:
    if test.load is None:
        yield gap(f"{place}.load", REQUIRED)
    elif not usual * Fraction(3, 4) <= test.load.si <= record.instrument.max.si:
        message = say("This test calls for a load of about %(load)s.", load=amount(usual, record.unit, 3))
        yield warning("test-load-unusual", f"{place}.load", message)
    for index, reading in enumerate(padded(test.readings, count)):
        yield from check_reading(record, reading, si_value(test.load), f"{place}.readings.{index}", required=True)


def _check_tare(record: ScaleRecord, largest: Fraction) -> Iterator[Finding]:
    test, place = record.verification.tare, "verification.tare"
    yield from check_single_load(record, record.verification.tare_setting, "verification.tare_setting", required=True)
    yield from check_single_load(record, test.zero, f"{place}.zero", required=True)
    if test.tare is None:
        yield gap(f"{place}.tare", REQUIRED)
    elif not largest / 3 <= test.tare.si <= largest * 2 / 3:
        yield warning(
            "tare-unusual", f"{place}.tare", say("The tare should be a third to two thirds of the largest tare.")
        )
    if not test.points:
        yield gap(f"{place}.points", say("%(test)s: this test is missing.", test=TITLES["tare"]), "test-missing")
    top = max((point.load.si for point in test.points if point.load), default=None)
    for index, point in enumerate(test.points):
        at, load = f"{place}.points.{index}", si_value(point.load)
        if load is None:
            yield gap(f"{at}.load", REQUIRED)
        yield from check_reading(record, point.up, load, f"{at}.up", required=True)
        yield from check_reading(record, point.down, load, f"{at}.down", required=load != top)


def check_verification(record: ScaleRecord) -> Iterator[Finding]:
    """A verification ends in a document only when every test is done."""
    tests, scale = record.verification, record.instrument
    if scale.accuracy_class not in ("III", "IIII"):
        yield error(
            "class-not-verifiable", "purpose", say("JJG 539 covers classes III and IIII. Calibrate this scale instead.")
        )
    if (record.conditions.interval_months or 0) > 12:
        yield error(
            "validity-long", "conditions.interval_months", say("A verification is valid for at most 12 months.")
        )
    yield from (
        gap(f"verification.inspection.{name}", REQUIRED) for name, outcome in tests.inspection if outcome is None
    )
    top = max((point.true_load for point in record.points), default=None)
    for index, point in enumerate(record.points):
        needed = {"up": point.up} | ({} if point.true_load == top else {"down": point.down})
        yield from (gap(f"points.{index}.{name}.I", REQUIRED) for name, reading in needed.items() if reading is None)
    yield from check_single_load(record, tests.zero_setting, "verification.zero_setting", required=True)
    yield from check_single_load(record, tests.eccentricity.zero, "verification.eccentricity.zero")
    yield from _check_series(
        record, tests.eccentricity, eccentric_positions(scale), eccentric_load(scale), "verification.eccentricity"
    )
    yield from _check_series(record, tests.repeatability, REPEATS, scale.max.si / 2, "verification.repeatability")
    if scale.max_tare:
        yield from _check_tare(record, scale.max_tare.si)
    elif tests.tare.tare or tests.tare_setting.reading:
        yield error(
            "no-tare-device", "verification.tare", say("There are tare tests, but the scale has no largest tare.")
        )
    if not tests.discrimination:
        message = say("%(test)s: this test is missing.", test=TITLES["discrimination"])
        yield gap("verification.discrimination", message, "test-missing")
    for index, test in enumerate(tests.discrimination):
        yield from (
            gap(f"verification.discrimination.{index}.{name}", REQUIRED) for name, value in test if value is None
        )
