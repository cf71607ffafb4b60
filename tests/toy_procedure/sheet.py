from budgets.sheets import common_tables
from budgets.sheets.tables import Boxes, Table, out, pairs
from labcore.text import say
from tests.toy_procedure.record import REPEATS


def certificate(record, evaluation):
    cells = [(point.title, out(f"{point.results[0].reported} g ± {point.U_reported} g")) for point in evaluation.points]
    return [Table(say("Results"), body=pairs(cells))]


def sheet(record, evaluation):
    boxes = Boxes(record)
    cells = [(say("Load"), boxes.number("load", "g"))]
    cells += [(say("Reading %(n)s", n=n + 1), boxes.number(f"repeats.{n}", "g")) for n in range(REPEATS)]
    header = common_tables.header_table(record, record.instrument.described())
    return [header, Table(say("Readings"), body=pairs(cells)), *certificate(record, evaluation)]
