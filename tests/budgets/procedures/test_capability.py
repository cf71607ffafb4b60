"""The CMC as a floor of U, and as the range within which accreditation is claimed."""

import pytest

from labcore.findings import Unreadable
from tests.support.cases import case, evaluate

SCALE, WEIGHT = case("digital-scale"), case("ea-4-02-weight")  # loads of 1, 25, … kg; and 10 kg with U = 59 mg


def test_a_cmc_runs_linearly_between_its_ends():
    points = evaluate(SCALE | {"cmc": [{"low": "0 kg", "high": "200 kg", "U": "10 g", "U_high": "50 g"}]}).points
    assert [point.U for point in points] == pytest.approx([10 + 40 * point.load / 200 for point in points])
    with pytest.raises(Unreadable, match="U_high"):
        evaluate(SCALE | {"cmc": [{"low": "0 kg", "high": "200 kg", "U": "10 g", "U_high": "1 %"}]})


def test_a_floor_raises_u_and_claims_nothing():
    floor, claim = {"low": "0 kg", "high": "30 kg", "U": "20 g", "floor_only": True}, {"low": "0 kg", "high": "2 kg"}
    points = evaluate(SCALE | {"cmc": [floor]}).points
    assert [point.U for point in points[:2]] == [20, 20] and not any(point.outside_cmc for point in points)
    points = evaluate(SCALE | {"cmc": [floor, claim | {"U": "1 g"}]}).points
    assert [(point.U, point.outside_cmc) for point in points[:2]] == [(20, False), (20, True)]


@pytest.mark.parametrize(
    ("label", "high", "is_raised", "is_outside"),
    [
        ("10 kg", "10 kg", True, False),
        ("10 kg", "5 kg", False, True),
        ("No. 3", "20 kg", True, True),
        ("1 L", "20 kg", False, True),
    ],
)
def test_an_own_methods_point_is_placed_by_its_label(label, high, is_raised, is_outside):
    cmc = [{"low": "1 kg", "high": high, "U": "80 mg"}]
    (point,) = evaluate(WEIGHT | {"points": [{"label": label}], "cmc": cmc}).points
    assert (point.raised_to_cmc, point.outside_cmc) == (is_raised, is_outside)
    assert pytest.approx(0.080 if is_raised else 0.0585, abs=1e-4) == point.U
