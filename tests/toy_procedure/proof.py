from budgets.records.record import si_value
from budgets.regulations import outcomes
from budgets.regulations.comparison import Comparison
from budgets.regulations.regulation import INSPECTION
from budgets.sheets.tables import look_up
from labcore.text import say
from tests.toy_procedure.checks import check
from tests.toy_procedure.record import REPEATS

TITLES = {"inspection": INSPECTION, "letters": say("Letters")}


def weighing(record, place):
    reading, load = si_value(look_up(record, place)), si_value(record.load)
    error = None if reading is None or load is None else reading - load
    return Comparison(error, record.rules.largest_error.si, place=place, load=load, is_read=reading is not None)


def prove(record):
    inspected, blank = outcomes.inspection(record.rules, record.inspection, "inspection")
    found = [weighing(record, f"repeats.{index}") for index in range(REPEATS)]
    states = {"inspection": inspected, "letters": outcomes.state_of(found, list(check(record)))}
    return outcomes.Proof(states, {"letters": found}, blank, TITLES)
