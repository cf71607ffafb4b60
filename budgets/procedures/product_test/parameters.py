"""The two totalizers. A record says which of them it is of."""

from typing import Literal

from budgets.procedures.belt_weigher.parameters import BeltWeigher
from budgets.procedures.hopper_weigher.parameters import HopperWeigher
from instruments.specs.base import Spec
from labcore.findings import Invalid
from labcore.schema import unknown_name
from labcore.text import say

INSTRUMENT_TYPES: dict[str, type[Spec]] = {"belt-weigher": BeltWeigher, "hopper-weigher": HopperWeigher}


class Belt(BeltWeigher):
    type: Literal["belt-weigher"]


class Hopper(HopperWeigher):
    type: Literal["hopper-weigher"]


_IN_A_RECORD: dict[str, type[Belt] | type[Hopper]] = {"belt-weigher": Belt, "hopper-weigher": Hopper}


def by_its_type(value: object) -> object:
    if isinstance(value, Belt | Hopper):
        return value
    if not isinstance(value, dict):
        raise Invalid(say("A group of keys and values belongs here."))
    if value.get("type") is None:
        raise Invalid(say("This value is required."), "type")
    if not isinstance(value["type"], str) or value["type"] not in _IN_A_RECORD:
        raise Invalid(unknown_name(str(value["type"])[:80], list(_IN_A_RECORD)), "type")
    return _IN_A_RECORD[value["type"]].model_validate(value)
