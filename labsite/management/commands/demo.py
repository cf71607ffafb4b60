from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandError

from labcore.commands import LabCommand
from labsite import demo
from labsite.operations import tables


class Command(LabCommand):
    help = "Fill an empty data folder with a demonstration lab, and print its logins."
    needs_lab = False

    def handle(self, *args: Any, **options: Any) -> str:
        is_new = tables.is_empty()
        if not is_new and not demo.is_demonstration():
            raise CommandError(f"{settings.DATA_DIR} holds a real lab. Set HENGJIAN_DATA_DIR to an empty folder.")
        call_command("upgrade")
        if is_new:
            self.stderr.write("Loading the demonstration lab…", style_func=str)
            demo.load()
        return demo.logins()
