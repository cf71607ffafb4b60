"""A rail weighbridge's parameters. It is verified as a scale, so they stand with the scale's."""

from budgets.procedures.digital_scale.parameters import RailWeighbridge as RailWeighbridge

INSTRUMENT_TYPES = {"rail-weighbridge": RailWeighbridge}
