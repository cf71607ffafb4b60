from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from instruments.importing.plans import Plan
from instruments.importing.registers import IMPORTERS, apply_plan, plan_import
from labcore.commands import LabCommand, read_file
from labcore.files.decoding import CODE_PAGES
from labcore.files.sheets import MAX_BYTES, Settled, sheets_in
from labcore.findings import Invalid
from labcore.schema import unknown_name
from labcore.text import say


class Command(LabCommand):
    help = "Import customers, instruments or standards from a CSV, xlsx or xls file: all rows, or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("register", choices=IMPORTERS)
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--dry-run", action="store_true", help="check the file, show what it holds, and change nothing"
        )
        parser.add_argument(
            "--create-customers", action="store_true", help="create the instruments' customers that are new"
        )
        parser.add_argument("--encoding", default="", choices=["", *CODE_PAGES], help="the code page of a text file")
        for flag, form, words in (
            ("--column", "HEADING=KEY", "what a column means, by its heading or letter; with no key, it is not read"),
            ("--value", "KEY:TEXT=MEANING", "what a cell's text stands for, in every row"),
            ("--skip", "[SHEET!]ROW", "a row to leave out"),
            ("--skip-sheet", "SHEET", "a sheet to leave out"),
        ):
            parser.add_argument(flag, action="append", default=[], metavar=form, help=words)

    def _settled(self, register: str, content: bytes, options: dict[str, Any]) -> Settled:
        settled = Settled(options.get("encoding", ""), create_customers=options.get("create_customers", False))
        settled.headings = dict(given.rpartition("=")[::2] for given in options.get("column", []))
        for given in options.get("value", []):
            key, _, mapped = given.partition(":")
            settled.values.setdefault(key, {}).update([mapped.partition("=")[::2]])
        keys = [column.key for column in IMPORTERS[register].columns]
        if unknown := {*settled.headings.values(), *settled.values} - {"", *keys}:
            raise Invalid(unknown_name(min(unknown), keys))
        settled.sheets = dict.fromkeys(options.get("skip_sheet", []), False)
        settled.skipped = options.get("skip", [])
        if settled.skipped:
            first = next((s.name for s in sheets_in(content, IMPORTERS[register].columns, settled) if not s.unread), "")
            settled.skipped = [place if "!" in place else f"{first}!{place}" for place in settled.skipped]
        return settled

    def _say_what_is_left_out(self, plan: Plan) -> None:
        for sheet in plan.sheets:
            if len(plan.sheets) > 1:
                self.stdout.write(f"{sheet.name}: {sheet.unread or say('Rows: %(count)s.', count=len(sheet.rows))}")
            for note in () if sheet.unread else sheet.notes:
                self.stdout.write(str(note))
        unread = {sheet.name for sheet in plan.sheets if sheet.unread}
        for row in (row for row in plan.rows if row.remarks and row.sheet not in unread):
            self.stdout.write(f"{row.sheet}!{row.row} {row.what}: {' '.join(row.remarks)}".lstrip("!"))

    def handle(self, *args: Any, register: str, file: Path, dry_run: bool, **options: Any) -> None:
        content = read_file(file, MAX_BYTES)
        plan = plan_import(register, content, settled=self._settled(register, content, options))
        if plan.problems:
            flags = [f"--value '{key}:{typed}={one.suggestion or '…'}'" for (key, typed), one in plan.questions.items()]
            flags += ["--create-customers"] * bool(plan.new_customers and not options.get("create_customers"))
            lines = [say("The file has errors, so nothing was imported."), *plan.problems]
            lines += [say("To answer, add: %(flags)s", flags=" ".join(flags))] * bool(flags)
            raise CommandError("\n".join(map(str, lines)))
        self._say_what_is_left_out(plan)
        if plan.ignored:
            self.stdout.write(str(say("These columns are not read: %(columns)s.", columns=", ".join(plan.ignored))))
        if dry_run:
            for item in (*plan.created, *plan.updated):
                values = (
                    getattr(item, field.name) for field in item._meta.fields if field.editable and not field.primary_key
                )
                self.stdout.write(" | ".join(str(value) for value in values if value))
        else:
            apply_plan(plan, actor=None)
        counts = {outcome: plan.count(outcome) for outcome in ("new", "updated", "unchanged")}
        self.stdout.write(str(say("%(new)s new, %(updated)s updated, %(unchanged)s unchanged.", **counts)))
        if dry_run:
            self.stdout.write(str(say("This was a dry run: nothing was saved.")))
