from functools import lru_cache

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import get_language

from budgets.gum.conformity import VERDICTS
from budgets.records.evaluation import OUTCOMES, Point
from budgets.sheets import charts, common_tables
from budgets.sheets.budget_tables import budget_table
from budgets.sheets.table_html import table_html

register = template.Library()
register.filter("ruled", table_html)
register.filter("error_chart", charts.error_chart)
register.filter("date_title", common_tables.date_title)
register.filter("place_title", common_tables.place_title)
register.filter("operator_title", lambda document: common_tables.OPERATOR_TITLES[document])
register.filter("verdict", lambda verdict: VERDICTS[verdict] if verdict else OUTCOMES["open"])


@register.filter
def outcome_words(outcome: str) -> str:
    return str(OUTCOMES[outcome])


@register.filter
def outcome_tag(outcome: str) -> str:
    return format_html('<span class="tag {}">{}</span>', outcome, outcome_words(outcome)) if outcome else ""


@lru_cache(maxsize=256)  # a keystroke changes one point, and the others are drawn as before
def _drawn_budget(point: Point, language: str) -> SafeString:
    return format_html("{}{}", table_html(budget_table(point)), charts.contribution_chart(point))


@register.filter
def budget(point: Point) -> SafeString:
    """Its table and its chart of contributions."""
    return _drawn_budget(point, get_language())
