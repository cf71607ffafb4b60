from django import template

from budgets import charts
from budgets.gum.conformity import VERDICTS
from budgets.procedures.budget_tables import budget_table
from budgets.table_html import table_html

register = template.Library()
register.filter("ruled", table_html)
register.filter("budget", budget_table)
register.filter("contributions", charts.contribution_chart)
register.filter("error_chart", charts.error_chart)
register.filter("verdict", lambda verdict: VERDICTS[verdict])
