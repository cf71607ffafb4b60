from collections.abc import Iterator
from typing import Any

from django.core.management.base import CommandError

from certificates.archive.checks import corrected_results, damage
from certificates.models import Document, Signature
from labcore.commands import LabCommand


class Command(LabCommand):
    help = "Check the audit chain, every document's hash and seal and every signature, and evaluate each record again."

    def find_damage(self, options: dict[str, Any]) -> Iterator[str]:
        return damage()

    def handle(self, *args: Any, **options: Any) -> str:
        found, corrected = list(self.find_damage(options)), list(corrected_results())
        if corrected:
            self.stdout.write("A later version corrects these. Supervisors settle them under Lab > Corrected results.")
            self.stdout.write("\n".join(corrected))
        if found:
            self.stdout.write("\n".join(["Damage:", *found]))
            raise CommandError(f"Differences found: {len(found)}.")
        checked = f"{Document.objects.count()} documents and {Signature.objects.count()} signatures"
        return (
            f"No damage in {checked}. Corrected results: {len(corrected)}."
            if corrected
            else f"No differences in {checked}."
        )
