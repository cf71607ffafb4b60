"""A program written against a release keeps working. Each release's surface is in tests/releases."""

import json
from importlib import import_module
from pathlib import Path

import pytest
from ninja import Schema

from tests.support import surface

RELEASES = sorted((Path(__file__).parent / "releases").glob("*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def by_position(arguments):
    return f" {arguments} ".partition(" * ")[0].split()


def takes(now, then):
    """Whether every call that fitted the old arguments fits the new ones."""
    now_by_position, then_by_position = by_position(now), by_position(then)
    old, new = ({word.rstrip("="): word.endswith("=") for word in a.split() if word != "*"} for a in (then, now))
    in_order = [word.rstrip("=") for word in now_by_position[: len(then_by_position)]]
    return (
        in_order == [word.rstrip("=") for word in then_by_position]
        and all(name in new and (new[name] or not optional) for name, optional in old.items())
        and all(optional or name in old or name.startswith("*") for name, optional in new.items())
    )


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ("a b= * c", True),
        ("a= b= d= * c e=", True),
        ("a b= c=", True),
        ("b= a * c", False),
        ("a b * c", False),
        ("a * b= c", False),
        ("a b= * c d", False),
        ("a b=", False),
    ],
)
def test_a_change_of_arguments_is_told_from_a_break(now, expected):
    assert takes(now, "a b= * c") is expected


def test_a_new_required_argument_of_a_class_is_a_break():
    class Released(Schema):
        id: int

    class WithADefault(Released):
        item: int | None = None

    class WithNone(Released):
        item: int | None

    then = surface.signature_of(Released)
    assert takes(surface.signature_of(WithADefault), then)
    assert not takes(surface.signature_of(WithNone), then)


def test_every_name_imports_from_its_old_path_and_takes_its_old_arguments(released):
    broken = []
    for module, names in released["names"].items():
        for name, arguments in names.items():
            try:
                now = surface.signature_of(surface.look_up(module, name))
            except (ImportError, AttributeError):
                broken.append(f"{module}:{name} is gone")
            else:
                broken += [] if takes(now, arguments) else [f"{module}:{name}({arguments}) is now ({now})"]
    assert broken == []
    assert all(import_module(module) for module in released["names"])


def test_commands_keep_their_flags(released):
    now = surface.commands()
    lost = {name: set(flags.split()) - set(now[name].split()) for name, flags in released["commands"].items()}
    assert lost and not any(lost.values()), lost


def test_routes_keep_their_paths_and_names(released):
    assert set(released["routes"]) <= set(surface.routes())


def test_a_message_queued_before_the_upgrade_finds_its_task(released):
    now = surface.tasks()
    assert released["tasks"]
    assert [name for name, arguments in released["tasks"].items() if not takes(now[name], arguments)] == []


def test_models_keep_their_labels_tables_and_fields(released):
    now = surface.models()
    lost = {label: set(fields.split()) - set(now[label].split()) for label, fields in released["models"].items()}
    assert lost and not any(lost.values()), lost


def test_an_old_path_gives_the_very_same_object():
    from labsite.accounts.models import User

    from instruments.models import Job

    assert User is import_module("labcore.people.models").User
    assert Job is import_module("labcore.jobs.models").Job
    assert import_module("instruments.text") is import_module("labcore.text")


def test_a_name_that_never_was_is_still_an_error():
    with pytest.raises(ImportError):
        from instruments.models import Jobs  # noqa: F401


def test_a_package_still_has_the_modules_that_left_it():
    from budgets import procedures

    assert procedures.evaluation is import_module("budgets.records.evaluation")


def test_a_star_import_still_brings_the_names_that_left():
    names = {}
    exec("from budgets.importing import *; from budgets.services import *", names)
    assert {"from_record", "blank_entries", "start_session"} <= set(names)
