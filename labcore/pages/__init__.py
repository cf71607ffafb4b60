"""The pages that every register and list shares: a filtered list, a form and a change history."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.core.paginator import InvalidPage
from django.db import DatabaseError, IntegrityError, connection, transaction
from django.db.models import Model, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_tables2.paginators import LazyPaginator

from labcore.files import disk
from labcore.files.spreadsheets import workbook
from labcore.files.storage import download
from labcore.findings import Refused
from labcore.pages.fields import DateField

PAGE_SIZE = 25


def contains(words: str, *fields: str) -> Q:
    """Every word stands in one of the fields."""
    wanted = words.replace("\0", " ").split()[:10]
    return Q(*(reduce(or_, (Q(**{f"{field}__icontains": word}) for field in fields)) for word in wanted))


def starting_with(field: str, prefix: str) -> Q:
    """SQLite answers a range from the index, but not LIKE."""
    if connection.vendor == "sqlite":
        return Q(**{f"{field}__gte": prefix, f"{field}__lt": prefix + "\U0010ffff"})
    return Q(**{f"{field}__startswith": prefix})


def ticked(values: Iterable[str]) -> list[int]:
    """The ids among posted values. Anything else is dropped."""
    return [int(value) for value in values if value.isascii() and value.isdigit() and len(value) < 18]


class DateFilter(django_filters.DateFilter):
    field_class = DateField


class SearchFilters(django_filters.FilterSet):
    SEARCHED: Sequence[str] = ()

    q = django_filters.CharFilter(label=_("Search"), method="search", max_length=200)

    @property
    def asker(self) -> Any:
        return self.request.user if self.request else None

    def search(self, queryset: QuerySet[Any], name: str, words: str) -> QuerySet[Any]:
        return queryset.filter(contains(words, *self.SEARCHED))


@dataclass(frozen=True)
class Action:
    label: object
    url: str


def _exported(table: tables.Table) -> Iterator[list[object]]:
    """The library would give a column of dates as the text of its template, and times in UTC."""
    columns = [column for column in table.columns.iterall() if not column.column.exclude_from_export]
    yield [column.header for column in columns]
    for row in table.rows:
        yield [
            column.accessor.resolve(row.record)
            if isinstance(column.column, tables.DateColumn | tables.DateTimeColumn)
            else row.get_cell_value(column.name)
            for column in columns
        ]


def list_page(
    request: HttpRequest,
    *,
    title: object,
    filters: django_filters.FilterSet,
    table_class: type[tables.Table],
    empty: object,
    actions: Iterable[Action] = (),
    exclude: Sequence[str] = (),
    template: str = "list.html",
) -> HttpResponseBase:
    """With ?export=xlsx, all the filtered rows. No count is taken, so a page costs the same however long the list."""
    table = table_class(filters.qs, exclude=exclude)
    tables.RequestConfig(request, paginate=False).configure(table)
    if request.GET.get("export") == "xlsx":
        return download(workbook({str(title): _exported(table)}), f"{title}.xlsx")
    try:
        # Cut short, because a database's offset has only 64 bits.
        table.paginate(paginator_class=LazyPaginator, page=request.GET.get("page", "1")[:12], per_page=PAGE_SIZE)
    except InvalidPage:
        table.paginate(paginator_class=LazyPaginator, page=1, per_page=PAGE_SIZE)
    filtered = any(request.GET.get(name) for name in filters.filters)
    context = {
        "title": title,
        "filters": filters,
        "table": table,
        "actions": actions,
        "filtered": filtered,
        "empty": empty,
    }
    return render(request, template, context)


def bind(request: HttpRequest, form_class: Callable[..., Any], **options: Any) -> Any:
    return (
        form_class(data=request.POST, files=request.FILES, **options)
        if request.method == "POST"
        else form_class(**options)
    )


def form_page(
    request: HttpRequest,
    form: forms.BaseForm,
    *,
    title: object,
    save: Callable[[], Any],
    template: str = "form.html",
    done: object = _("Saved."),
    more: Callable[[], dict[str, Any]] = dict,
    **context: Any,
) -> HttpResponse:
    """`save` returns where to go next. A refusal shows on the filled-in form. `more` is costly context."""
    if form.is_bound and form.is_valid():
        try:
            with transaction.atomic():
                target = save()
        except Refused as refusal:
            form.add_error(None, str(refusal.message))
        except IntegrityError:
            form.add_error(None, gettext("Someone has just saved the same entry."))
        except (DatabaseError, OSError) as fault:
            if not disk.is_the_cause(fault):
                raise
            form.add_error(None, str(disk.FULL))
        else:
            if done:
                messages.success(request, str(done))
            return redirect(target)
    return render(request, template, {"title": title, "form": form, **context, **more()})


@dataclass(frozen=True)
class Change:
    at: dt.datetime
    by: object
    what: str
    fields: list[tuple[object, object, object]]


def as_typed(value: object) -> str:
    return "; ".join(value) if isinstance(value, list) else "" if value is None else str(value)


def _values(version: Any) -> dict[object, object]:
    values: dict[object, object] = {}
    for field in version.tracked_fields:
        value = getattr(version, field.attname)
        if field.name == "parameters":
            values |= {key: as_typed(item) for key, item in value.items()}
        elif field.is_relation:
            values[field.verbose_name] = field.related_model.objects.filter(pk=value).first()
        elif isinstance(value, bool):
            values[field.verbose_name] = gettext("Yes") if value else gettext("No")
        elif not field.primary_key:
            values[field.verbose_name] = dict(field.flatchoices).get(value, value)
    return values


def change_history(*objects: Model) -> list[Change]:
    """Newest first."""
    changes = []
    for instance in objects:
        before: dict[object, object] = {}
        for version in instance.history.select_related("history_user").order_by("history_date", "history_id"):  # type: ignore[attr-defined]
            after = _values(version)
            fields = [
                (key, before.get(key) or "", after.get(key) or "")
                for key in before | after
                if before.get(key) != after.get(key)
            ]
            what = gettext("Changed") if before else gettext("Created")
            if fields:
                changes.append(
                    Change(
                        version.history_date,
                        version.history_user,
                        f"{what}: {version.history_object}",
                        fields if before else [],
                    )
                )
            before = after
    return sorted(changes, key=lambda change: change.at, reverse=True)
