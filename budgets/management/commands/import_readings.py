from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.contrib.auth import get_user_model
from django.core.management.base import CommandError

from budgets.importing import readings
from budgets.importing.unnamed_runs import WAYS
from budgets.models import Session
from labcore.commands import LabCommand, read_file
from labcore.files.sheets import MAX_BYTES
from labcore.people.roles import OPERATORS
from labcore.text import say


class Command(LabCommand):
    help = "Import a record file, or a CSV, xlsx or xls file of readings, into a draft."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("session", help="the draft's record number")
        parser.add_argument("file", type=Path)
        parser.add_argument("--user", help="the technician or supervisor who answers for the readings")
        parser.add_argument("--dry-run", action="store_true", help="show the changes, and make none")
        parser.add_argument("--as", dest="way", choices=WAYS, help="which readings a column headed only 示值 has")

    def handle(self, *args: Any, session: str, file: Path, user: str | None, dry_run: bool, **options: Any) -> None:
        draft = Session.objects.filter(number=session, state__in=Session.EDITABLE).first()
        if draft is None:
            raise CommandError(f"There is no draft with the record number {session}.")
        proposal = readings.propose(draft, read_file(file, MAX_BYTES))
        if proposal.ways:
            if options.get("way") not in proposal.ways:
                raise CommandError(f"{proposal.problems[0]} --as {' | '.join(proposal.ways)}")
            proposal = proposal.ways[options["way"]]
        if proposal.problems:
            raise CommandError(
                "\n".join([str(say("The file has errors, so nothing was imported.")), *proposal.problems])
            )
        for line in (*(f"{label}: {old} → {new}" for label, old, new in proposal.changes), *proposal.notes):
            self.stdout.write(line)
        if dry_run:
            self.stdout.write(str(say("This was a dry run: nothing was saved.")))
            return
        actor = get_user_model().objects.filter(username=user, is_active=True, role__in=OPERATORS).first()
        if actor is None:
            raise CommandError("--user must name an active technician or supervisor.")
        readings.apply(
            actor=actor, session_id=draft.pk, entries=proposal.entries, revision=draft.revision, source=file.name
        )
