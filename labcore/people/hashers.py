"""Django's password hash, made to take turns."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

from django.contrib.auth.hashers import PBKDF2PasswordHasher

NICENESS = 4  # below the pages, and above the renderers


def _yield_to_pages() -> None:
    if sys.platform == "linux" and hasattr(os, "nice"):  # elsewhere it would slow the whole process
        os.nice(NICENESS)


_THREADS = ThreadPoolExecutor(os.cpu_count() or 1, "passwords", _yield_to_pages)


class InTurns(PBKDF2PasswordHasher):
    """Each takes a core for a good part of a second, so that ten at once would stall everybody's typing."""

    def encode(self, password: str, salt: str, iterations: int | None = None) -> str:
        return _THREADS.submit(super().encode, password, salt, iterations).result()
