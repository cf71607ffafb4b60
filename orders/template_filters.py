from django import template

from orders.lists import stage_tag

register = template.Library()
register.filter("stage_tag", stage_tag)
