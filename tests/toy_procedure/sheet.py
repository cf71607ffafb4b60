from budgets.regulations.tables import own_version_table, states_table
from budgets.sheets import common_tables
from budgets.sheets.tables import Boxes, Table, out, pairs
from labcore.text import say
from tests.toy_procedure.proof import prove
from tests.toy_procedure.record import REPEATS

PURPOSES = (("calibration", say("Calibration")), ("verification", say("Verification")))
ANSWERS = (("", ""), ("pass", say("Passed")), ("fail", say("Failed")))


def certificate(record, evaluation):
    cells = [(point.title, out(f"{point.results[0].reported} g ± {point.U_reported} g")) for point in evaluation.points]
    results = Table(say("Results"), body=pairs(cells))
    if record.purpose != "verification":
        return [results]
    return [states_table(prove(record)), results, own_version_table(record.rules)]


def sheet(record, evaluation):
    boxes = Boxes(record)
    cells = [(say("Load"), boxes.number("load", "g"))]
    cells += [(say("Reading %(n)s", n=n + 1), boxes.number(f"repeats.{n}", "g")) for n in range(REPEATS)]
    cells.append((say("Purpose"), boxes.choice("purpose", PURPOSES)))
    if record.purpose == "verification":
        cells += [(item.label, boxes.choice(f"inspection.{item.key}", ANSWERS)) for item in record.rules.checklist]
    header = common_tables.header_table(record, record.instrument.described())
    return [header, Table(say("Readings"), body=pairs(cells)), *certificate(record, evaluation)]
