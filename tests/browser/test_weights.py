"""The lab's own set of 25 weights, by cable to its certificate, and then on a balance."""

import random
from pathlib import Path

from playwright.sync_api import expect
from pytest import approx

from budgets.drafts.assembly import assemble
from budgets.drafts.names import standard_box
from budgets.models import Session
from tests.support.lab import check_and_approve, fresh, pdf_text
from tests.support.simulated_comparator import comparisons
from tests.support.simulated_instruments import AIR
from tests.support.simulated_lab import CONDITIONS, WEIGHTS

STEEL = {"pieces": f"1 kg; {WEIGHTS['E2']['pieces']}", "material": "stainless-steel"}
COMPARATOR = {"kind": "comparator", "capacity": "1100 g", "scale_interval": "0.01 mg", "pooled_s": "1 kg = 0.005 mg"}


_PUT_ON = """async (grams) => {
  const [bar, display] = ["cable-bar", "cable-value"].map((id) => document.getElementById(id));
  const shown = () => `${bar.dataset.state} ${display.textContent}`;
  for (const [flag, state, value] of [["D", "moving", "0.00000"], ["S", "stable", grams]]) {
    indicator.frame = `S ${flag} ${value.padStart(10)} g\\r\\n`;
    while (shown() !== `${state} ${value} g`) await new Promise((resolve) => setTimeout(resolve, 10));
  }
}"""


def test_25_weights_take_one_key_for_each_reading_and_then_serve_a_balance(simulated, visitor):
    reference = simulated.add_standard("REFERENCE", accuracy_class="E2", **STEEL)
    comparator = simulated.add_standard("FINE", **COMPARATOR)
    own = simulated.add_standard("OWN", accuracy_class="F2", **STEEL)
    person = visitor("technician")
    page = person.page
    page.context.add_init_script(path=Path(__file__).parents[1] / "support" / "serial.js")
    person.open(own).press("Calibrate in this lab")
    person.press("New session")
    session = Session.objects.get(instrument=fresh(own).instrument)
    conditions = CONDITIONS | {"stable": True, "interval_months": "12"}
    person.enter({standard_box(one.pk): True for one in (reference, comparator)})
    person.enter({f"conditions.{name}": text for name, text in conditions.items()} | AIR)

    draft = assemble(fresh(session))
    read = comparisons(1e-5, 5e-6, lambda nominal, mark, dice: nominal * 5e-6)
    readings = read(list(draft.steps), draft.entries, random.Random(25))
    assert (len(draft.record.points), len(readings)) == (25, 100)
    page.evaluate("indicator.frame = 'S S    1.00000 g\\r\\n'")
    person.press("Cable")
    person.press("Choose the port")
    with page.expect_response("**/cable/"):
        person.press("The display shows this value")
    person.box(next(iter(readings))).focus()
    for name, grams in readings.items():
        expect(person.box(name)).to_be_focused()
        page.evaluate(_PUT_ON, grams)
        page.keyboard.press("F2")
        expect(person.box(name)).not_to_have_value("")
    person.status_is("saved")
    assert (len(assemble(fresh(session)).record.captures), simulated.codes(session)) == (100, set())
    person.submit()
    check_and_approve(simulated.lab, session.submissions.get())

    certificate, entry = fresh(session).certificate, fresh(own).certificates.get(is_own=True)
    printed = "".join(pdf_text(certificate.documents.get(kind="certificate").read()).split())
    assert len(entry.values) == 25
    for value in entry.values:
        assert "".join(str(value.value).split()) in printed
        assert float(value.value.si) == approx(float(value.nominal.si) * (1 + 5e-6), abs=2 * float(value.U.si))

    balance = simulated.tested(simulated.sheet(simulated.register("analytical balance"), standards=["OWN"]))
    used = [weight for point in assemble(balance).record.points for weight in point.weights]
    assert used and {weight.value for weight in used} <= {value.value for value in entry.values}
    person.open(balance).submit()
    person.open(fresh(balance)).sees(certificate.number, "#traceability")
    person.sees("REFERENCE", "#traceability ul ul")


def test_a_set_is_weighed_with_no_signal_and_its_failed_piece_adjusted(simulated, on_site, signal):
    session = simulated.sheet(simulated.register("set of weights"), "subsequent")
    on_site.take_along(session)
    signal.is_up = False
    readings = simulated.readings(session) | {"points.3.cycles.0.B1": "500.0400"}
    on_site.open(session).type_away(readings)
    on_site.sees("Failed provisional", "#conclusion")
    again = {f"points.3.again.0.{box}": text for box, text in (("A1", "500.0001"), ("B1", "500.0012"), ("A2", "500"))}
    on_site.type_away({"adjusted": True, "points.3.remedy": "adjusted"} | again)
    on_site.sees("Complete", "#conclusion")

    signal.is_up = True
    on_site.status_is("saved")
    assert (readings | again).items() <= fresh(session).entries.items()
    assert (simulated.codes(session), simulated.evaluation(session).outcome) == (set(), "passed")
