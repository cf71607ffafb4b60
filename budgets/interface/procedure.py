"""What a procedure provides to the rest of the application."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from budgets.interface.boxes import COMMON, BoxNames
from budgets.interface.formulas import Term
from budgets.interface.guide import Guide
from budgets.interface.provisional import Provisional
from budgets.interface.trends_and_recall import Reports
from budgets.records.evaluation import Evaluation
from budgets.records.record import Options, RecordData, RecordT
from budgets.records.slips import Suspect
from budgets.regulations.regulation import BaseRegulation
from budgets.sheets.tables import Table
from instruments.specs.base import Spec
from labcore.text import Text

SpecT = TypeVar("SpecT", bound=Spec)


@dataclass(frozen=True)
class Limit:
    """A limit that the lab may set, because ours comes from a secondary source or we have none."""

    key: str
    label: Text
    default: str = ""
    in_settings: bool = True  # false where only a regulation sets it


@dataclass(frozen=True)
class Procedure(Generic[RecordT, SpecT]):
    """Typed by the class of its record, and by that of its instruments' parameters."""

    key: str
    version: int  # raised whenever the same record could give another evaluation
    title: Text
    designation: str
    overview: Text
    record: type[RecordT]
    defaults: Options
    option_names: tuple[str, ...]
    evaluate: Callable[[RecordT], Evaluation]
    sheet: Callable[[RecordT, Evaluation], list[Table]]
    certificate: Callable[[RecordT, Evaluation], list[Table]]  # in a verification, the first sums up its tests
    propose: Callable[[SpecT], RecordData]  # a first set-up from the instrument's parameters
    limits: tuple[Limit, ...] = ()
    folder: str = ""  # its package, whose `registers` module has the ADAPTER
    instrument_types: Mapping[str, type[Spec]] = field(default_factory=dict)  # those that offer it
    boxes: BoxNames = COMMON
    reports: Reports = field(default_factory=Reports)
    guide: Guide[RecordT] = field(default_factory=Guide)
    cmc_ranges: tuple[str, ...] = ("mass",)  # what the ranges of its CMC measure
    step_unit: str | None = "kg"  # of a step that U is rounded to; None where one step cannot serve all its results
    titles: Mapping[str, Text] = field(default_factory=dict)  # by instrument type, where `title` would not suit it
    suspects: Callable[[RecordT, Evaluation], Iterable[Suspect]] = lambda record, evaluation: ()  # see `slips`
    regulation: type[BaseRegulation] | None = None  # where it verifies
    # For work without a network. The term says whether a weight in use counts at its certified value.
    provisional: Callable[[RecordT, Term], Provisional] | None = None
    designations: Mapping[str, str] = field(default_factory=dict)  # by instrument type, where each has its own

    def cited_for(self, kind: str, of_the_lab: str) -> str:
        """A designation that the lab has changed holds for every type."""
        return self.designations.get(kind, of_the_lab) if of_the_lab == self.designation else of_the_lab

    def title_for(self, kind: str) -> Text:
        return self.titles.get(kind, self.title)

    @property
    def runs_a_method(self) -> bool:
        """The lab's own method takes the place of the instrument's parameters and of the lab's settings."""
        return not self.instrument_types
