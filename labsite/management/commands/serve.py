import sys
from argparse import ArgumentParser
from contextlib import nullcontext
from typing import Any

import waitress
from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandError
from django.core.wsgi import get_wsgi_application
from filelock import FileLock, Timeout

from labcore.commands import LabCommand
from labcore.files import disk
from labcore.jobs.background import start_scheduler
from labcore.jobs.processes import use_processes
from labcore.jobs.running import forget_the_queues
from labcore.people.models import User
from labsite import demo
from labsite.accounts.services import setup_code

THREADS = 32  # most of them only wait, for a PDF or for the database
CONNECTIONS = 2000  # an idle browser keeps up to six open


def _connection_limit() -> int:
    """Each takes a file descriptor, and as many again are left for files and the database."""
    if sys.platform == "win32":
        return 500  # select() there watches 512 sockets at most
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 2 * CONNECTIONS if hard == resource.RLIM_INFINITY else min(2 * CONNECTIONS, hard)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    return wanted // 2


class Command(LabCommand):
    help = "Bring the database up to date, and serve the lab."
    needs_lab = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
        parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        is_embedded = settings.TASKS_RUN == "thread"
        try:
            with FileLock(settings.DATA_DIR / "server.lock", blocking=False) if is_embedded else nullcontext():
                self._serve(host, port)
        except Timeout:
            raise CommandError(
                f"Another Hengjian server is running on {settings.DATA_DIR}. Stop it, or set another HENGJIAN_DATA_DIR."
            ) from None

    def _serve(self, host: str, port: int) -> None:
        disk.free_reserve_if_needed()
        call_command("upgrade")
        everywhere = host in ("0.0.0.0", "::")
        if everywhere and not settings.PUBLIC_HOSTS:
            raise CommandError(
                "Set HENGJIAN_ALLOWED_HOSTS to the names or addresses by which others reach this machine."
            )
        shown = settings.PUBLIC_HOSTS[0] if everywhere else f"[{host}]" if ":" in host else host
        settings.ALLOWED_HOSTS.append(shown)
        try:
            server = waitress.create_server(
                get_wsgi_application(),
                host=host,
                port=port,
                threads=THREADS,
                connection_limit=_connection_limit(),
                asyncore_use_poll=True,  # where the system has it
                clear_untrusted_proxy_headers=False,
                outbuf_overflow=settings.MAX_REQUEST_BYTES,  # or a long page would need room on the disk
            )
        except (OSError, ValueError) as fault:
            raise CommandError(
                f"Cannot listen on {host}:{port} ({fault}). Choose another with --host or --port."
            ) from None
        address = f"http://{shown}:{getattr(server, 'effective_port', port)}"
        demo.follow_address(address)
        use_processes()
        if settings.TASKS_RUN == "thread":
            forget_the_queues()
            start_scheduler()
        lines = [f"Hengjian is running at {address}/", f"Data: {settings.DATA_DIR}", demo.logins()]
        if not User.objects.exists():
            lines.append(f"Create the first administrator at {address}/setup/?code={setup_code()}")
        self.stdout.write("\n".join(filter(None, [*lines, "Stop it with Ctrl+C."])))
        self.stdout.flush()
        server.run()
