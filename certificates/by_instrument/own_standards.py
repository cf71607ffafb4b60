"""A standard that the lab calibrates itself is one of the instruments too."""

from django.db import transaction

from certificates.models import Lab
from instruments.models import Customer, Instrument, Standard
from instruments.parameters import read_parameters
from labcore.findings import Refused, Unreadable
from labcore.text import say


def _parameters(standard: Standard, before: dict[str, object]) -> dict[str, object]:
    """What only the instrument knows, such as the numbers of its pieces, is kept while the pieces stay the same."""
    if not standard.accuracy_class:
        raise Refused(say("Give this standard its class first."))
    stated = {"class": standard.accuracy_class, "pieces": [str(piece) for piece in standard.piece_list]}
    kept = {key: value for key, value in before.items() if key != "marks" or before.get("pieces") == stated["pieces"]}
    try:
        return read_parameters(
            standard.kind, kept | stated | ({"material": standard.material} if standard.material else {}), form=False
        )
    except Unreadable as fault:
        raise Refused(fault.findings[0].message) from None


@transaction.atomic
def as_instrument(standard_id: int) -> Instrument:
    """Its entry among the instruments, which belongs to the lab itself. It is made, or brought up to date."""
    standard, lab = Standard.objects.select_for_update().get(pk=standard_id), Lab.current()
    if not lab.name:
        raise Refused(say("An administrator must first fill in the lab's profile."))
    instrument = standard.instrument
    if instrument is None:
        owner = Customer.objects.get_or_create(name=lab.name, defaults={"address": lab.address})[0]
        identity = {"customer": owner, "kind": standard.kind, "serial_number": standard.serial_number}
        instrument = Instrument.objects.filter(**identity).first() or Instrument(**identity)
    alike = Instrument.objects.filter(customer=instrument.customer, kind=instrument.kind).exclude(pk=instrument.pk)
    is_anothers = instrument.pk and Standard.objects.filter(instrument=instrument).exclude(pk=standard.pk).exists()
    if is_anothers or alike.filter(serial_number=standard.serial_number).exists():
        raise Refused(say("This customer already has such an instrument with this serial number."))
    instrument.name, instrument.model, instrument.serial_number = standard.name, standard.model, standard.serial_number
    instrument.parameters, instrument.retired = _parameters(standard, instrument.parameters), False
    instrument.save()
    if standard.instrument_id is None:
        standard.instrument = instrument
        standard.save()
    return instrument
