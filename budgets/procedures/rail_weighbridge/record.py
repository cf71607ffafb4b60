"""The record of a digital rail weighbridge."""

from budgets.procedures.rail_weighbridge.parameters import RailWeighbridge
from budgets.procedures.weighing.record import WEIGHING_BOXES, Eccentricity, WeighingRecord
from budgets.records.record import Options

BOXES = WEIGHING_BOXES.plus(setup=("with_eccentricity", r"eccentricity\.rolling"))


class RailRecord(WeighingRecord):
    DEFAULTS = Options(repeatability="range", resolution="0.1e", combine="rss", U_digits=2, rounding="half-even")

    instrument: RailWeighbridge
    with_eccentricity: bool | None = None
    eccentricity: Eccentricity | None = None
