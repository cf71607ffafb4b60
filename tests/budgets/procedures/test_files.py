import json

import pytest
from django.core.management import CommandError
from hypothesis import given, settings
from hypothesis import strategies as st

from budgets import procedures
from budgets.importing.record_files import load_record
from labcore.findings import Unreadable
from tests.support.cases import EXPECTED, case, changed
from tests.support.lab import command

BELT = changed(case("belt-weigher"), {"conditions.place": "二号码头"})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "gb18030"])
def test_encodings(encoding):
    assert load_record(json.dumps(BELT, ensure_ascii=False).encode(encoding)) == procedures.read_record(BELT)


def test_a_json_number_keeps_its_digits():
    record = load_record(json.dumps(BELT).replace('"4020"', "4020.00").encode())
    assert record.stored()["points"][0]["runs"][0] == "4020.00 kg"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "not valid JSON at line 1, column 1"),
        ("[]", "A group of keys and values"),
        ("[" * 100_000, "nested more than 20"),
        (" " * 2_000_001, "larger than 2 MB"),
        ('{"format": 1, "format": 1}', "“format” appears twice"),
        (json.dumps(BELT).replace('"4020"', "NaN"), "points.0.runs.0: “NaN” is not a number"),
        (json.dumps(BELT).replace("4020", "40\x0020"), "not text in UTF-8"),
        (json.dumps(BELT).replace('"1 kg"', "null"), "instrument.d_t: This value is required"),
        ({"format": 2}, "format: This version reads record format 1, not 2"),
        ({"procedure": "belt"}, "procedure: “belt” is unknown"),
        ({"points.0.rnus": []}, "points.0.rnus: “rnus” is unknown here. Did you mean “runs”"),
        ({"points.0.flow": "100"}, "points.0.flow: “100” needs a unit"),
        ({"points.0.runs": ["4020"]}, "points.0.runs.1: This run is missing"),
        ({"points": BELT["points"] * 51}, "points: This list has at most 50"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_file_is_refused_with_its_place_and_cause(tmp_path, content, message):
    file = tmp_path / "record.json"
    file.write_text(content if isinstance(content, str) else json.dumps(changed(BELT, content)))
    with pytest.raises(CommandError, match=message):
        command("evaluate", file)


def _paths(node, path=""):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield f"{path}{key}"
        if isinstance(child, dict | list):
            yield from _paths(child, f"{path}{key}.")


ODD = [None, True, 0, "0", "-1", "1e30", "1e-30", "", "x", "5 mL", "3 t", "200 %", [], {}, [[]], ["1"], {"I": "1"}]


@pytest.mark.parametrize("name", [*EXPECTED, "gum-h1-end-gauge", "ea-4-02-weight"])
@settings(max_examples=150)
@given(data=st.data())
def test_any_odd_value_ends_in_a_sheet_or_a_message(name, data):
    damaged = changed(
        case(name), {data.draw(st.sampled_from(list(_paths(case(name))))): data.draw(st.sampled_from(ODD))}
    )
    try:
        record = procedures.read_record(damaged)
    except Unreadable as failure:
        assert all(finding.message for finding in failure.findings)
    else:
        evaluation = procedures.evaluate(record)
        assert evaluation.points or evaluation.gaps
        assert procedures.PROCEDURES[record.procedure].sheet(record, evaluation)
