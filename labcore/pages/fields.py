"""Form fields and helpers that every app uses."""

import datetime as dt
from typing import Any

from crispy_forms.helper import FormHelper
from crispy_forms.layout import Div, Layout
from django import forms
from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.core.files.uploadedfile import UploadedFile
from django.db import models
from django.utils.html import conditional_escape
from django.utils.safestring import SafeString, mark_safe

from labcore.files.storage import checked_background, checked_image
from labcore.findings import Invalid
from labcore.numbers.quantities import parse_number
from labcore.schema import MAX_TEXT, parse_recent_date
from labcore.text import Text


def rich(text: object) -> SafeString:
    """Our own text with its formulas set; anything else escaped."""
    return mark_safe(text.__html__() if isinstance(text, Text) else conditional_escape(text))  # type: ignore[arg-type]


class DateField(forms.DateField):
    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")

    def to_python(self, value: Any) -> dt.date | None:
        try:
            return parse_recent_date(value) if value else None
        except Invalid as fault:
            raise ValidationError(str(fault.message)) from None


class WholeNumberField(forms.IntegerField):
    widget = forms.TextInput(attrs={"inputmode": "numeric"})

    def to_python(self, value: Any) -> int | None:
        try:
            return None if value in self.empty_values else super().to_python(f"{parse_number(value):f}")
        except Invalid as fault:
            raise ValidationError(str(fault.message)) from None


class WordsField(forms.CharField):
    widget = forms.Textarea(attrs={"rows": 2})

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=MAX_TEXT, **options)


class PictureField(forms.FileField):
    widget = forms.FileInput(attrs={"accept": "image/png,image/jpeg"})

    def clean(self, data: Any, initial: Any = None) -> Any:
        file = super().clean(data, initial)
        return self.checked(file) if isinstance(file, UploadedFile) else file

    def checked(self, upload: UploadedFile) -> ContentFile:
        return checked_image(upload)


class StampField(PictureField):
    """A seal or a signature."""

    def checked(self, upload: UploadedFile) -> ContentFile:
        return checked_image(upload, is_a_stamp=True)


class BackgroundField(PictureField):
    def checked(self, upload: UploadedFile) -> ContentFile:
        return checked_background(upload)


def our_fields(field: models.Field[Any, Any], **options: Any) -> forms.Field | None:
    """A ModelForm's `formfield_callback`."""
    if isinstance(field, models.DateField):
        options["form_class"] = DateField
    elif isinstance(field, models.IntegerField):
        options["form_class"] = WholeNumberField
    elif isinstance(field, models.FileField):
        options |= {"form_class": PictureField, "widget": PictureField.widget}
    elif isinstance(field, models.TextField):
        options["widget"] = forms.Textarea(attrs={"rows": 3})
    return field.formfield(**options)


def columns(*names: str, width: int = 6) -> Div:
    return Div(*(Div(name, css_class=f"col-md-{width}") for name in names), css_class="row")


class Crispy(forms.BaseForm):
    """Laid out in two columns, inside a form tag that the page supplies."""

    def layout(self) -> list[Any]:
        return [columns(*self.fields)]

    @property
    def helper(self) -> FormHelper:
        helper = FormHelper()
        helper.form_tag, helper.disable_csrf, helper.include_media = False, True, False
        helper.layout = Layout(*self.layout())
        return helper


class Stacked(Crispy):
    def layout(self) -> list[Any]:
        return list(self.fields)
