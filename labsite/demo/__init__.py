"""A demonstration lab. Its people and companies are invented; its sessions go through the real services."""

import secrets
from multiprocessing.pool import ThreadPool
from pathlib import Path

from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.test import override_settings

from certificates import notices
from certificates.documents.sealing import key_in_use
from certificates.models import Lab
from certificates.signing import issuing
from labcore.files.durable import write_private
from labcore.jobs.processes import with_processes
from labsite.demo import orders, registers, scope, sessions, weights


def _logins_file() -> Path:
    return Path(settings.DATA_DIR) / "demo-logins.txt"


def is_demonstration() -> bool:
    return Lab.objects.filter(is_demo=True).exists()


def logins() -> str:
    return _logins_file().read_text(encoding="utf-8") if is_demonstration() and _logins_file().exists() else ""


def follow_address(address: str) -> None:
    """So that the QR codes of new demonstration certificates lead to the running server."""
    Lab.objects.filter(is_demo=True, public_address__startswith="http://127.0.0.1").update(public_address=address)


def load() -> None:
    password = secrets.token_hex(6)
    with transaction.atomic():
        lab = registers.create(make_password(password))
        weights.register(lab)
        scope.create(lab)
    lines = [f"  {user.role:<14} {name:<12} password: {password}" for name, user in lab.people.items()]
    write_private(_logins_file(), "\n".join(["Demonstration logins (role, login name, password):", *lines]).encode())
    key_in_use()

    # Rendering takes most of the time, so it runs beside the typing and signing.
    with override_settings(TASKS_RUN="never", MAIL_ENABLED=False), with_processes(), ThreadPool(2) as pool:
        sessions.create(lab, pool)
        pool.apply_async(issuing.issue, (sessions.Technician(lab).approve(weights.session(lab)).pk,))
        orders.create(lab)
        pool.close()
        pool.join()
        notices.remind()
