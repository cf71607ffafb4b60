from typing import Any

from django import forms

from certificates.documents.fonts import ensure_printable
from labcore.findings import Refused


class Printable(forms.BaseForm):
    """Its text will stand on documents, so their font must have every character."""

    def clean(self) -> dict[str, Any] | None:
        for name, value in list(self.cleaned_data.items()):
            try:
                for text in value if isinstance(value, list) else [value]:
                    ensure_printable(text if isinstance(text, str) else "")
            except Refused as refusal:
                self.add_error(name, str(refusal.message))
        return super().clean()
