"""Workbooks as labs keep them. The first release misread or refused each of those in faults/workbooks."""

import datetime as dt
from pathlib import Path

import pytest
from django.core.management import CommandError

from instruments.importing.registers import apply_plan, plan_import
from instruments.models import Customer, Instrument, Standard
from labcore.files.sheets import Settled
from tests.support.lab import command
from tests.support.workbooks import as_csv

pytestmark = pytest.mark.django_db
WORKBOOKS = Path(__file__).parents[1] / "faults" / "workbooks"
HARBOUR, DEPOT = "演示港务有限公司", "演示粮油储备库"
TESTED, DUE = dt.date(2026, 3, 5), dt.date(2027, 3, 4)
PLATFORM = {"class": "III", "max": "150 kg", "e": "50 g"}


@pytest.fixture(autouse=True)
def _customers():
    Customer.objects.bulk_create(Customer(name=name) for name in (HARBOUR, DEPOT))


def planned(name, **settled):
    return plan_import(name.partition("-")[0], (WORKBOOKS / name).read_bytes(), settled=Settled(**settled))


def imported(name, **settled):
    plan = planned(name, **settled)
    assert plan.problems == []
    apply_plan(plan, actor=None)
    return plan


def places(plan):
    return [f"{problem.column[0]}{problem.row}" for problem in plan.problems]


def new_customers():
    return list(Customer.objects.exclude(name__in=(HARBOUR, DEPOT)).values_list("name", "address", "phone"))


@pytest.mark.parametrize(
    ("name", "mpe"),
    [("literal-percent.xlsx", "0.015 %"), ("unit-in-format.xlsx", "0.005 g"), ("unit-in-header.csv", "0.005 g")],
)
def test_an_mpe_has_the_unit_that_the_person_sees(name, mpe):
    imported(f"standards-{name}")
    assert Standard.objects.get().mpe == mpe


@pytest.mark.parametrize("name", ["chinese-dates", "ledger"])
def test_a_standards_dates(name):
    imported(f"standards-{name}.xlsx")
    paper = Standard.objects.get(kind="weights").certificates.get()
    assert (paper.issued_on, paper.valid_until) == (TESTED, DUE)


def test_a_standards_ledger_gives_the_pieces_the_class_and_the_issuer():
    imported("standards-ledger.xlsx")
    standard = Standard.objects.get()
    assert (standard.pieces, standard.accuracy_class, standard.certificates.get().issuer) == ("20 kg", "M1", "省院")


def test_a_set_comes_in_only_once_its_pieces_are_confirmed():
    plan = planned("standards-classes.xlsx")
    assert places(plan) == ["D4"]
    usual = plan.questions["pieces", "1g~500g"].suggestion
    assert usual == "500 g; 200 g × 2; 100 g; 50 g; 20 g × 2; 10 g; 5 g; 2 g × 2; 1 g"
    imported("standards-classes.xlsx", values={"pieces": {"1g~500g": usual}})
    assert list(Standard.objects.order_by("serial_number").values_list("pieces", "accuracy_class")) == [
        ("20 kg × 5", "M1"),
        ("20 kg × 5", "M1"),
        (usual, "F1"),
        ("20 kg", "M1"),
        ("20 kg × 50", "M1"),
    ]


@pytest.mark.parametrize("name", ["hidden-sheet", "two-row-header"])
def test_one_platform_scale(name):
    imported(f"instruments-{name}.xlsx")
    assert Instrument.objects.get().parameters == PLATFORM


def test_a_hidden_sheet_is_named():
    sheets = planned("instruments-hidden-sheet.xlsx").sheets
    assert [(sheet.name, str(sheet.unread)) for sheet in sheets] == [("2024旧", "A hidden sheet"), ("2026", "")]


def test_every_sheet_that_fits_is_read():
    plan = imported("instruments-two-sheets.xlsx")
    assert [row.sheet for row in plan.rows] == ["港务"] * 2 + ["粮库"] * 3
    assert Instrument.objects.filter(customer__name=DEPOT).count() == 3


def test_a_merged_cell_holds_for_each_of_its_rows():
    imported("instruments-merged-cells.xlsx")
    assert list(Instrument.objects.values_list("model", "manufacturer")) == [("TCS-150", "上海某厂")] * 2


def test_a_stroke_or_none_is_no_serial_number():
    assert places(planned("instruments-no-serial.xlsx")) == ["F2", "F3", "F4", "F5"]


def test_a_ledger_gives_the_types_and_the_earlier_dates():
    plan = imported("instruments-ledger.xlsx")
    assert [(row.row, row.outcome) for row in plan.rows] == [(1, "skipped"), (3, "new"), (4, "new")]
    found = Instrument.objects.order_by("serial_number")
    assert list(found.values_list("serial_number", "kind", "parameters", "imported_tested_on", "imported_due_on")) == [
        ("00123", "digital-scale", PLATFORM, TESTED, DUE),
        ("A77", "digital-scale", {"class": "III", "max": "100 t", "e": "50 kg"}, TESTED, DUE),
    ]
    assert planned("instruments-ledger.xlsx").count("unchanged") == 2


def test_the_words_for_a_class():
    """The last row is of class IIII, which cannot have 3000 intervals."""
    (problem,) = planned("instruments-classes.xlsx").problems
    assert (problem.row, "IIII" in problem.message) == (12, True)
    imported("instruments-classes.xlsx", skipped=["台账!12"])
    assert list(Instrument.objects.values_list("parameters", flat=True)) == [PLATFORM] * 10


def test_partial_ranges():
    imported("instruments-multi-interval.xlsx")
    lower = {"lower_max": ["6 kg"], "lower_e": ["2 g"]}
    assert Instrument.objects.get().parameters == {"class": "III", "max": "15 kg", "e": "5 g", **lower}


@pytest.mark.parametrize(
    ("name", "customers"),
    [
        ("footer.xlsx", [("甲公司", "某路1号", "13800001111")]),
        ("ledger.xlsx", [("甲公司", "某路1号", "13800001111")]),
        ("line-break.xlsx", [("甲公司", "一号路 二层", "")]),
        ("html.xls", [("甲公司", "一号路", "")]),
        ("empty-fill.xlsx", [("甲公司", "一号路", "123")]),
        ("zero-width.csv", []),
    ],
)
def test_customers(name, customers):
    imported(f"customers-{name}")
    assert new_customers() == customers


def test_totals_and_signatures_are_listed():
    rows = planned("customers-footer.xlsx").rows[1:]
    assert [(row.outcome, row.remarks) for row in rows] == [
        ("skipped", ["A total"]),
        ("skipped", ["A signature or a note"]),
    ]


@pytest.mark.parametrize(
    ("name", "cause"), [("error-cells", "shows the error"), ("uncached-formulas", "no saved value")]
)
def test_a_cell_without_a_value_is_a_message_at_that_cell(name, cause):
    plan = planned(f"customers-{name}.xlsx")
    assert places(plan) == ["B2", "A3"]
    assert all(cause in problem.message for problem in plan.problems)


LEDGER = ["使用单位", "器具名称", "出厂编号", "准确度等级", "最大秤量", "分度值", "检定日期", "有效期至"]


@pytest.mark.parametrize(
    ("cells", "kind", "parameters"),
    [
        (["电子计价秤", "③", "30kg", "10g"], "digital-scale", {"e": "10 g", "price_computing": "yes"}),
        (["电子台秤", "III", "(1~150)kg", "50g"], "digital-scale", {"min": "1 kg", "max": "150 kg"}),
        (["电子天平", "", "220g", "0.1mg"], "balance", {"max": "220 g", "d": "0.1 mg"}),
        (["砝码", "", "", ""], "other", {}),
    ],
)
def test_the_type_follows_from_the_name(cells, kind, parameters):
    (found,) = plan_import("instruments", as_csv([LEDGER, [HARBOUR, cells[0], "1", *cells[1:]]])).created
    assert (found.kind, {key: found.parameters[key] for key in parameters}) == (kind, parameters)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["机械台秤", "1", "III", "150kg", "50g"], "What type of instrument"),
        (["托盘天平", "1", "", "200g", "0.2g"], "What type of instrument"),
        (["电子台秤", "同上", "III", "150kg", "50g"], "the value itself"),
        (["电子台秤", "不详", "III", "150kg", "50g"], "no serial number"),
        (["电子台秤", "A4、A5", "III", "150kg", "50g"], "several serial numbers"),
        (["电子台秤", "1", "III", "150kg", "50g", "1905-07-18"], "is not a date"),
        (["电子台秤", "1", "III", "150", "50g"], "needs a unit"),
        (["电子台秤", "1", "III", "15/6kg", "5/2g"], "must ascend"),
        (["电子台秤", "1", "II/III", "150kg", "50g"], "is not one of"),
        (["电子台秤", "1", "III", "150kg", "50g", "2999-01-01"], "in the future"),
        (["电子台秤", "1", "III", "150kg", "50g", "2026-03-05", "2026-03-04"], "cannot end before"),
        (["电子台秤", "1", "III", "150kg", "50g", "3/5/26"], "is not a date"),
    ],
)
def test_a_row_that_is_not_plain_is_refused(cells, cause):
    (problem,) = plan_import("instruments", as_csv([LEDGER, [HARBOUR, *cells]])).problems
    assert cause in problem.message


def test_the_command_names_what_is_missing_and_takes_the_answers(tmp_path):
    file = tmp_path / "ledger.csv"
    rows = [["新客户", "称重设备", "1", "III", "150kg", "50g"], ["新客户", "坏行", "/"]]
    file.write_bytes(as_csv([["户主", *LEDGER[1:]], *rows]))
    given = ["import_register", "instruments", file]
    for more, missing in (
        ([], "must name these columns: Customer"),
        (["--column", "户主=customer"], "add: --create-customers"),
        (["--create-customers"], "--value 'kind:称重设备=…'"),
        (["--value", "kind:称重设备=digital-scale"], "Row 3, column C"),
    ):
        with pytest.raises(CommandError, match=missing):
            command(*(given := [*given, *more]))
    assert new_customers() == []
    assert "Skipped by you" in command(*given, "--skip", "3")
    assert Instrument.objects.values_list("customer__name", "parameters").get() == ("新客户", PLATFORM)


SCALE = [HARBOUR, "电子台秤", "1", "III", "150kg", "50g"]


@pytest.mark.parametrize(
    "words",
    [
        "合计",
        "本页小计",
        "合计（户）",
        "（以下空白）",
        "制表人 张三",
        "单位负责人：张三",
        "第1页 共2页",
        "注1：停业的不计",
    ],
)
def test_a_footer_beside_a_running_number_is_no_customer(words):
    plan = plan_import("customers", as_csv([["序号", "单位名称"], ["1", "检定设备公司"], ["2", words]]))
    assert [row.outcome for row in plan.rows] == ["new", "skipped"]


def test_a_remark_does_not_make_a_row_a_footer():
    assert plan_import("instruments", as_csv([["备注", *LEDGER], ["注：已换传感器", *SCALE]])).count("new") == 1


def test_a_second_table_is_read_under_its_own_header():
    rows = [
        ["单位名称", "联系人", "联系电话"],
        ["甲", "张三", "138"],
        ["单位名称", "联系电话", "联系人"],
        ["乙", "139", "李四"],
    ]
    created = plan_import("customers", as_csv(rows)).created
    assert [(one.name, one.contact, one.phone) for one in created] == [("甲", "张三", "138"), ("乙", "李四", "139")]


def test_a_customer_in_the_title_and_units_without_brackets():
    rows = [[f"使用单位：{DEPOT}"], [*LEDGER[1:4], "最大秤量kg", "分度值g"], ["电子台秤", "1", "III", "150", "50"]]
    apply_plan(plan_import("instruments", as_csv(rows)), actor=None)
    assert Instrument.objects.values_list("customer__name", "parameters").get() == (DEPOT, PLATFORM)


def test_a_later_file_drops_the_old_ranges_and_keeps_the_later_dates():
    for cells in (["6/15kg", "2/5g", TESTED, DUE], [*SCALE[4:], "2024-03-05"]):
        apply_plan(plan_import("instruments", as_csv([LEDGER, SCALE[:4] + cells])), actor=None)
    assert Instrument.objects.values_list("parameters", "due_on").get() == (PLATFORM, DUE)


def test_an_interval_of_one_gets_a_question():
    content = as_csv([[*LEDGER[:6], "检定周期"], [*SCALE, "1"]])
    years = plan_import("instruments", content).questions["interval_months", "1"].options[1][0]
    plan = plan_import("instruments", content, settled=Settled(values={"interval_months": {"1": years}}))
    assert plan.created[0].interval_months == 12


def test_a_count_of_weights():
    plan = plan_import(
        "standards", as_csv([["名称", "编号", "标称值", "数量", "等级"], ["砝码", "W", "20kg", "50个", "M1"]])
    )
    assert plan.created[0].pieces == "20 kg × 50"


def test_pieces_under_the_heading_for_the_model():
    plan = plan_import("standards", as_csv([["名称", "编号", "准确度等级", "规格"], ["砝码", "W", "M1", "20kg×8"]]))
    assert (plan.created[0].pieces, plan.created[0].model) == ("20 kg × 8", "")


def test_a_scale_without_its_tare_is_told_what_that_means():
    rows = [[*LEDGER[:6], "最大除皮量"], SCALE, [*SCALE[:2], "2", *SCALE[3:], "50kg"]]
    found = plan_import("instruments", as_csv(rows)).rows
    assert ["whether it has a tare device" in " ".join(row.remarks) for row in found] == [True, False]


def test_a_comparator_and_the_material_of_weights_come_from_one_ledger():
    rows = [
        ["名称", "编号", "测量范围", "分度值(mg)", "等级", "材质"],
        ["质量比较仪", "C-1", "0~1100 g", "0.01", "", "铝合金外壳"],
        ["砝码", "W-1", "1 kg", "/", "E2", "不锈钢"],
    ]
    plan = plan_import("standards", as_csv(rows))
    assert plan.problems == []
    apply_plan(plan, actor=None)
    comparator, weight = Standard.objects.all()
    assert (comparator.kind, comparator.capacity, comparator.scale_interval) == ("comparator", "1100 g", "0.01 mg")
    assert (comparator.material, weight.material) == ("", "stainless-steel")


@pytest.mark.parametrize(
    ("cells", "pieces"),
    [
        ({"测量范围": "1mg~500g"}, ["1mg~500g"]),
        ({"型号规格": "20kg×12"}, ["20kg×12"]),
        ({"型号规格": "圆柱形"}, None),
    ],
)
def test_a_ledger_of_weights_has_their_pieces_under_the_range_or_the_model(cells, pieces):
    row = {"使用单位": HARBOUR, "器具名称": "砝码", "出厂编号": "1", "准确度等级": "M1等级"} | cells
    (found,) = plan_import("instruments", as_csv([list(row), list(row.values())])).created
    assert (found.kind, found.parameters["class"], found.parameters.get("pieces") or None) == ("weights", "M1", pieces)


def counted(count, **cells):
    row = {"使用单位": HARBOUR, "器具名称": "砝码", "出厂编号": "1", "准确度等级": "M1", "数量": count} | cells
    return plan_import("instruments", as_csv([list(row), list(row.values())]))


@pytest.mark.parametrize(
    ("count", "cells", "pieces"),
    [
        ("50个", {"型号规格": "20kg"}, 50),
        ("１２", {"标称值(kg)": "20"}, 12),
        ("50.0", {"型号规格": "20kg"}, 50),
        ("1", {"测量范围": "20 kg"}, 1),
        ("12", {"型号规格": "20kg×12"}, 12),
        ("1套", {"标称值": "1 kg; 2 kg; 2 kg"}, 3),
        ("3件", {"标称值": "1 kg; 2 kg; 2 kg"}, 3),
    ],
)
def test_a_batch_of_weights_takes_the_ledgers_count(count, cells, pieces):
    plan = counted(count, **cells)
    assert plan.created[0].spec.piece_count == pieces and "count" not in " ".join(plan.rows[0].remarks)


@pytest.mark.parametrize(
    ("count", "nominal"), [("2", "20kg×12"), ("1个", "20kg×12"), ("2套", "20 kg"), ("0", "20 kg"), ("十", "20 kg")]
)
def test_a_count_that_is_at_odds_with_the_pieces_is_refused(count, nominal):
    plan = counted(count, 标称值=nominal)
    assert plan.problems and not plan.created


@pytest.mark.parametrize(("count", "is_told"), [("1台", False), ("3", True)])
def test_a_row_of_several_scales_is_told_that_it_is_one(count, is_told):
    plan = plan_import("instruments", as_csv([[*LEDGER[:6], "数量"], [*SCALE[:6], count]]))
    assert len(plan.created) == 1 and ("was not read" in " ".join(plan.rows[0].remarks)) == is_told


@pytest.mark.parametrize(("count", "nominal", "pieces"), [("", "20kg", 50), ("1", "20 kg", 1), ("", "25 kg", 1)])
def test_a_blank_count_leaves_the_batch_as_it_is(count, nominal, pieces):
    apply_plan(counted("50", 标称值="20 kg"), actor=None)
    apply_plan(counted(count, 标称值=nominal), actor=None)
    assert Instrument.objects.get().spec.piece_count == pieces
