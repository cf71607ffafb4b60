"""The `hengjian` command: manage.py under another name."""

import io
import os
import sys
import textwrap

from django.core.management import ManagementUtility, get_commands, load_command_class

from labcore import __version__
from labcore.commands import LabCommand
from labcore.jobs.processes import collect_garbage_less_often
from labsite import data_dir

_STATELESS = {"evaluate", "help", "--help", "-h", "version", "--version", "makemessages", "compilemessages"}
_APPS_WITH_COMMANDS = ("labsite", "certificates", "budgets", "instruments")


def _print_any_text() -> None:
    """A command must not fail at its last step because the terminal's code page lacks a character."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8" if stream.encoding == "ascii" else None, errors="backslashreplace")


def _lab_commands() -> dict[str, str]:
    """With what each does."""
    own = {name: app for name, app in get_commands().items() if app in _APPS_WITH_COMMANDS}
    loaded = {name: load_command_class(app, name) for name, app in sorted(own.items())}
    return {name: command.help for name, command in loaded.items() if isinstance(command, LabCommand)}


class _Utility(ManagementUtility):
    def main_help_text(self, commands_only: bool = False) -> str:
        if commands_only or self.settings_exception or "--all" in self.argv:
            return super().main_help_text(commands_only)
        commands = [
            textwrap.fill(does, width=80, initial_indent=f"  {name:<21}", subsequent_indent=" " * 23)
            for name, does in _lab_commands().items()
        ]
        return "\n".join(
            [
                f"Hengjian {__version__}. Usage: hengjian COMMAND [options]",
                "",
                *commands,
                "",
                "`hengjian help COMMAND` gives a command's options.",
                "`hengjian help --all` lists Django's commands too, such as changepassword.",
            ]
        )


def main() -> None:
    _print_any_text()
    collect_garbage_less_often()
    if sys.argv[1:] in (["--version"], ["version"]):
        print(__version__)
        return
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labsite.settings")

    if sys.argv[1:] and sys.argv[1] not in _STATELESS:
        try:
            data_dir.prepare()
        except OSError as fault:
            sys.exit(f"The data folder {data_dir.data_dir()} cannot be used ({fault.strerror}). Set HENGJIAN_DATA_DIR.")
    _Utility(["hengjian", *sys.argv[1:]]).execute()
