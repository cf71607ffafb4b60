"""Each instrument type's own parameters and their rules. Pure Python."""

from instruments.specs.base import Spec
from instruments.specs.belt_weigher import BeltWeigher
from instruments.specs.scales import BulkDensityMeter, HopperWeigher, RailWeighbridge, Scale

SPECS: dict[str, type[Spec]] = {
    "belt-weigher": BeltWeigher,
    "digital-scale": Scale,
    "hopper-weigher": HopperWeigher,
    "rail-weighbridge": RailWeighbridge,
    "bulk-density-meter": BulkDensityMeter,
}
