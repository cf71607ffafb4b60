from typing import Any

from django.core.management.base import CommandError

from certificates.archive import differences
from certificates.models import Document, Signature
from instruments.commands import LabCommand


class Command(LabCommand):
    help = "Check every stored document's hash and seal and every signature's snapshot, and evaluate each record again."

    def handle(self, *args: Any, **options: Any) -> str:
        if found := list(differences()):
            self.stdout.write("\n".join(found))
            raise CommandError(f"Differences found: {len(found)}.")
        return f"No differences in {Document.objects.count()} documents and {Signature.objects.count()} signatures."
