"""A mass comparator in the register of standards."""

import pytest

from instruments.forms import StandardForm
from labcore.numbers.quantities import read_quantity

pytestmark = pytest.mark.django_db
COMPARATOR = {"kind": "comparator", "name": "C", "serial_number": "C", "k": "2"}
COMPARATOR |= {"capacity": "1.1kg", "scale_interval": "0.01mg", "pooled_s": "1 kg = 0.05 mg\n１００g：0.02mg"}


def test_a_pooled_s_holds_up_to_its_load_and_no_further():
    comparator = StandardForm(COMPARATOR).save()
    found = [comparator.pooled_at(read_quantity(load)) for load in ("1 mg", "0.1 kg", "200 g", "1 kg", "1050 g")]
    assert [s and str(s) for s in found] == ["0.02 mg", "0.02 mg", "0.05 mg", "0.05 mg", None]
    assert comparator.pooled_s == "100 g = 0.02 mg\n1 kg = 0.05 mg"
    assert (comparator.specification, str(comparator.accuracy.en)) == ("1.1 kg", "$d$ = 0.01 mg")


@pytest.mark.parametrize(
    ("box", "typed"),
    [
        ("capacity", ""),
        ("capacity", "1100"),
        ("scale_interval", ""),
        ("scale_interval", "2 kg"),
        ("pooled_s", "0.05 mg"),
        ("pooled_s", "1 kg = 0.05"),
        ("pooled_s", "1 kg = 0 mg"),
        ("pooled_s", "0.05 mg = 1 kg"),
        ("pooled_s", "1 kg = 0.05 mg; 1000 g = 0.06 mg"),
        ("half_width", "-1 mg"),
    ],
)
def test_what_cannot_be_meant_is_refused_at_its_box(box, typed):
    assert list(StandardForm(COMPARATOR | {box: typed}).errors) == [box]
