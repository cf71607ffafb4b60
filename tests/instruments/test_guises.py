"""The same ledger in any guise gives the same register."""

import datetime as dt
from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

from instruments.importing.registers import plan_import
from labcore.files.sheets import Settled
from tests.support.workbooks import as_csv, html_of, xls_of, xlsx_of

HEADINGS = [
    ("使用单位", "送检单位", "客户", "Customer"),
    ("器具名称", "设备名称", "Name"),
    ("出厂编号", "产品编号", "Serial number"),
    ("准确度等级", "精度等级", "class"),
    ("最大秤量", "最大称量", "Max"),
    ("检定分度值", "分度值", "e"),
    ("有效期至", "下次检定日期", "Valid until"),
]
scales = st.lists(
    st.tuples(
        st.sampled_from(["甲公司", "乙 & 丙, 市场"]),
        st.integers(0, 99999),
        st.sampled_from([(3, 1), (15, 5), (150, 50), (0.6, 0.2)]),
        st.dates(dt.date(2020, 1, 1), dt.date(2030, 1, 1)),
    ),
    min_size=1,
    max_size=5,
    unique_by=lambda scale: scale[1],
)


def text(words):
    return words, words, "General"


def table(scales, pick):
    """The header's cells, and the rows'."""
    header, unit_is_in = [pick(words) for words in HEADINGS], pick(["cell", "format", "(header)", "/header"])

    def mass(number, unit):
        if unit_is_in == "cell":
            return text(f"{number}{pick(['', ' '])}{unit}")
        return (
            (f"{number} {unit}", number, f'General" {unit}"')
            if unit_is_in == "format"
            else (f"{number}", number, "General")
        )

    def day(date):
        words = f"{date.year}年{date.month}月{date.day}日"
        return pick([text(words), text(f"{date:%Y.%m.%d}"), (words, date, 'yyyy"年"m"月"d"日"')])

    for index, unit in ((4, "kg"), (5, "g")):
        header[index] += {"(header)": f"（{unit}）", "/header": f"/{unit}"}.get(unit_is_in, "")
    return header, [
        [
            text(customer + pick(["", "\u200b", " ", "\xa0"])),
            text("电子台秤"),
            pick([text(f"{serial:05}"), (f"{serial:05}", serial, "00000")]),
            text(pick(["III", "Ⅲ", "③", "中准确度级", "Ⅲ级", "3"])),
            mass(capacity, "kg"),
            mass(e, "g"),
            day(due),
        ]
        for customer, serial, (capacity, e), due in scales
    ]


def laid_out(header, rows, pick, can_merge):
    """With the number of rows that are to be listed as skipped."""
    above, below = pick([[], [["计量器具台账"]]]), pick([[], [["合计"]], [["合计：3台"], ["制表：", "", "审核："]]])
    head, areas, top = [header], [], len(above)
    if can_merge and pick([False, True]):
        head = [[*header[:3], "计量特性", "", "", header[6]], ["", "", "", *header[3:6], ""]]
        areas = [(top, top, 3, 5), *((top, top + 1, column, column) for column in (0, 1, 2, 6))]
    top += len(head)
    for _, same in groupby(rows, key=lambda row: row[0]) if can_merge and pick([False, True]) else ():
        count = len(list(same))
        areas += [(top, top + count - 1, 0, 0)] * (count > 1)
        top += count
    lines = [[text(cell) for cell in line] for line in (*above, *head)]
    return [*lines, *rows, *([text(cell) for cell in line] for line in below)], areas, len(above) + len(below)


@pytest.mark.django_db
@given(scales, st.data())
def test_the_guise_does_not_matter(scales, data):
    def pick(options):
        return data.draw(st.sampled_from(options))

    (header, rows), write = table(scales, pick), pick([None, xlsx_of, xls_of, html_of])
    if write:
        cut = pick(range(len(rows)))
        parts = [laid_out(header, part, pick, True) for part in (rows[:cut], rows[cut:]) if part]
        old = [[*map(text, header)], [*rows[0][:2], text("OLD"), *rows[0][3:]]]
        sheets = [(f"表{number}", False, lines, areas) for number, (lines, areas, _) in enumerate(parts)]
        content = write([("旧", True, old, [])] * pick([0, 1]) + sheets)
    else:
        parts = [laid_out(header, rows, pick, False)]
        shown = [[cell[0] for cell in line] for line in parts[0][0]]
        content = as_csv(shown, pick(["utf-8", "utf-8-sig", "utf-16"]), pick(",;\t"))
    plan = plan_import("instruments", content, settled=Settled(create_customers=True))
    assert plan.problems == []
    found = [item for item in plan.created if hasattr(item, "serial_number")]
    assert [(i.customer.name, i.kind, i.serial_number, i.parameters, i.imported_due_on) for i in found] == [
        (customer, "digital-scale", f"{serial:05}", {"class": "III", "max": f"{most} kg", "e": f"{e} g"}, due)
        for customer, serial, (most, e), due in scales
    ]
    assert plan.new_customers == list(dict.fromkeys(scale[0] for scale in scales))
    assert (plan.count("skipped"), len(plan.rows) - len(scales)) == (sum(part[2] for part in parts),) * 2
