"""Each published example, typed into its sheet and taken to a sealed PDF."""

import pytest

from certificates.models import Certificate
from labsite.demo.registers import days_ago
from tests.support.cases import EXPECTED, assert_as_expected, case, result_of
from tests.support.lab import STANDARDS_FOR, pdf_text


def numbered(prefix, values, suffix=""):
    return {f"{prefix}.{index}{suffix}": value for index, value in enumerate(values)}


def test_the_belt_weigher_example_goes_from_the_sheet_to_the_customer(start_session, sign_off, visitor, settings):
    settings.TASKS_RUN = "thread"
    example, day = case("belt-weigher"), days_ago(1)
    group = example["points"][0]
    technician = start_session("belt-weigher", ["CHAIN"])
    technician.enter(
        {
            "conditions.stable": True,
            "preparation.warm_up": "30",
            "preparation.auto_zero_off": True,
            "preparation.zeroed_before_runs": True,
            "preparation.product_test_ended": f"{day} 08:00",
            "preparation.reference_runs_ended": f"{day} 10:00",
            "preparation.product_test_met_class": True,
            "preparation.product_test_certificate": "OUT-12",
            "preparation.product_test_error": "0.21",
            **{f"zero.0.{name}": value for name, value in example["zero"].items()},
            **{f"points.0.{name}": group[name] for name in ("speed", "flow", "revolutions")},
            **numbered("points.0.reference_runs", group["reference_runs"]),
            **numbered("points.0.runs", group["runs"]),
        }
    )
    technician.sees("4007", "#sheet")
    technician.sees("0.16 %", "#panel")
    assert_as_expected(result_of(technician.record_file()), "belt-weigher")
    technician.submit()
    sign_off().sees("Issued", "#state")

    customer = visitor("customer")
    customer.press(Certificate.objects.get().number)
    text = pdf_text(customer.download("Certificate"))
    for printed in ("4007", "0.27", "U=0.16%"):
        assert printed in text


def type_options(technician, example, path="options"):
    technician.enter({f"{path}.{name}": value for name, value in example["options"].items()})


def type_loads(technician, example, way_of_reading="either"):
    technician.enter({"readings": way_of_reading})
    type_options(technician, example)
    for index, point in enumerate(example["points"]):
        technician.fill({f"points.{index}.load": point["load"]})
        technician.fill(numbered(f"points.{index}.repeats", point["repeats"], ".I"))
        for direction in {"up", "down"} & set(point):
            reading = point[direction] if isinstance(point[direction], dict) else {"I": point[direction]}
            unit = f" {example['unit']}"  # the file's ΔL is in the loads' unit, and the sheet's in the errors'
            typed = {name: value + unit * (name == "added") for name, value in reading.items()}
            technician.fill({f"points.{index}.{direction}.{name}": value for name, value in typed.items()})


def type_direct(technician, example):
    type_loads(technician, example, "direct")
    technician.fill({f"eccentricity.{name}": value for name, value in example.get("eccentricity", {}).items()})


def type_bulk(technician, example):
    for part, suffix in (("weighing", ""), ("cylinder", ".V")):
        type_options(technician, example[part], f"{part}.options")
        technician.fill(numbered(f"{part}.repeats", example[part]["repeats"], suffix))


@pytest.mark.parametrize(
    ("name", "type_in"),
    [
        ("digital-scale", type_loads),
        ("digital-scale-resolution-e", type_loads),
        ("hopper-weigher", type_direct),
        ("rail-weighbridge", type_direct),
        ("bulk-density-meter", type_bulk),
    ],
)
def test_a_typed_example_gives_the_right_answers_on_screen_and_on_paper(start_session, sign_off, name, type_in):
    example = case(name)
    technician = start_session(example["procedure"], STANDARDS_FOR[example["procedure"]])
    type_in(technician, example)
    technician.status_is("saved")
    assert_as_expected(result_of(technician.record_file()), name)
    for point in EXPECTED[name]["points"]:
        technician.sees(f"reported as {point['U_reported']} {point['unit']}", "#panel")
    technician.submit()

    supervisor = sign_off()
    supervisor.press(Certificate.objects.get().number)
    text = pdf_text(supervisor.download("Certificate"))
    for point in EXPECTED[name]["points"]:
        assert point["U_reported"] in text.partition("校准结果")[2]
