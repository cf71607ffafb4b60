import re
from collections.abc import Iterator, Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from budgets.methods import editing, services
from budgets.procedures.custom.record import MAX_COMPONENTS
from budgets.sheets import common_tables
from labcore.pages.fields import Stacked, rich
from labcore.schema import MAX_TEXT
from labcore.text import Text, say

_ROLES: dict[str, Text | str] = {"": "", "temperature": say("A temperature"), "difference": say("A difference")}
_OF_TEMPERATURE = re.compile(r"(^|[\d ])(m?K|°[CF]|[℃℉]|摄氏度)($|[ ;])")
_RELATIVE = {"": "", "true": say("Relative"), "false": say("Absolute")}
# A blank is the default, which a definition does not store.
CHOICES: dict[str, Mapping[str, Text | str]] = {
    "result_kind": _ROLES,
    "propagation": {
        "": say("First order (GUM)"),
        "second-order": say("Second order"),
        "monte-carlo": say("Monte Carlo"),
    },
    "k_from": {"": say("2, or Student's t"), "dominant": say("The dominant distribution, if any")},
    "decision": {"": "JJF 1094", "simple": say("Simple acceptance"), "guard-band": say("Guard band")},
}


class NewMethodForm(Stacked, forms.Form):
    start = forms.ChoiceField(label=gettext_lazy("Start from"), widget=forms.RadioSelect, initial="blank")
    file = forms.FileField(label=gettext_lazy("Method file"), required=False)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        starters = [(key, str(title)) for key, title in services.STARTERS.items()]
        self.fields["start"].choices = [  # type: ignore[attr-defined]
            ("blank", _("An empty method")),
            *starters,
            ("file", _("An exported method file")),
        ]


class MethodForm(forms.Form):
    """Draws the editor's boxes, with the messages of `editing.check` at them."""

    def __init__(self, typed: Mapping[str, str], errors: Mapping[str, Text]) -> None:
        super().__init__(data={"U_digits": "2", **typed})
        self.typed, self.asked = typed, errors
        self._text("name", _("Name"))
        self._text("designation", _("Cited specification"))
        self._text("description", _("Description, for the uncertainty report"), rows=2)
        self._text(
            "model",
            _("Measurement model"),
            _(
                "For example E = I - m + 0.5*e - dm. Save to get boxes for its inputs. Give each intermediate value a "
                "line of its own, and a constant its unit: 9.80665[m/s²]."
            ),
            rows=3,
        )
        self._text("result_unit", _("Unit of the result"))
        self._text("limit", _("Limit for a verdict"), _("Optional: a value, or a percentage of the nominal value."))
        self._text("lower_limit", _("Lower limit"), _("From the nominal value, with its sign."))
        self._text("upper_limit", _("Upper limit"), _("Give one of them, or both."))
        self._choice("decision", _("Decision rule"), CHOICES["decision"])
        self._text("guard", _("Guard band, in units of U"), _("Blank for 1."))
        self._role("result_kind", typed.get("result_unit", ""))
        self._choice("propagation", _("Result for the certificate"), CHOICES["propagation"])
        self._choice("k_from", _("Coverage factor"), CHOICES["k_from"])
        self._text(
            "nominal",
            _("Nominal value"),
            _("What the limit is centred on: a value, or an input's name. Blank for zero."),
        )
        self._text(
            "points",
            _("Points"),
            _(
                "One on each line: label; nominal value; limit, or lower limit; upper limit. Blank lets the technician "
                "name them."
            ),
            rows=3,
        )
        self._text(
            "expected_from", _("Result expected from"), _("Optional. A result outside this range is questioned.")
        )
        self._text("expected_to", _("Result expected up to"))
        self._text("correlations", _("Correlations"), _("One on each line: input; input; coefficient."), rows=3)
        for name in ("U_digits", "rounding"):
            label, choices = common_tables.OPTION_CHOICES[name]
            self._choice(name, rich(label), dict(choices))
        self._text("U_step", rich(common_tables.STEP))
        self._text("coverage", rich(common_tables.COVERAGE), _("Blank for k = 2."))
        for name in editing.input_names(typed):
            self._input(name)
        self.full_clean()
        for box, message in errors.items():
            self.add_error(box if box in self.fields else None, rich(message))

    def _text(self, box: str, label: str, hint: str = "", rows: int = 0) -> None:
        widget = forms.Textarea({"rows": rows}) if rows else forms.TextInput({"autocomplete": "off"})
        self.fields[box] = forms.CharField(label=label, help_text=hint, required=False, widget=widget)

    def _choice(self, box: str, label: str, choices: Mapping[str, object]) -> None:
        self.fields[box] = forms.ChoiceField(
            label=label, required=False, choices=[(key, str(text)) for key, text in choices.items()]
        )

    def _role(self, box: str, unit: str) -> None:
        """Only beside what may be a temperature."""
        if self.typed.get(box) or box in self.asked or _OF_TEMPERATURE.search(unit):
            self._choice(box, _("Temperature or difference"), _ROLES)

    def _rows(self, name: str) -> range:
        """Those in use, and two to spare."""
        return range(min(max(editing.component_rows(self.typed, name), default=-1) + 3, MAX_COMPONENTS))

    def _input(self, name: str) -> None:
        at = f"inputs.{name}"
        self._text(f"{at}.name", _("Description"))
        self._text(f"{at}.unit", _("Unit"))
        examples = (
            self.typed.get(f"{at}.{box}", "") for box in ("value", *(f"{row}.figure" for row in self._rows(name)))
        )
        self._role(f"{at}.kind", self.typed.get(f"{at}.unit") or " ".join(examples))
        self._choice(f"{at}.source", _("Its value is"), editing.VALUE_SOURCES)
        self._text(f"{at}.value", _("Value, or an example"))
        self._text(f"{at}.expected_from", _("Expected from"))
        self._text(f"{at}.expected_to", _("Expected up to"))
        for row in self._rows(name):
            self._choice(
                f"{at}.{row}.kind",
                _("Component"),
                {"": "", **{key: label for key, (label, _kind) in editing.KINDS.items()}},
            )
            boxes = {
                "name": _("Name"),
                "figure": _("Figure, or an example"),
                "k": "k",
                "shape": "β, d/a",
                "mean_of": _("Mean of"),
                "dof": "ν",
            }
            self._choice(f"{at}.{row}.relative", _("Taken as"), _RELATIVE)
            for box, label in boxes.items():
                self._text(f"{at}.{row}.{box}", label)
            for box, label in (("entered", _("Entered")), ("larger_of", _("Larger of"))):
                self.fields[f"{at}.{row}.{box}"] = forms.BooleanField(
                    label=label, required=False, widget=forms.CheckboxInput({"value": "true"})
                )

    def settings(self) -> list[tuple[object, object]]:
        """Labels and values, for the person who approves."""
        boxes = (*editing.GENERAL[1:], "points", "correlations", *editing.OPTIONS)
        words = CHOICES | {"rounding": dict(common_tables.OPTION_CHOICES["rounding"][1])}
        return [
            (self[box].label, str(words.get(box, {}).get(text, text))) for box in boxes if (text := self.typed.get(box))
        ]

    def inputs(self) -> Iterator[tuple[str, list[forms.BoundField], list[list[forms.BoundField]]]]:
        for name in editing.input_names(self.typed):
            boxes = (f"inputs.{name}.{box}" for box in ("name", "unit", "kind", "source", "value", *editing.EXPECTED))
            own = [self[box] for box in boxes if box in self.fields]
            yield (
                name,
                own,
                [[self[f"inputs.{name}.{row}.{box}"] for box in editing.COMPONENT_BOXES] for row in self._rows(name)],
            )


def posted(data: Mapping[str, Any], before: Mapping[str, str]) -> editing.Typed:
    """Boxes of inputs that have left the model are kept, in case they come back."""
    shown = tuple(f"inputs.{name}." for name in editing.input_names(before))
    kept = {box: text for box, text in before.items() if box.startswith("inputs.") and not box.startswith(shown)}
    known = (*editing.GENERAL, *editing.OPTIONS, *editing.ABOUT, "points", "correlations")
    typed = {
        box: str(data[box]).replace("\0", "").strip()[: 5 * MAX_TEXT]
        for box in data
        if box in known or box.startswith("inputs.")
    }
    return kept | {box: text for box, text in typed.items() if text}
