"""The registers. `clean` holds their rules, so that pages, files and the API all obey the same."""

from instruments import remembered  # noqa: F401 (Django finds its models through this module)
from instruments.models.base import FROM_CERTIFICATES, Registered, at_field
from instruments.models.customers_and_instruments import Customer, Instrument, OwnedQuerySet
from instruments.models.standards import Standard, StandardCertificate

__all__ = [
    "FROM_CERTIFICATES",
    "Customer",
    "Instrument",
    "OwnedQuerySet",
    "Registered",
    "Standard",
    "StandardCertificate",
    "at_field",
]
