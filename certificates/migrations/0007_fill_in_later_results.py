"""Marks the certificates that a later test has overruled, and takes the pass from their instruments."""

from typing import Any

from django.db import migrations

BAD = ("failed", "nonconforming")
WORSE_THAN = {"failed": (), "nonconforming": ("failed",)}


def in_order(every: dict[int, Any]) -> list[Any]:
    def place(certificate: Any) -> Any:
        original = certificate
        while original.replaces_id in every:
            original = every[original.replaces_id]
        return certificate.tested_on, original.session_id

    return sorted((found for found in every.values() if found.status == "valid"), key=place)


def fill(apps: Any, schema_editor: Any) -> None:
    Certificate, Instrument = apps.get_model("certificates", "Certificate"), apps.get_model("instruments", "Instrument")
    with_bad_news = Certificate.objects.filter(status="valid", outcome__in=BAD).values_list("instrument", flat=True)
    for pk in set(with_bad_news):
        valid = in_order({found.pk: found for found in Certificate.objects.filter(instrument=pk)})
        for position, certificate in enumerate(valid, 1):
            outcomes = WORSE_THAN.get(certificate.outcome, BAD)
            worse = [found for outcome in outcomes for found in valid[position:] if found.outcome == outcome]
            if worse:
                certificate.overruled_by = worse[0]
                certificate.save(update_fields=["overruled_by"])
        tests = [found for found in valid if (found.kind, found.outcome) != ("inspection", "passed")]
        verified = [found for found in tests if found.outcome == "passed"]
        if verified and verified[-1].overruled_by_id:
            Instrument.objects.filter(pk=pk, outcome="passed").update(
                outcome=tests[-1].outcome or "calibrated", outcome_on=tests[-1].tested_on, passed_until=None
            )


class Migration(migrations.Migration):
    dependencies = [("certificates", "0006_overruled_by")]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
