from budgets.gum import type_b
from budgets.gum.components import Input
from budgets.gum.propagation import propagate
from budgets.gum.type_a import mean
from budgets.procedures import PROCEDURES
from budgets.records import reported_points
from budgets.records.evaluation import Evaluation
from budgets.regulations import outcomes
from labcore.text import say
from tests.toy_procedure.checks import check
from tests.toy_procedure.proof import prove


def with_its_budget(record):
    if gaps := tuple(check(record)):
        return Evaluation((), gaps)
    options = record.options.over(PROCEDURES[record.procedure].defaults)
    readings, load = [reading.to("g") for reading in record.repeats], record.load.to("g")
    inputs = [
        Input("I", mean(readings), "g", [reported_points.repeatability(readings, options)]),
        Input("L", load, "g", [type_b.limits(record.weight_limit.to("g"), name=say("Standard weights"))]),
    ]
    reporter = reported_points.Reporter(
        propagate("E = I - L", inputs, unit="g"), reported_points.rounding_for(options, "g")
    )
    return Evaluation((reporter.point(say("Half load"), "load", [(say("Error"), "load", mean(readings) - load)]),), ())


def evaluate(record):
    evaluation = with_its_budget(record)
    if record.purpose != "verification":
        return evaluation
    proved = outcomes.with_proof(evaluation, prove(record), "g")
    return outcomes.concluded(proved, record.rules, "subsequent", record.conditions)
