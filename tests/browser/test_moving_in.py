"""In Chinese, from a lab's own ledger to the list of what is due."""

from playwright.sync_api import expect

from instruments.models import Instrument
from labsite.demo.registers import days_ago
from tests.support.workbooks import as_xlsx

HEADER = ["序号", "户主", "器具名称", "出厂编号", "准确度等级", "最大秤量", "分度值", "检定日期", "有效期至"]


def upload(person, *rows):
    content = as_xlsx([["计量器具台账"], HEADER, *rows, ["合计"]])
    person.open("/import/instruments/")
    person.page.set_input_files("[name=file]", {"name": "台账.xlsx", "mimeType": "text/plain", "buffer": content})
    person.page.locator("main form button.btn-primary").click()


def row(name, serial, due_in):
    return [1, "演示新市场", name, serial, "③", "6/15kg", "2/5g", days_ago(365 - due_in), days_ago(-due_in)]


def test_from_a_ledger_to_the_due_list(lab, visitor):
    person = visitor("technician", locale="zh-CN")
    page = person.page
    upload(
        person, row("电子计价秤", "L-1", 10), row("案秤", "L-2", 200), row("案秤", "L-3", -5), row("电子秤", "无", 1)
    )
    person.sees("须包含")
    page.get_by_label("户主").select_option("customer")
    person.press("重新检查")
    page.locator("[name=create_customers]").check()
    person.press("重新检查")
    page.locator("[name=value-0]").select_option("digital-scale")
    page.locator("[name=skip][value$='!6']").check()
    person.press("重新检查")
    expect(page.locator("#rows tbody tr")).to_have_count(6)
    assert not Instrument.objects.filter(serial_number="L-1").exists()
    person.press("导入")
    person.sees("已导入")
    page.locator("main a[href$='due=soon']").click()
    due = page.locator("main tbody tr", has_text="演示新市场")
    expect(due).to_contain_text(["L-3", "L-1"])
    expect(due).to_have_count(2)
    due.first.locator("a").first.click()
    person.sees("导入")

    upload(person, row("案秤", "L-9", 10))
    expect(page.locator("main .alert-info")).to_contain_text("新增 1")
