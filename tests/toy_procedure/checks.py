from budgets.sheets.tables import look_up
from labcore.findings import gap
from labcore.text import say
from tests.toy_procedure.record import REPEATS


def check(record):
    for place in ("load", "weight_limit", *(f"repeats.{index}" for index in range(REPEATS))):
        if look_up(record, place) is None:
            yield gap(place, say("This value is required."))
