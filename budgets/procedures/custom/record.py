"""A lab's own budget: a model, its inputs, and what the technician enters at each point."""

from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ModelWrapValidatorHandler, field_validator, model_validator

from budgets.gum import units
from budgets.gum.conformity import Decision
from budgets.gum.coverage import USUAL_PROBABILITY
from budgets.gum.dimensions import Analysis
from budgets.gum.expression import parse_model, with_units
from budgets.gum.propagation import Propagation, check_correlations
from budgets.gum.temperatures import Role
from budgets.interface.boxes import COMMON
from budgets.procedures.custom.values import Amount, AnyUnit, Coefficient, Nominal, Shape, Size, as_spelt, in_session
from budgets.records.record import MAX_POINTS, MAX_READINGS, Options, Record
from labcore.findings import Invalid
from labcore.numbers.quantities import Quantity
from labcore.schema import Count, Model, Positive, Words, unknown_name
from labcore.text import say

MAX_INPUTS = 50
MAX_COMPONENTS = 20
BOXES = COMMON.plus(
    setup=(r"points\.\d+\.label", r"points\..*\.standard"),
    pieces=(r".*\.standard",),
    indications=(r".*\.(readings\.\d+|value)",),
    digits=(r".*readings\..*",),
    from_registers=(
        r"(?!points\.|conditions\.).*",
        r"points\.\d+\.((lower_|upper_)?limit|nominal)",
    ),  # these are the method's
)
DEFAULTS = Options(repeatability="bessel", U_digits=2, rounding="half-even")

Figure = Literal["readings", "s", "pooled", "U", "half_width", "resolution", "u"]
FIGURES: tuple[Figure, ...] = ("readings", "s", "pooled", "U", "half_width", "resolution", "u")


class Series(Model):
    s: Size
    n: Annotated[Count, Field(ge=2)]


class Source(Model):
    """One component. `entered` names the figure that the technician gives at each point, or a standard to choose."""

    name: Words | None = None
    readings: list[Amount | None] | None = Field(default=None, max_length=MAX_READINGS)
    method: Literal["bessel", "range"] | None = None
    s: Size | None = None
    pooled: list[Series] | None = Field(default=None, min_length=1, max_length=MAX_READINGS)
    mean_of: Count | None = None
    U: Size | None = None
    k: Positive | None = None
    half_width: Size | None = None
    distribution: Literal["rectangular", "triangular", "arcsine", "trapezoid", "curvilinear"] | None = None
    shape: Shape | None = None  # β of a trapezoid, and d/a of a curvilinear one
    relative: bool | None = None  # to the input's value
    resolution: Size | None = None
    u: Size | None = None
    dof: Positive | None = None
    larger_of: bool | None = None
    entered: Literal["readings", "s", "U", "half_width", "resolution", "u", "standard"] | None = None
    count: Annotated[Count, Field(ge=2, le=MAX_READINGS)] | None = None
    standard: Words | None = None

    @property
    def figures(self) -> list[Figure]:
        return [name for name in FIGURES if getattr(self, name) is not None]

    @property
    def size(self) -> Quantity | None:
        """Its figure, unless that is a series of readings."""
        return self.pooled[0].s if self.pooled else self.s or self.U or self.half_width or self.resolution or self.u

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        kinds = {*self.figures, *filter(None, [self.entered])} - {"standard"}
        if len(kinds) > 1:
            raise Invalid(say("A component has one of: %(kinds)s.", kinds=", ".join(FIGURES)))
        belongs = {
            "k": {"U"},
            "distribution": {"half_width"},
            "method": {"readings"},
            "relative": {"s", "pooled", "U", "half_width", "resolution", "u"},
            "mean_of": {"readings", "s", "pooled"},
        }
        for key, owners in belongs.items():
            if getattr(self, key) is not None and kinds and not kinds & owners:
                raise Invalid(say("“%(key)s” does not apply to this kind of component.", key=key), key)
        if (self.distribution in ("trapezoid", "curvilinear")) != (self.shape is not None):
            message = say("Only a trapezoid has a shape, and it needs one: $β$, or $d/a$ for a curvilinear one.")
            raise Invalid(message, "shape")
        return self


class Entered(Model):
    """What one point gives for an input. Its components line up with the input's."""

    value: Amount | None = None
    components: list[Source | None] = Field(default=[], max_length=MAX_COMPONENTS)


class Expecting(Model):
    """The range in which an input or the result should lie. A value outside it is doubted, and is no failure."""

    expected_from: Amount | None = None
    expected_to: Amount | None = None


class Variable(Expecting):
    """With points, a `value` or figure marked as entered is only the method's example, and is not used."""

    name: Words | None = None
    unit: AnyUnit | None = None
    kind: Role | None = None
    value: Amount | None = None
    entered: bool | None = None
    from_standard: bool | None = None
    components: list[Source] = Field(default=[], max_length=MAX_COMPONENTS)

    @property
    def own_unit(self) -> str:
        if self.unit is not None:
            return self.unit
        readings = [reading for source in self.components for reading in source.readings or []]
        return next((quantity.unit for quantity in (self.value, *readings) if quantity), "")

    @model_validator(mode="after")
    def _components_are_whole(self) -> Self:
        try:
            as_spelt(self.own_unit)
        except Invalid as fault:
            raise Invalid(fault.message, "value") from None
        for index, source in enumerate(self.components):
            if not (source.figures or source.entered):
                raise Invalid(
                    say("A component has one of: %(kinds)s.", kinds=", ".join(FIGURES)), f"components.{index}"
                )
            if "U" in (*source.figures, source.entered) and source.k is None:
                raise Invalid(say("This value is required."), f"components.{index}.k")
        if self.from_standard and (
            self.entered or [source.entered for source in self.components].count("standard") != 1
        ):
            raise Invalid(
                say("To take a standard's value, the input needs one component that is a standard."), "from_standard"
            )
        marked = [index for index, source in enumerate(self.components) if source.larger_of]
        if marked and len(marked) != 2:
            raise Invalid(
                say("Mark exactly two components of an input as a larger-of pair."), f"components.{marked[0]}.larger_of"
            )
        return self


class Limited(Model):
    """Limits apply to the result's distance from `nominal`, which is a value or an input's name."""

    limit: Size | None = None
    lower_limit: Amount | None = None
    upper_limit: Amount | None = None
    nominal: Nominal | None = None

    @property
    def has_limits(self) -> bool:
        return bool(self.limit or self.lower_limit or self.upper_limit)

    @model_validator(mode="after")
    def _has_one_kind_of_limit(self) -> Self:
        if self.limit and (self.lower_limit or self.upper_limit):
            raise Invalid(say("Give either one limit for both sides, or a lower and an upper one."), "limit")
        return self


class CustomPoint(Limited):
    label: Words | None = None
    inputs: dict[str, Entered] = Field(default={}, max_length=MAX_INPUTS)


class MethodInfo(Model):
    name: Words
    version: Count | None = None
    designation: Words | None = None
    description: Words | None = None
    fixed_points: bool | None = None


class CustomRecord(Limited, Expecting, Record):
    method: MethodInfo | None = None
    model: str
    unit: AnyUnit | None = None
    result_unit: AnyUnit = ""
    inputs: dict[str, Variable] = Field(max_length=MAX_INPUTS)
    correlations: list[tuple[str, str, Coefficient]] = Field(default=[], max_length=MAX_INPUTS**2 // 2)
    result_kind: Role | None = None
    propagation: Propagation | None = None
    k_from: Literal["student", "dominant"] | None = None
    decision: Decision | None = None
    guard: Positive | None = None  # a guard band, in units of U
    points: list[CustomPoint] | None = Field(default=None, max_length=MAX_POINTS)

    @model_validator(mode="wrap")
    @classmethod
    def _notes_a_session(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        method = data.get("method") if isinstance(data, dict) else None
        token = in_session.set(isinstance(method, dict) and "version" in method)
        try:
            return handler(data)
        finally:
            in_session.reset(token)

    @field_validator("model")
    @classmethod
    def _parses(cls, model: str) -> str:
        parse_model(model)
        return model

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        used, known = parse_model(self.model).names, list(self.inputs)
        for name in used:
            if name not in known:
                raise Invalid(unknown_name(name, known), "model")
        for name in known:
            if name not in used:
                raise Invalid(say("“%(name)s” does not appear in the model.", name=name), f"inputs.{name}")
        return self

    @model_validator(mode="after")
    def _mentions_only_its_inputs(self) -> Self:
        known, named = list(self.inputs), [(self.nominal, "nominal")]
        for index, point in enumerate(self.points or []):
            named += [
                (point.nominal, f"points.{index}.nominal"),
                *((name, f"points.{index}.inputs.{name}") for name in point.inputs),
            ]
            for name, entered in point.inputs.items():
                if name in known and len(entered.components) > len(self.inputs[name].components):
                    message = say("This list has at most %(limit)s entries.", limit=len(self.inputs[name].components))
                    raise Invalid(message, f"points.{index}.inputs.{name}.components")
        named += [(name, f"correlations.{index}") for index, row in enumerate(self.correlations) for name in row[:2]]
        for mention, place in named:
            if isinstance(mention, str) and mention not in known:
                raise Invalid(unknown_name(mention, known), place)
        return self

    @model_validator(mode="after")
    def _correlations_are_possible(self) -> Self:
        pairs = [frozenset(row[:2]) for row in self.correlations]
        for index, pair in enumerate(pairs):
            if len(pair) < 2 or pair in pairs[:index]:
                raise Invalid(
                    say("A correlation is given once, between two different inputs."), f"correlations.{index}"
                )
        try:
            check_correlations(self.coefficients)
        except Invalid as fault:
            raise Invalid(fault.message, "correlations") from None
        return self

    @model_validator(mode="after")
    def _choices_agree(self) -> Self:
        if self.guard and self.decision != "guard-band":
            raise Invalid(say("This applies only to the decision rule with a guard band."), "guard")
        if self.k_from == "dominant" and self.propagation == "monte-carlo":
            raise Invalid(say("Monte Carlo gives its own coverage interval. Leave this as it is by default."), "k_from")
        return self

    @model_validator(mode="after")
    def _case_follows_from_the_model(self) -> Self:
        """T is the tesla. Only in a model that cannot have teslas is it a tonne in the wrong case."""
        written = {name: self.unit_of(name) for name in self.inputs}
        forgiven = {name: units.as_weighing_unit(unit) for name, unit in written.items()}
        result = units.as_weighing_unit(self.result_unit)
        if (forgiven, result) == (written, self.result_unit) or self._dimensions_agree():
            return self
        changed = {name: unit for name, unit in forgiven.items() if unit != written[name]}
        inputs = self.inputs | {name: self.inputs[name].model_copy(update={"unit": u}) for name, u in changed.items()}
        other = self.model_copy(update={"inputs": inputs, "result_unit": result})
        return other if other._dimensions_agree() else self

    def _dimensions_agree(self) -> bool:
        try:
            self.analysis().scale_of(self.result_unit)
            beside = [(self.result_unit, figure) for figure in (self.limit, self.nominal)]
            beside += [(self.unit_of(name), s.size) for name, x in self.inputs.items() for s in x.components]
            for unit, figure in beside:
                if isinstance(figure, Quantity) and figure.dimension not in (None, "ratio"):
                    units.of_box(figure, unit)
        except Invalid:
            return False
        return True

    @property
    def equations(self) -> str:
        """The model, with every numerical value's unit in it."""

        def unit_of(name: str) -> str:
            variable, unit = self.inputs[name], self.unit_of(name)
            if unit and variable.unit is None:
                message = say(
                    "An equation between numerical values must say which unit “%(name)s” is in. Give the input a unit, "
                    "or write %(example)s.",
                    name=name,
                    example=f"{name}[{unit}]",
                )
                raise Invalid(message, f"inputs.{name}.unit")
            is_step = variable.kind == "difference" and units.resolve(unit).offset
            return f"Δ{units.symbol_of(unit)}" if is_step else unit

        return with_units(self.model, unit_of)

    def analysis(self) -> Analysis:
        return Analysis(
            parse_model(self.equations).tree, {name: units.resolve(self.unit_of(name)) for name in self.inputs}
        )

    @property
    def coefficients(self) -> list[tuple[str, str, float]]:
        return [(first, second, float(r)) for first, second, r in self.correlations]

    @property
    def used_options(self) -> Options:
        options = self.options.over(DEFAULTS)
        if self.k_from == "dominant" and not options.coverage:
            return options.model_copy(update={"coverage": Quantity(Decimal(str(USUAL_PROBABILITY)), "")})
        return options

    def unit_of(self, name: str) -> str:
        variable = self.inputs[name]
        return variable.own_unit or ("" if variable.unit is not None else self.unit or "")
