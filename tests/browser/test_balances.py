from pytest import approx

from budgets.models import Session
from certificates.models import Certificate
from instruments.models import Standard
from tests.support.cases import case, result_of
from tests.support.lab import pdf_text
from tests.support.weighing import TRUCK_SCALE, flawless_readings, own, register


def test_a_220_g_balance_goes_to_its_certificate(start_session, sign_off):
    example, technician = case("cg18-h1"), start_session("balance", ["E2-SET"])
    technician.enter(
        {"conditions.stable": True, "in_use.annex": True, "buoyancy.temperature_range": "5", "drift.times_U": "1.25"}
    )
    technician.page.on("dialog", lambda question: question.accept())
    technician.page.locator("button[name=remove_row][value='points.5']").click()
    technician.box("points.5.load").wait_for(state="detached")
    for index, (load, point) in enumerate(zip(("0", "50", "100", "150", "220"), example["points"], strict=True)):
        technician.fill({f"points.{index}.load": load, f"points.{index}.up.I": point["up"]})
    for at, test in (("repeatability.0", example["repeatability"][0]), ("eccentricity", example["eccentricity"])):
        technician.fill(
            {f"{at}.load": test["load"]} | {f"{at}.readings.{n}.I": text for n, text in enumerate(test["readings"])}
        )
    technician.fill({f"in_use.{name}": True for name in ("tare", "eccentricity", "buoyancy")})
    technician.enter(
        {"in_use.temperature_coefficient": "1.5e-6", "in_use.temperature_range": "3", "in_use.safety_factor": "3"}
    )
    technician.sees("reported as 0.98 mg", "#panel")
    technician.sees("0.07292 g", "#sheet")
    typed, published = result_of(technician.record_file()), result_of(example)
    assert [point["U"] for point in typed["points"]] == approx([point["U"] for point in published["points"]])
    technician.submit()

    supervisor = sign_off()
    supervisor.press(Certificate.objects.get().number)
    text = pdf_text(supervisor.download("Certificate"))
    assert "220.00141.300.98" in text and "附录（不属于校准结果）" in text


def test_a_100_t_truck_scale_is_verified_with_20_t_of_weights(lab, start_session, sign_off):
    register(lab, "truck", "digital-scale", TRUCK_SCALE)
    own(lab, "M1-1T", "1 t × 20", "M1")
    Standard.objects.filter(pk=lab.standards["FACILITY"].pk).update(measuring_range="100 g ~ 150 t")
    technician = start_session("truck", ["M1-1T", "M1-20", "FACILITY"])
    technician.enter({"conditions.stable": True, "purpose": "verification"})
    technician.sees("cannot make up", "#panel")
    technician.enter({"substitutes": True})
    technician.sees("Take the weights off. Add ballast until the display is near 80000 kg", "#sheet")
    technician.enter({"verification.eccentricity.rolling": True})
    technician.sees("Middle, backwards", "#sheet")
    technician.enter(flawless_readings(Session.objects.get(), "10", "20"))
    technician.sees("so the ballast is 80000 kg", "#sheet")
    technician.submit()

    supervisor = sign_off()
    supervisor.press(Certificate.objects.get().number)
    text = pdf_text(supervisor.download("Certificate"))
    assert "检定证书" in text and "共替代4次" in text and "滚动载荷" in text
