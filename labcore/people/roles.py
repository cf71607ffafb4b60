"""Roles, and how a view names those that may reach it."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

if TYPE_CHECKING:
    from labcore.people.models import User

View = TypeVar("View", bound=Callable[..., Any])


class Role(models.TextChoices):
    ADMINISTRATOR = "administrator", _("Administrator")
    TECHNICIAN = "technician", _("Technician")
    SUPERVISOR = "supervisor", _("Supervisor")
    CUSTOMER = "customer", _("Customer")


Roles = frozenset[str]

ADMINISTRATORS: Roles = frozenset({Role.ADMINISTRATOR})
SUPERVISORS: Roles = frozenset({Role.SUPERVISOR})
OPERATORS: Roles = SUPERVISORS | {Role.TECHNICIAN}
MANAGERS: Roles = SUPERVISORS | ADMINISTRATORS
STAFF: Roles = OPERATORS | ADMINISTRATORS
CUSTOMERS: Roles = frozenset({Role.CUSTOMER})
EVERYONE: Roles = STAFF | CUSTOMERS
PUBLIC: Roles = EVERYONE | {"logged out"}


def allow(roles: Roles) -> Callable[[View], View]:
    def mark(view: View) -> View:
        view.roles = roles  # type: ignore[attr-defined]
        return view

    return mark


def roles_of(view: object) -> Roles:
    return getattr(view, "roles", frozenset())


def person(request: HttpRequest) -> "User":
    return cast("User", request.user)


def require(actor: "User", roles: Roles) -> None:
    """The services' own guard, whatever the route that led to them."""
    if not actor.is_active or actor.role not in roles:
        raise PermissionDenied
