import io
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from pypdf import PdfReader

from certificates.documents import dcc
from certificates.management.commands import verify_archive
from labcore.chain import links
from labcore.commands import read_file
from labsite.operations import backups, daily_backups

MAX_BYTES = 50_000_000


def head_in(path: Path) -> str:
    if manifest := backups.manifest_of(path):
        return str(manifest.get("chain_head", ""))
    content = read_file(path, MAX_BYTES)
    if content.startswith(b"%PDF"):
        try:
            content = PdfReader(io.BytesIO(content)).attachments["dcc.xml"][0]
        except Exception:  # a damaged file fails anywhere in the parser
            return ""
    return dcc.stated_in(content).chain_head


class Command(verify_archive.Command):
    """Adds what lies outside the database, since a chain cannot show by itself that its end was cut off."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        words = "a backup, or a certificate's PDF or XML, that was kept elsewhere"
        parser.add_argument("--against", type=Path, action="append", default=[], metavar="FILE", help=words)

    def find_damage(self, options: dict[str, Any]) -> Iterator[str]:
        heads = {path: head_in(path) for path in options.get("against", [])}
        for path in (path for path, head in heads.items() if not head):
            raise CommandError(f"{path} states no head of the chain. It is older, or is no backup or certificate.")
        heads |= {one.path: head_in(one.path) for one in daily_backups.stored() if backups.manifest_of(one.path)}
        for path, head in heads.items():
            if head and not links.holds(head):
                yield f"Chain: it has lost the link {head} of {path}, through a restore or a deletion"
        yield from super().find_damage(options)
