import pytest
from hypothesis import given
from hypothesis import strategies as st

from instruments.serials import SpacesUnclear, read_serials
from labcore.findings import Invalid


@given(
    st.lists(st.from_regex(r"[A-Z]{0,2}[0-9]{3,8}(-[0-9])?", fullmatch=True), unique=True, max_size=20),
    st.sampled_from(["\n", "\r\n", "\r", "\t", ", ", "，", "、", "; ", "\n\n", " \n\u200b"]),
)
def test_any_separator_gives_the_same_numbers(serials, separator):
    assert read_serials("\ufeff" + separator.join(serials) + "\n") == serials


def test_zeros_stay_and_full_width_is_plain():
    assert read_serials("００１２\nａ7") == ["0012", "a7"]


def test_a_space_is_a_question():
    with pytest.raises(SpacesUnclear, match="Line 2"):
        read_serials("A1\nB 2")
    assert read_serials("A1\nB 2", "separate") == ["A1", "B", "2"]
    assert read_serials("A1\nB 2", "belong") == ["A1", "B 2"]


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("A1\nA2\na1", "Line 3: a1 is in the list twice"),
        ("A001~A020", "range"),
        ("A001～A020", "range"),
        ("001至020", "range"),
        ("1.23457E+11", "shortened"),
        ("1,23457E+11", "shortened"),
        ("无", "no serial number"),
        ("/", "no serial number"),
        ("1\tA1\n2\tA2", "Several columns"),
        ("9" * 101, "too long"),
    ],
)
def test_what_is_no_list_of_numbers(typed, cause):
    with pytest.raises(Invalid, match=cause):
        read_serials(typed)
