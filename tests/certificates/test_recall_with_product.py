"""A recall goes from the weights through the control instrument and the product test to the status checks."""

import pytest
from django.urls import reverse

from budgets import services
from budgets.interface.recalled_standard import Discovery
from certificates.archive.recall import impacts_on, relied_on
from labcore.numbers.quantities import read_quantity
from tests.support.control_scales import hopper_from_min_to_max, static_certificate
from tests.support.lab import text_of
from tests.support.product_sessions import english, hours_ago, product_test, run_with, set_up, status_check

pytestmark = pytest.mark.usefixtures("blank_pdfs")


def recalled(lab, key, error):
    standard = lab.lab.standards[key]
    sessions = list(relied_on(standard, None, None))
    found = Discovery(read_quantity(error), None)
    return {impact.session: impact for impact in impacts_on(sessions, standard, found, None, None)}


def notes(impact):
    return " ".join(note.en for note in impact.notes)


@pytest.fixture
def chain(simulated):
    """The sessions of a truck scale, of a belt against it, of the reference runs, and of a later check."""
    scale = static_certificate(simulated, simulated.register("truck scale"), 20, "verification")
    belt = simulated.register("belt with product", **{"class": "2"})
    control = {"control.source": scale.number, "control.method": "loads"}
    tested = product_test(simulated, belt, hours_ago(243), typed=control, belt_mass=25_000, control_d=20)
    sessions = [scale.session, simulated.approve(tested).session]
    return [*sessions, *(simulated.approve(status_check(simulated, belt, hours_ago(h))).session for h in (240, 24))]


def test_weights_that_spoil_the_control_scale_reach_the_last_status_check(simulated, chain, client_of):
    scale, tested, *checks = chain
    impacts = recalled(simulated, "TONNES", "0.5 %")
    assert set(impacts) == set(chain) and impacts[scale].verdict_moved
    assert impacts[tested].verdict_moved and "The control mass may be off by" in notes(impacts[tested])
    before, after = (evaluation.points for evaluation in impacts[tested].evaluations)
    assert [run.results[0].value for run in before] == [run.results[0].value for run in after] != []
    assert all(now.U > was.U for was, now in zip(before, after, strict=True))
    assert max(len(shift.old.reported) for shift in impacts[tested].shifts) < 10
    for check in checks:
        assert not impacts[check].shifts, "its chain was not recalled"
        assert f"Product test {tested.certificate.number} would no longer show" in notes(impacts[check])
    url = reverse("recall", args=[simulated.lab.standards["TONNES"].pk])
    assert "Sessions: 4." in text_of(english(client_of("supervisor1"), f"{url}?error=0.5%25"))


def test_an_error_that_the_control_scale_can_bear_leaves_the_status_checks_standing(simulated, chain):
    _, tested, *checks = chain
    impacts = recalled(simulated, "TONNES", "0.005 %")
    assert impacts[tested].evaluations[1].outcome == "passed" and not impacts[tested].verdict_moved
    assert [(impacts[check].shifts, impacts[check].notes) for check in checks] == [([], [])] * 2


def test_typed_control_masses_are_not_guessed_at(simulated):
    scale = static_certificate(simulated, simulated.register("truck scale"), 20, "verification")
    belt = simulated.register("belt with product", **{"class": "2"})
    tested = product_test(simulated, belt, hours_ago(243), typed={"control.source": scale.number}, belt_mass=25_000)
    tested = simulated.type_in(tested, {name: "10" for name in tested.entries if name.endswith(".control_U")})
    simulated.approve(tested)
    check = status_check(simulated, belt, hours_ago(240))
    impacts = recalled(simulated, "TONNES", "0.5 %")
    assert notes(impacts[tested]).startswith("Not evaluated: Its control masses were typed.")
    assert notes(impacts[check]).endswith("which was not evaluated.")


def test_the_integral_method_moves_by_the_error_of_the_weights(simulated):
    """Weights that are 0.1 % heavy make every control mass 0.1 % larger, so E falls by that."""
    hopper = simulated.register("hopper weigher", min="800 kg", min_totalized_load="4000 kg")
    static = hopper_from_min_to_max(simulated, hopper)
    session = services.start_session(actor=simulated.user, instrument=hopper, procedure="product-test")
    session = set_up(simulated, session, {"control.method": "integral", "control.source": static.number})
    session = run_with(simulated, session, control_d=1)
    by_set = [recalled(simulated, key, "0.1 %")[session].evaluations for key in ("M1", "TONNES")]
    moved = [
        sum(new.points[run].results[0].value - old.points[run].results[0].value for old, new in by_set)
        for run in range(len(by_set[0][0].points))
    ]
    assert moved == pytest.approx([-0.1] * 5, abs=0.003)


def test_a_check_with_another_load_keeps_its_own_runs(simulated):
    """Only the reference runs were made with the chain that is recalled."""
    belt = simulated.register("belt with product")
    simulated.approve(product_test(simulated, belt, hours_ago(243)))
    simulated.approve(status_check(simulated, belt, hours_ago(240)))
    chain, weights = (f"session.standards.{simulated.lab.standards[key].pk}" for key in ("CHAIN", "M1"))
    check = status_check(simulated, belt, hours_ago(24), **{chain: "false", weights: "true"})
    moved = [shift.new.value - shift.old.value for shift in recalled(simulated, "CHAIN", "0.1 %")[check].shifts]
    assert moved and moved == pytest.approx([0.1] * len(moved), abs=0.001)
