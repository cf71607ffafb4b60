"""A standard's checks, as people record and confirm them."""

from budgets.keeping.models import StandardCheck
from labsite.demo.registers import days_ago


def record(person, standard, kind, values):
    person.open(standard).press("Record a check")
    person.page.get_by_role("link", name=kind, exact=True).click()
    person.fill(values)
    person.press("Save")


def test_a_drift_is_found_stops_the_weights_and_is_confirmed(lab, visitor):
    weights, person = lab.standards["E2-SET"], visitor("technician")
    record(
        person,
        weights,
        "Baseline for intermediate checks",
        {"made_on": days_ago(30), "unit": "mg", "value-0": "0.05", "limit-0": "0.1"},
    )
    person.sees("Later checks may differ by ±0.1 mg")
    record(person, weights, "Intermediate check", {"unit": "mg", "value-0": "200.0002 g"})
    person.sees("difference from its nominal value")
    person.fill({"value-0": "0.2"})
    person.press("Save")
    person.sees("|0.2 − 0.05| = 0.15 mg > 0.1 mg")
    person.press("Review the work since")
    assert person.box("since").input_value() == str(days_ago(30))

    supervisor = visitor("supervisor1").open("/")
    supervisor.press("Intermediate check. It waits for your confirmation")
    supervisor.sign("Confirm the check")
    assert StandardCheck.objects.first().confirmed_by == lab.people["supervisor1"]


def test_a_facilitys_repeatability_comes_from_a_session(lab, simulated, visitor):
    simulated.submit(simulated.tested(simulated.loose_sheet(simulated.register("counter scale"))))
    person = visitor("technician").open(lab.standards["ALL"])
    person.press("Record a check")
    person.press("Repeatability test")
    person.box("series").select_option(index=1)
    person.fill({"in_the_budget": "2 g"})
    person.press("Save")
    person.sees("Meets its criterion", "h1")
