"""The form of a design. It refuses what would make a document say more, or other, than its record."""

import re
from collections import Counter
from typing import Any

from crispy_forms.layout import Div, Fieldset
from django import forms
from django.core.files.base import ContentFile
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from certificates.designs import wording
from certificates.designs.models import IMAGES, Design
from certificates.documents.pages import data_uri
from certificates.forms import Printable
from certificates.models import Lab
from certificates.numbering import KIND_CODES
from labcore.pages.fields import BackgroundField, Crispy, StampField, WholeNumberField, columns, our_fields
from labcore.text.markup import to_plain

LANGUAGES = {"zh": "中文", "en": "English"}
TALLEST_LETTERHEAD = 45  # mm. Under a taller one, a cover does not fit its page.
_GROUPS = (
    (gettext_lazy("Seal, marks and paper"), (*IMAGES, "letterhead_mm", "remove")),
    (gettext_lazy("Title and lines"), ("title_zh", "title_en", "letters", "authorisation_line", "footer")),
    (gettext_lazy("Statements"), ("statements_zh", "statements_en", "accredited_zh", "accredited_en")),
    (gettext_lazy("What prints"), ("prints_chart", "prints_parameters", "prints_annex")),
)
_OF_A_CALIBRATION = ("mark", "accredited_zh", "accredited_en", "prints_parameters", "prints_annex")
_MAY_CLAIM = ("accredited_zh", "accredited_en")


class DesignForm(Printable, Crispy, forms.ModelForm[Design]):
    """Its instance is the version that it starts from."""

    based_on = forms.IntegerField(widget=forms.HiddenInput)
    seal_image = StampField(label=gettext_lazy("Image of the lab's seal"), required=False)
    background = BackgroundField(
        label=gettext_lazy("Background of the cover"),
        required=False,
        help_text=gettext_lazy("A light picture of the whole A4 page. It always prints, so it must bear no mark."),
    )
    letterhead_mm = WholeNumberField(
        label=gettext_lazy("Height of a pre-printed letterhead, in mm"),
        min_value=0,
        max_value=TALLEST_LETTERHEAD,
        help_text=gettext_lazy(
            "So much stays free at the top of the cover. With 0, the lab's name and logo print there."
        ),
    )

    class Meta:
        model = Design
        fields = [name for _title, names in _GROUPS for name in names if name != "remove"]
        formfield_callback = our_fields
        help_texts = {
            "mark": gettext_lazy("It prints only where the scope says that the work is accredited."),
            "cma_mark": gettext_lazy("It prints only where the service has a valid CMA qualification."),
            "authorisation_line": gettext_lazy("The lab's standing, in its own words. The scope adds the numbers."),
            "letters": gettext_lazy("They take the place of {kind}. New letters start a new series."),
            "statements_zh": gettext_lazy("One on each line. They follow the required ones, which always print."),
            "accredited_zh": gettext_lazy("It prints only where the scope says that the work is accredited."),
        }

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        design = self.instance
        self.kind, self.usual = design.kind, wording.usual_labels(design.kind)
        self.initial["based_on"] = design.version
        for name in _OF_A_CALIBRATION if self.kind != "calibration" else ():
            del self.fields[name]
        if self.kind in ("verification", "notice"):
            del self.fields["cma_mark"]
        if stored := [(name, self.fields[name].label) for name in IMAGES if getattr(design, name)]:
            self.fields["remove"] = forms.MultipleChoiceField(
                label=_("Remove"), choices=stored, required=False, widget=forms.CheckboxSelectMultiple
            )
        self.fields["letters"].widget.attrs["placeholder"] = KIND_CODES[self.kind]
        for language, in_words in LANGUAGES.items():
            self.fields[f"title_{language}"].widget.attrs["placeholder"] = getattr(
                wording.usual_title(self.kind), language
            )
            for key, usual in self.usual.items():
                self.fields[f"{key}_{language}"] = forms.CharField(
                    label=f"{usual} · {in_words}",
                    required=False,
                    max_length=8 if language == "zh" else 30,
                    initial=design.labels.get(key, {}).get(language),
                    widget=forms.TextInput({"placeholder": to_plain(getattr(usual, language))}),
                )

    def layout(self) -> list[Any]:
        labels = [f"{key}_{language}" for key in self.usual for language in LANGUAGES]
        groups = [*_GROUPS, (_("Labels of the cover"), labels)]
        parts = [Fieldset(title, columns(*(name for name in names if name in self.fields))) for title, names in groups]
        return [Div("based_on"), *parts]

    def clean_letters(self) -> str:
        letters: str = self.cleaned_data["letters"]
        if letters and not re.fullmatch(r"[A-Za-z0-9\u4e00-\u9fff()-]+", letters):
            raise forms.ValidationError(_("Use letters, digits, Chinese characters, round brackets and hyphens."))
        if letters not in ("", self.initial["letters"]) and "{kind}" not in Lab.current().number_pattern:
            raise forms.ValidationError(_("The pattern of numbers in the lab's profile has no {kind} for them."))
        return letters

    def _check_statements(self) -> None:
        counts = set()
        for name in (name for name in ("statements_zh", "statements_en") if self.cleaned_data.get(name)):
            lines = [line.strip() for line in self.cleaned_data[name].splitlines() if line.strip()]
            self.cleaned_data[name] = "\n".join(lines)
            counts.add(len(lines))
        if len(counts) > 1:
            self.add_error("statements_en", _("Give as many lines as in Chinese, or none."))

    def _check_labels(self, language: str) -> None:
        """A row cannot be blanked out, or be given the name of another."""
        usual = {key: to_plain(getattr(label, language)).casefold() for key, label in self.usual.items()}
        own = {key: self.cleaned_data.get(f"{key}_{language}", "").casefold() for key in usual}
        taken = Counter(name for key in usual for name in {usual[key], own[key]})
        for key, label in own.items():
            if label and not any(map(str.isalpha, label)):
                self.add_error(f"{key}_{language}", _("A label needs a word."))
            elif label not in ("", usual[key]) and taken[label] > 1:
                self.add_error(f"{key}_{language}", _("Another row of the cover has this label."))

    def clean(self) -> dict[str, Any] | None:
        self._check_statements()
        for language in LANGUAGES:
            self._check_labels(language)
            title = self.cleaned_data.get(f"title_{language}")
            if title and (fault := wording.fault_of_a_title(self.kind, language, title)):
                self.add_error(f"title_{language}", str(fault))
        for name, value in list(self.cleaned_data.items()):
            if isinstance(value, str) and name not in _MAY_CLAIM and (word := wording.claim_in(value)):
                message = _(
                    "“%(word)s” claims an accreditation, and this text also prints on work that has none. Only the "
                    "marks and a calibration's statement of accreditation may claim one."
                )
                self.add_error(name, message % {"word": word})
        for name in self.cleaned_data.get("remove", ()):
            if isinstance(self.cleaned_data.get(name), ContentFile):
                self.add_error(name, _("Choose a file, or tick the box, but not both."))
        return super().clean()

    def design(self) -> tuple[Design, dict[str, str]]:
        """The next version, not saved, and its new images by their names."""
        design, data, unsaved = self.instance, self.cleaned_data, {}
        design.pk, design._state.adding, design.version = None, True, data["based_on"] + 1
        typed = {key: {language: data[f"{key}_{language}"] for language in LANGUAGES} for key in self.usual}
        design.labels = {key: own for key, own in typed.items() if any(own.values())}
        for name in data.get("remove", ()):
            setattr(design, name, "")
        for name in (name for name in IMAGES if isinstance(data.get(name), ContentFile)):
            data[name].name = f"{name}.{data[name].name.rpartition('.')[2]}"
            setattr(design, name, data[name])
            unsaved[data[name].name] = data_uri(data[name].name, b"".join(data[name].chunks()))
        return design, unsaved
