"""A bulk density meter's two errors, as formulas."""

from dataclasses import replace

from budgets.interface.formulas import Term, box, count, first, mean, when
from budgets.interface.provisional import Provisional, Result, against, of_these_weights
from budgets.procedures.bulk_density_meter.evaluate import CYLINDER, WEIGHING_DEVICE
from budgets.procedures.bulk_density_meter.record import REPEATS, VOLUME_MPE, WEIGHING_MPE, BulkDensityRecord, limit_of
from budgets.procedures.weighing.weights import correction
from labcore.text import formula


def _weighing(record: BulkDensityRecord, certified: Term) -> Result:
    test = record.weighing
    paths = [f"weighing.repeats.{n}" for n in range(max(REPEATS, len(test.repeats)))]
    readings = [box(path, test.unit, "positive") for path in paths]
    corrected_by = when(certified, of_these_weights("weighing", correction(test.weights)), 0)
    standard = box("weighing.load", test.unit, "positive") + corrected_by
    limit = first(box("weighing.mpe", test.unit, "positive"), limit_of(record, None, WEIGHING_MPE, "g", "kg"))
    error = when(count(*readings) >= 2, mean(*readings) - standard)
    return replace(against("weighing", paths[-1], formula("Δm"), error, test.unit, limit), label=WEIGHING_DEVICE)


def provisional(record: BulkDensityRecord, certified: Term) -> Provisional:
    found, test, volumes = Provisional(rests_on=(r"session\.weight_values",)), record.cylinder, []
    for at in (f"cylinder.repeats.{n}" for n in range(max(REPEATS, len(test.repeats)))):
        whole = box(f"{at}.V", test.unit, "positive")
        volumes.append(
            first(box(f"{at}.V1", test.unit, "positive") - box(f"{at}.V2", test.unit, "not-negative"), whole)
        )
        found.needed |= dict.fromkeys((f"{at}.V1", f"{at}.V2"), whole.is_blank)
    litres = limit_of(record, None, VOLUME_MPE, "mL", "L")
    limit = first(box("cylinder.mpe", test.unit, "positive"), litres and litres / 1000)
    error = when(count(*volumes) >= 2, mean(*volumes) - record.instrument.volume.si)
    cylinder = against("cylinder", f"{at}.V2", formula("ΔV"), error, test.unit, limit)
    found.results = [_weighing(record, certified), replace(cylinder, label=CYLINDER)]
    return found
