"""A certificate's results in its DCC: those with a budget, and what its tables state beside them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from budgets.gum.conformity import VERDICTS
from budgets.interface.trends_and_recall import Measurand
from budgets.procedures import PROCEDURES
from budgets.records.evaluation import Point, Result
from budgets.sheets import statements
from budgets.sheets.statements import Figure, Statement
from budgets.sheets.tables import Row, Table
from certificates.documents.dcc_elements import NAMESPACES, D, clean, contents, named, si_real
from certificates.snapshot import Snapshot
from labcore.numbers.figures import brief, exact
from labcore.text import Text, join, lift, say

# The schema has no word for pending or undecidable. Those get a declaration, and no conformity element.
_CONFORMITY = ("pass", "fail")
_LIMITS = (statements.LOWER, statements.UPPER)


def _quantity(point: Point, result: Result, before: bool, measurand: Measurand) -> Any:
    label = join([measurand.name, say("Before adjustment") if before else "", result.label], ", ", "，")
    if result.k:
        point = replace(point, U_reported=result.U_reported, budget=replace(point.budget, k=result.k))
    quantity = D.quantity(
        named(label),
        D.description(*contents(lift(clean(point.budget.model)))),
        si_real(result.reported, point.unit, point.U_reported, point, point.budget.offset),
        refType="basic_measurementError" if measurand.is_an_error else "basic_measuredValue",
        id=result.place,
    )
    if result.verdict and point.is_judged:
        ends = point.limits or [exact(point.nominal) + sign * exact(point.mpe or 0) for sign in (-1, 1)]
        names = (say("Lower limit"), "basic_toleranceLimitLower"), (say("Upper limit"), "basic_toleranceLimitUpper")
        limits = [
            D.quantity(named(name), si_real(brief(end, 15), point.unit, offset=point.budget.offset), refType=kind)
            for end, (name, kind) in zip(ends, names, strict=True)
            if end is not None
        ]
        conformity = [D.conformity(result.verdict)] if result.verdict in _CONFORMITY else []
        declaration = D.declaration(*contents(join([VERDICTS[result.verdict], result.note])))
        quantity.append(
            D.measurementMetaData(D.metaData(declaration, *conformity, D.data(*limits), refType="basic_conformity"))
        )
    return quantity


def _say_if_in_the_cmc(quantity: Any, point: Point) -> None:
    if quantity.find("dcc:measurementMetaData", NAMESPACES) is None:
        quantity.append(D.measurementMetaData())
    quantity[-1].append(D.metaData(D.valid(str(not point.outside_cmc).lower()), refType="basic_isInCMC"))


def _result(point: Point, snapshot: Snapshot, measurand: Measurand, before: bool) -> Any:
    load_unit = snapshot.evaluation.load_unit
    results = point.before_adjustment if before else [point.mean] if point.mean else point.results
    quantities = [_quantity(point, result, before, measurand) for result in results]
    for quantity in quantities if snapshot.is_accredited and point.load != 0 else ():
        _say_if_in_the_cmc(quantity, point)
    if point.load is not None:
        load = D.quantity(named(say("Load")), si_real(brief(point.load, 15), load_unit), refType=statements.LOAD)
        quantities.insert(0, load)
    return D.result(named(point.title), D.data(D.list(*quantities)))


def _row_as_text(headings: Row, row: Row) -> Text:
    """With each cell's heading, where the row has one cell under each."""
    labels = [heading.text for heading in headings] if len(headings) == len(row) else [""] * len(row)
    cells = [join([label, cell.text]) for label, cell in zip(labels, row, strict=True) if cell.text != "/"]
    return join(cells, "; ", "；")


def _figure(figure: Figure) -> Any:
    return D.quantity(si_real(figure.value, figure.unit), refType=figure.kind)


def _stated(statement: Statement) -> Any:
    values = [_figure(figure) for figure in statement.figures if figure.kind not in _LIMITS]
    limits = [_figure(figure) for figure in statement.figures if figure.kind in _LIMITS]
    no_value = D.quantity(D.noQuantity(*contents(statement.name)))
    found = D.list(
        named(statement.name), *(values or [no_value]), refType=f"hengjian_{statement.kind}", id=statement.place
    )
    if statement.state:
        verdict = D.conformity(statement.state) if statement.state in _CONFORMITY else D.convention(statement.state)
        about = D.metaData(verdict, *([D.data(*limits)] if limits else []), refType="basic_conformity")
        found.append(D.measurementMetaData(about))
    return found


def _of_a_table(table: Table, title: Text, before: bool, in_words: bool) -> Iterator[Any]:
    stated = [_stated(statement) for statement in table.statements if statement.is_before_adjustment == before]
    rows = (_row_as_text(table.head[0] if table.head else [], row) for row in table.body if in_words)
    if data := [*(D.text(*contents(row)) for row in rows), *stated]:
        yield D.result(named(table.title or title), D.data(*data), refType="hengjian_table")


def results(snapshot: Snapshot, before: bool = False) -> list[Any]:
    """With `before`, those before an adjustment. An annex is no part of the calibration, and has none."""
    evaluation, reports = snapshot.evaluation, PROCEDURES[snapshot.procedure].reports
    found = [
        _result(point, snapshot, reports.measurand(point, snapshot.title), before)
        for point in evaluation.points
        if (point.before_adjustment if before else point.results)
    ]
    has_a_summary = bool(evaluation.is_legal or evaluation.checks) and not before
    for position, table in enumerate(snapshot.certificate_tables):
        if table.role != "annex":
            found += _of_a_table(table, snapshot.title, before, in_words=has_a_summary and position == 0)
    return found


def settle_ids(root: Any) -> None:
    """An id is a path in the record. What several ranges share has its id once, and an id has few characters."""
    taken = set()
    for element in root.iterfind(".//*[@id]"):
        path = element.attrib.pop("id")
        if path not in taken and re.fullmatch(r"[A-Za-z_][\w.-]*", path, re.ASCII):
            element.set("id", path)
        taken.add(path)
    for result in root.iterfind(".//dcc:result", NAMESPACES):
        if own := result.xpath(".//@id"):
            result.set("refId", " ".join(own))  # PTB's Schematron wants each id to be referred to
