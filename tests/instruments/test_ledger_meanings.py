"""What a ledger says by its looks, its results and its statuses."""

import datetime as dt
import io

import pytest
from django.utils import translation

from instruments.importing.registers import apply_plan, plan_import
from instruments.models import Customer, Instrument, Standard
from labcore.files.sheets import Settled
from tests.instruments.test_ledgers import DEPOT, DUE, TESTED, imported, planned
from tests.support.lab import text_of
from tests.support.workbooks import as_csv, as_xlsx

pytestmark = pytest.mark.django_db
SCALE = {
    "使用单位": DEPOT,
    "器具名称": "电子台秤",
    "出厂编号": "A1",
    "等级": "III",
    "最大秤量": "30 kg",
    "分度值": "10 g",
}
WEIGHT = {"名称": "砝码", "编号": "W", "标称值": "5 kg", "等级": "M1", "证书编号": "C", "检定日期": "2026-03-05"}


@pytest.fixture(autouse=True)
def _customer(request):
    if "lab" in request.fixturenames:
        request.getfixturevalue("lab")
    Customer.objects.get_or_create(name=DEPOT)


def plan_of(row, register="instruments", **settled):
    return plan_import(register, as_csv([row, row.values()]), settled=Settled(**settled))


def stored(**cells):
    apply_plan(plan_of(SCALE | cells), actor=None)
    return Instrument.objects.get()


def serials():
    return sorted(Instrument.objects.values_list("serial_number", flat=True))


@pytest.mark.parametrize(("name", "kept"), [("struck-row", ["SR-1"]), ("zero-height", ["ZH-1", "ZH-3"])])
def test_a_row_that_is_struck_or_has_no_height_is_listed_and_left_out(name, kept):
    plan = imported(f"instruments-{name}.xlsx")
    assert serials() == kept and ["GONE" in row.what for row in plan.rows if row.outcome == "skipped"] == [True]


def test_a_footnote_and_a_month_get_questions():
    assert planned("instruments-footnote.xlsx").questions["serial_number", "80215^1"].suggestion == "80215"
    imported("instruments-footnote.xlsx", values={"serial_number": {"80215^1": "80215"}})
    assert serials() == ["80215"]
    assert list(planned("instruments-month-only.xlsx").questions) == [
        ("imported_tested_on", "2026-03"),
        ("imported_due_on", "2027-02"),
    ]
    days = {"imported_tested_on": {"2026-03": "2026-03-01"}, "imported_due_on": {"2027-02": "2027-02-28"}}
    imported("instruments-month-only.xlsx", values=days)
    assert Instrument.objects.first().due_on == dt.date(2027, 2, 28)


def test_a_serial_number_that_became_a_date_gets_a_question():
    workbook = as_xlsx([list(SCALE), list((SCALE | {"出厂编号": TESTED}).values())], [("C2", 'm"月"d"日"')])
    assert list(plan_import("instruments", workbook).questions) == [("serial_number", "(2026-03-05)")]
    assert "has made a date" in plan_of(SCALE | {"出厂编号": "5-Mar"}).problems[0].message
    assert plan_of(SCALE | {"出厂编号": "2026-03-05"}).problems == []


@pytest.mark.parametrize("name", ["general-date.xlsx", "utc-iso.csv", "utc-offset.csv"])
def test_day_numbers_and_zones_give_the_labs_dates(name):
    imported(f"instruments-{name}")
    assert Instrument.objects.values_list("imported_tested_on", "due_on").get() == (TESTED, DUE)


def test_an_asset_systems_export():
    imported("instruments-ledger-eam.csv")
    found = Instrument.objects.values_list("imported_tested_on", "interval_months", "due_on").get()
    assert found == (TESTED, 6, dt.date(2026, 9, 4))


@pytest.mark.parametrize(
    "tests",
    [
        "检定(校准)",
        "检定（校准）",
        "校准/检定",
        "检定、校准",
        "检定或校准",
        "检定\\校准",
        "检定\n校准",
        "检/校",
        "检(校)",
    ],
)
def test_headings_that_join_verification_and_calibration(tests):
    cells = {f"{tests}日期": "2026-03-05", f"{tests}周期(年)": "1", f"{tests}结果": "不合格"}
    found = stored(**cells)
    assert (found.imported_tested_on, found.interval_months, found.status) == (TESTED, 12, "failed")


def test_a_failed_one_has_no_due_date_and_a_scrapped_one_is_retired():
    imported("instruments-ledger-failed.csv")
    failed, scrapped = Instrument.objects.order_by("serial_number")
    assert (str(failed.status_words), failed.due_on, failed.retired) == ("Failed on 2026-11-05 (imported)", None, False)
    assert scrapped.retired and scrapped.status == "untested"
    assert imported("instruments-ledger-failed.csv").count("unchanged") == 2


@pytest.mark.parametrize(
    ("cells", "status", "is_retired"),
    [
        ({"结论": "调修后合格", "状态": "在用"}, "untested", False),
        ({"结论": "调修后不合格"}, "failed", False),
        ({"是否合格": "否"}, "failed", False),
        ({"状态": "不合格"}, "failed", False),
        ({"结论": "报废", "状态": "在用"}, "untested", True),
        ({"Status": "Retired", "Result": "Fail"}, "failed", True),
        ({"本次检定日期": "2026-03-05", "上次检定结果": "不合格"}, "untested", False),
    ],
)
def test_the_words_of_results_and_statuses(cells, status, is_retired):
    found = stored(**cells)
    assert (found.status, found.retired) == (status, is_retired)


def test_an_unclear_result_or_status_gets_a_question():
    for heading, key, word in (("结论", "result", "限用"), ("结论", "result", "否"), ("状态", "status", "停用")):
        assert list(plan_of(SCALE | {heading: word}).questions) == [(key, word)]
    assert plan_of(SCALE | {"状态": "停用"}, values={"status": {"停用": "retired"}}).created[0].retired
    assert plan_of(SCALE | {"状态": "停用"}, values={"status": {"停用": "in-use"}}).problems == []
    assert "contradict" in plan_of(SCALE | {"结论": "不合格", "状态": "合格"}).problems[0].message


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_each_answer_that_is_offered_is_understood(language):
    row, meant = SCALE | {"结论": "限用"}, []
    with translation.override(language):
        for answer, _ in plan_of(row).questions["result", "限用"].options:
            meant.append(plan_of(row, values={"result": {"限用": answer}}).created[0].imported_failed)
        row = SCALE | {"状态": "外借"}
        for answer, _ in plan_of(row).questions["status", "外借"].options:
            meant.append(plan_of(row, values={"status": {"外借": answer}}).created[0].retired)
    assert meant == [False, True, False, False, True]


def test_the_preview_leads_to_the_rows_with_remarks_and_a_sound_file_has_none(client_of):
    client = client_of("technician")
    for day, count in (("2026-03-05", 0), ("46086", 1)):
        file = io.BytesIO(as_csv([[*SCALE, "检定日期"], [*SCALE.values(), day]]))
        address = client.post("/import/instruments/", {"file": file}).url
        assert text_of(client.get(address)).count("Rows that were read with a remark: 1.") == count
        assert len(client.get(f"{address}?outcome=remarked").context["rows"]) == count


def test_only_a_later_pass_ends_a_failure_and_no_ledger_ends_a_retirement():
    assert stored(检定日期="2026-01-05", 检定周期="12个月").due_on
    assert stored(检定日期="2026-02-05", 有效期="2027-02-04", 结论="不合格").due_on is None
    for cells in ({"检定日期": "2026-01-05", "结论": "合格"}, {"检定日期": "2026-03-05"}, {"结论": "合格"}, {}):
        assert str(stored(**cells).status_words) == "Failed on 2026-02-05 (imported)"
    assert stored(检定日期="2026-03-05", 结论="合格").due_on == dt.date(2027, 3, 5)
    assert stored(状态="报废").retired and stored(状态="在用", 型号="New").retired


def test_a_failed_standard_gets_no_certificate_and_is_not_left_in_use():
    row = WEIGHT | {"有效期": "2027-03-04", "检定结论": "不合格"}
    assert "must not be used" in plan_of(row, "standards").problems[0].message
    apply_plan(plan_of(row | {"状态": "停用"}, "standards"), actor=None)
    assert Standard.objects.get().retired and not Standard.objects.get().certificates.exists()
