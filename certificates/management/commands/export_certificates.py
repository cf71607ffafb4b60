from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from certificates.models import Document
from labcore.commands import LabCommand
from labcore.progress import counted


class Command(LabCommand):
    help = "Write every issued certificate to a folder, with its original record, its DCC and its record file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path)

    def handle(self, *args: Any, folder: Path, **options: Any) -> str:
        names: set[str] = set()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            documents = Document.objects.select_related("certificate")
            for document in counted(documents.iterator(), "Files", documents.count()):
                (folder / document.filename_among(names)).write_bytes(document.read())
        except OSError as fault:
            raise CommandError(f"{fault.filename or folder}: {fault.strerror}") from None
        return f"Wrote {len(names)} files to {folder}."
