from django import template
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from budgets.sheets.table_html import table_html
from budgets.sheets.tables import Table
from certificates.documents.fitting import fitted, shortened
from labcore.text import Text
from labcore.text.markup import to_plain

register = template.Library()
register.filter("plain", to_plain)


@register.filter
def in_two_lines(label: Text) -> SafeString:
    """Of a cover, which is in both languages."""
    return format_html("{}<small>{}</small>", to_plain(label.zh), to_plain(label.en))


@register.filter
def printed(table: Table) -> SafeString:
    """In as many parts as the page needs."""
    return format_html_join("", "{}", ([table_html(part)] for part in fitted(table)))


@register.filter
def on_a_line(text: object, ems: int) -> str:
    return shortened(str(text), ems)


@register.filter
def on_two_lines(identifier: object) -> str:
    """Of a label. Serial numbers differ at their ends."""
    return shortened(str(identifier), 29, keeps_end=True)
