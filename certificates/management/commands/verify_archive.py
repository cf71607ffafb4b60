from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError

from certificates.archive.checks import corrected_results, damage
from certificates.models import Document, Signature
from labcore.chain import links
from labcore.chain.checking import links_after
from labcore.commands import LabCommand
from labcore.files.durable import write_private


def _last_checked() -> str:
    """The chain's head at the last check, if that was clean."""
    with suppress(OSError, ValueError):
        return (Path(settings.DATA_DIR) / "last-checked").read_text().strip()
    return ""


def _remember(head: str) -> None:
    with suppress(OSError):
        write_private(Path(settings.DATA_DIR) / "last-checked", head.encode())


class Command(LabCommand):
    help = "Check the audit chain, every document's hash and seal and every signature, and evaluate each record again."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--new", action="store_true", help="check only what was done since the last clean check")

    def find_damage(self, options: dict[str, Any]) -> Iterator[str]:
        return damage(options.get("after", 0))

    def handle(self, *args: Any, **options: Any) -> str:
        head, checked_to = links.head(), _last_checked() if options.get("new") else ""
        after = int(checked_to.partition(":")[0]) if links.holds(checked_to) else 0
        found, corrected = list(self.find_damage(options | {"after": after})), list(corrected_results())
        if checked_to and not after:
            found.insert(
                0, f"Chain: it has lost the link {checked_to} that was last checked, through a restore or a deletion"
            )
        _remember("" if found else head)
        if corrected:
            self.stdout.write("A later version corrects these. Supervisors settle them under Lab > Corrected results.")
            self.stdout.write("\n".join(corrected))
        if found:
            self.stdout.write("\n".join(["Damage:", *found]))
            raise CommandError(f"Differences found: {len(found)}.")
        checked = f"{Document.objects.count()} documents and {Signature.objects.count()} signatures"
        if after:
            checked = f"what was done since the last check ({links_after(after).count()} links of the chain)"
        return (
            f"No damage in {checked}. Corrected results: {len(corrected)}."
            if corrected
            else f"No differences in {checked}."
        )
