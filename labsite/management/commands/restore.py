from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from certificates.numbers import endings, notes, series
from certificates.numbers.models import NumberGap
from labcore.commands import LabCommand
from labsite.operations import backups, restoring


def _about_the_numbers(gaps: list[NumberGap] | None) -> Iterator[str]:
    if gaps is None:
        yield "No usable notes of the certificate numbers were found, beside the backup or in HENGJIAN_BACKUP_DIR."
        yield "Nothing is approved until a supervisor has stated the last numbers under Lab > Certificate numbers."
        return
    for gap in gaps:
        first, last = (series.shown(gap.series, count) for count in (gap.first, gap.last))
        yield f"The backup lacks {first if first == last else f'{first} to {last}'}, which will not be given again."
    if not gaps:
        yield "By the notes of the numbers, it lacks no certificate."
    yield "If these notes are a copy that may be behind, have an administrator advance each series first."


class Command(LabCommand):
    help = "Fill an empty installation from a backup, on SQLite or PostgreSQL."
    needs_lab = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> str:
        try:
            restored = restoring.restore(file)
        except OSError as fault:
            raise CommandError(f"{fault.filename or file}: {fault.strerror or fault}") from None
        numbers = list(_about_the_numbers(restored.gaps))
        for certificate in endings.revived(notes.read(series.notes_for(file))):
            numbers.append(f"{certificate.number} was withdrawn or replaced after the backup. That must be done again.")
        if restored.lacks:
            lacks = ["Restored, but the copies of these are missing or damaged:", *backups.named(restored.lacks)]
            raise CommandError("\n".join([*lacks, *numbers]))
        return "\n".join(["Restored. Check it with `hengjian verify_archive`.", *numbers])
