import datetime as dt
import secrets
from argparse import ArgumentParser
from collections.abc import Callable
from typing import Any

import redis
from celery import current_app
from cryptography import x509
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management.base import CommandError
from django.db import connection
from django.utils import timezone

from certificates.documents import fonts, pades, pdf, sealing
from certificates.models import SealKey
from labcore.commands import LabCommand, pending_migrations
from labcore.files import disk
from labsite.logs import hide_secrets
from labsite.operations import daily_backups, mail

KEY_WARNING = dt.timedelta(days=60)


class Advice(Exception):
    """The lab works, but not as well as it could."""


def check_fonts() -> str:
    fonts.ensure_printable("衡鉴 Δ")
    pdf.render('<html lang="zh-Hans"><p>衡鉴</p></html>')
    if missing := [family for family in (fonts.CHINESE, fonts.LATIN) if not fonts.installed(family)]:
        raise Advice(f"{' and '.join(missing)} not found; documents use the bundled sans-serif font")
    return f"{fonts.CHINESE}, {fonts.LATIN}"


def check_subsetter() -> str:
    from weasyprint.text.ffi import harfbuzz_subset  # it knows the library's name on each system

    if not harfbuzz_subset:
        raise Advice("not found; a Chinese PDF takes many times as long")
    return "HarfBuzz"


def check_database() -> str:
    if pending_migrations():
        raise RuntimeError("it is not set up, or not up to date")
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA quick_check")
            if (found := cursor.fetchone()[0]) != "ok":
                raise RuntimeError(found)
    return connection.display_name


def check_broker() -> str:
    if not settings.REDIS_URL:
        return "none needed: tasks run in the server's process"
    redis.Redis.from_url(settings.REDIS_URL, socket_connect_timeout=2, socket_timeout=2).ping()
    if not (workers := current_app.control.ping(timeout=2)):
        raise RuntimeError("Redis answers, but no worker does")
    return f"Redis; workers: {len(workers)}"


def check_storage() -> str:
    probe = secrets.token_bytes(16)
    name = default_storage.save(f"probe-{probe.hex()}", ContentFile(probe))
    with default_storage.open(name) as file:
        read_back = file.read()
    default_storage.delete(name)
    if read_back != probe:
        raise RuntimeError("a file came back changed")
    return "written and read back"


def check_key() -> str:
    key = SealKey.objects.first()
    if key is None:
        return "one is generated when the lab's profile is saved"
    if not sealing.key_file(key).exists():
        raise RuntimeError(f"{sealing.key_file(key)} is missing")
    if key.expires_on < timezone.localdate():
        raise RuntimeError(f"it expired on {key.expires_on}")
    sealing.ensure_fit_to_seal(x509.load_pem_x509_certificates(key.chain.encode())[0])
    if key.expires_on < timezone.localdate() + KEY_WARNING:
        raise Advice(f"it expires on {key.expires_on}")
    return f"{'self-signed, ' * key.self_signed}valid until {key.expires_on}"


def check_disk() -> str:
    room, words = disk.state(), f"{disk.free_bytes() // 10**6} MB free"
    if room != "ok":
        raise (RuntimeError if room == "full" else Advice)(words)
    return words


def check_backups() -> str:
    last = next(iter(daily_backups.stored()), None)
    if not last:
        raise Advice(f"none yet in {settings.BACKUP_DIR}")
    if last.is_overdue or not last.is_complete:
        raise Advice(f"the last is {last.path}")
    return str(last.path)


def check_timestamps() -> str:
    if not settings.TIMESTAMP_URL:
        return "none asked for"
    return f"its time is {pades.time_at(settings.TIMESTAMP_URL, settings.TIMESTAMP_CA)}"


def check_mail(address: str = "") -> str:
    if not (settings.MAIL_ENABLED or address):
        return "none set up: notices show in the application alone"
    mail.try_out(address)
    return f"{mail.server()}: {f'sent to {address}' if address else 'connected'}"


CHECKS: dict[str, tuple[Callable[[], str], str]] = {
    "fonts": (
        check_fonts,
        "apt-get install libpango-1.0-0 libpangoft2-1.0-0 fontconfig fonts-noto-cjk fonts-liberation",
    ),
    "subsetter": (check_subsetter, "apt-get install libharfbuzz-subset0"),
    "database": (check_database, "check HENGJIAN_DATA_DIR and DATABASE_URL, then run `hengjian upgrade`"),
    "broker": (check_broker, "check REDIS_URL, start Redis, and start `celery -A labsite.celery worker`"),
    "storage": (check_storage, "check free space and permissions in the data folder, or the S3 settings"),
    "seal key": (check_key, "as an administrator, install a new key under Lab > Seal key"),
    "disk": (check_disk, "make room, or move the backups with HENGJIAN_BACKUP_DIR"),
    "backups": (check_backups, "a running server makes one each day; Lab > Backups says why one failed"),
    "timestamps": (check_timestamps, "check HENGJIAN_TIMESTAMP_URL"),
    "mail": (check_mail, "check EMAIL_URL, as in smtp+ssl://lab%40example.com:password@smtp.example.com:465"),
}


class Command(LabCommand):
    help = "Check what the lab needs, from fonts to mail, and say how to mend each."
    needs_lab = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--mail-to", default="", metavar="ADDRESS", help="also send a trial mail")

    def handle(self, *args: Any, **options: Any) -> None:
        failed, mail_to = [], options.get("mail_to", "")
        for name, (check, remedy) in (CHECKS | {"mail": (lambda: check_mail(mail_to), CHECKS["mail"][1])}).items():
            try:
                self.stdout.write(f"ok       {name}: {check()}")
            except Exception as fault:
                failed += [] if isinstance(fault, Advice) else [name]
                cause = hide_secrets(" ".join(str(fault).split()))
                mark = "warning" if isinstance(fault, Advice) else "FAILED "
                self.stdout.write(f"{mark}  {name}: {cause}\n         To mend: {remedy}")
        if failed:
            raise CommandError(f"Failed: {', '.join(failed)}.")
