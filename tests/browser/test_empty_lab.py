"""In Chinese, from the set-up page of an empty lab to a verification's documents."""

import re
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from certificates.models import Certificate
from labsite.accounts.services import setup_code
from labsite.demo.registers import days_ago
from tests.support.lab import PASSWORD, pdf_text

PEOPLE = {
    "zhang": ("演示检定员", "technician"),
    "li": ("演示核验员", "supervisor"),
    "wang": ("演示批准人", "supervisor"),
}
TEMPORARY = "a temporary password"


def send(person, values):
    person.fill(values)
    person.page.locator("main form button.btn-primary").first.click()
    person.page.wait_for_load_state()
    expect(person.page.locator("main .is-invalid, main .alert-danger")).to_have_count(0)


@pytest.fixture
def staff(visitor, transactional_db):
    """The lab, its people and one scale, each made on its own page."""
    admin = visitor(locale="zh-CN").open(f"/setup/?code={setup_code()}")
    send(admin, {"username": "admin", "full_name": "演示管理员", "password1": PASSWORD, "password2": PASSWORD})
    send(admin, {"name": "演示计量测试所", "address": "演示市示例路 2 号"})
    admin.sees("仅在本机可用", "#unreachable")
    people = {}
    for name, (full_name, role) in PEOPLE.items():
        send(
            admin.open("/people/new/"), {"username": name, "full_name": full_name, "role": role, "temporary": TEMPORARY}
        )
        person = people[name] = visitor(locale="zh-CN").open("/login/")
        send(person, {"username": name, "password": TEMPORARY})
        send(person, {"password": TEMPORARY, "new_password1": PASSWORD, "new_password2": PASSWORD})
    technician = people["zhang"]
    send(technician.open("/customers/new/"), {"name": "演示农贸市场"})
    technician.press("新建器具")
    technician.press("数字指示秤")
    scale = {"class": "III", "max": "15", "e": "5 g", "max_tare": "6", "price_computing": "no"}
    send(technician, {"name": "电子案秤", "serial_number": "DEMO-15", **scale})
    technician.sees("未检", "#status")
    return people


def start_verification(technician):
    technician.open("/instruments/").press("电子案秤")
    technician.page.locator(".starts button").first.click()
    conditions = {"place": "演示农贸市场", "temperature": "18", "humidity": "60", "stable": True}
    technician.enter({f"conditions.{name}": value for name, value in conditions.items()} | {"purpose": "verification"})
    expect(technician.page.locator("#panel .next-steps")).to_be_visible()


def issue(staff, conclusion):
    technician = staff["zhang"]
    technician.sees(conclusion, "#conclusion b")
    technician.page.locator("button[name=submit]").click()
    technician.page.wait_for_url("**/submit/")
    expect(technician.page.locator("form.signing textarea")).to_have_count(0)
    for person in staff.values():
        if person is not technician:
            person.open("/queue/")
            expect(person.page.locator("tbody .tag")).to_have_text(conclusion)
            person.page.locator("main tbody a").click()
        expect(person.page.locator("#conclusion b")).to_have_text(conclusion)
        send(person, {"password": PASSWORD})
    certificate = Certificate.objects.get()
    person.press(certificate.number)
    return certificate, pdf_text(person.download("证书（PDF）"))


def test_a_sound_scale_gets_its_certificate(staff, visitor):
    technician = staff["zhang"]
    for standard in (
        {
            "kind": "weights",
            "name": "砝码组",
            "serial_number": "DEMO-M1",
            "pieces": "10 kg; 5 kg; 2 kg × 2; 1 kg; 500 g; 100 g",
        },
        {
            "kind": "facility",
            "name": "非自动衡器检定装置",
            "serial_number": "DEMO-F",
            "measuring_range": "100 g ~ 20 kg",
        },
    ):
        send(technician.open("/standards/new/"), standard | {"accuracy_class": "M1"})
        if "/certificates/" not in technician.path:
            technician.press("添加证书")
        send(
            technician,
            {"number": f"{standard['serial_number']}-1", "issued_on": days_ago(30), "valid_until": days_ago(-300)},
        )
    start_verification(technician)
    technician.page.get_by_label("非自动衡器检定装置 DEMO-F").check()
    typed = technician.page.locator("#sheet [data-kind]").evaluate_all(
        "boxes => boxes.map(box => [box.name, box.value])"
    )
    loads = {name.removesuffix("load"): Decimal(value) for name, value in typed if name.endswith(".load")}
    readings = {name: "pass" for name, _ in typed if ".inspection." in name}
    for name, _ in typed:
        if part := re.search(r"\.(I|added|before|after)$", name):
            load = loads[max((row for row in loads if name.startswith(row)), key=len)]
            readings[name] = {"added": "2", "after": load + Decimal("0.005")}.get(part[1], load)
    technician.enter(readings)

    certificate, text = issue(staff, "合格")
    assert all(words in text for words in ("检定证书", "III级合格", "后续检定", "非自动衡器检定装置", "对规范的偏离无"))
    visitor(locale="zh-CN").open(f"/v/{certificate.token}/").sees(f"合格 有效期至 {certificate.valid_until}", "#status")


def test_a_broken_seal_gets_a_notice_with_no_reading_and_no_standard(staff, visitor):
    start_verification(staff["zhang"])
    staff["zhang"].enter({"verification.inspection.seals": "fail"})
    notice, text = issue(staff, "不合格")
    assert all(words in text for words in ("检定结果通知书", "不合格", "封印", "未检"))
    stranger = visitor(locale="zh-CN").open(f"/v/{notice.token}/")
    expect(stranger.page.locator("#status b")).to_have_text("不合格")
    expect(stranger.page.locator("#status")).to_have_css("color", "rgb(179, 38, 30)")
    expect(stranger.page.locator("main")).not_to_contain_text("有效")
