"""Starts Celery tasks: on the broker in server mode, and on threads of this process in embedded mode."""

import logging
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import django
from celery import current_app
from django.conf import settings
from django.db import connections, transaction

from labcore.jobs.processes import is_apart, run_apart, width

logger = logging.getLogger("hengjian.tasks")

RENDERING = "rendering"

_LOCK = threading.Lock()
_in_a_lane = Counter[tuple[str, tuple[Any, ...]]]()  # the tasks that wait or run in this process


@cache
def _lane(module: str) -> ThreadPoolExecutor:
    """One for each app, so that a long import never holds up a certificate.

    Rendering's has a thread to spare, so that no renderer idles while a certificate is being stored.
    """
    threads = width() + 1 if module == RENDERING and is_apart() else 1
    return ThreadPoolExecutor(max_workers=threads, thread_name_prefix=module)


def _run_by_name(name: str, args: tuple[Any, ...]) -> None:
    django.setup()
    current_app.loader.import_default_modules()
    _run_in_thread(current_app.tasks[name], args)


def _run_in_thread(task: Any, args: tuple[Any, ...]) -> None:
    """A heavy one would keep the interpreter from the pages. It has a pool of its own, and so delays no PDF."""
    try:
        if getattr(task, "is_heavy", False) and is_apart():
            run_apart(_run_by_name, task.name, args, among="jobs")
        else:
            task.apply(args)
    except Exception:  # the scheduler's thread must go on
        logger.exception("%s could not be run", task.name)
    finally:
        connections.close_all()


def _put_in_its_lane(task: Any, args: tuple[Any, ...], is_a_reminder: bool) -> None:
    key = task.name, args

    def run() -> None:
        try:
            _run_in_thread(task, args)
        finally:
            with _LOCK:
                _in_a_lane[key] -= 1
                if not _in_a_lane[key]:
                    del _in_a_lane[key]

    with _LOCK:
        if is_a_reminder and key in _in_a_lane:
            return
        _in_a_lane[key] += 1
    _lane(getattr(task, "lane", task.__module__)).submit(run)


def _start(task: Any, args: tuple[Any, ...], is_a_reminder: bool = False) -> None:
    """With TASKS_RUN = "never", the caller does the work itself."""
    if settings.TASKS_RUN == "inline":
        task.apply(args, throw=True)
    elif settings.TASKS_RUN == "thread":
        _put_in_its_lane(task, args, is_a_reminder)
    elif settings.TASKS_RUN == "broker":
        try:
            with current_app.connection_for_write(
                transport_options={"max_retries": 0, "socket_connect_timeout": 2}
            ) as link:
                expires = settings.SWEEP_SECONDS if is_a_reminder else None
                task.apply_async(args, retry=False, connection=link, expires=expires)
        except Exception as fault:  # what is owed is in the database, and the sweep will find it
            logger.warning("The broker did not take %s: %s", task.name, fault)


def enqueue(task: Any, *args: Any) -> None:
    """Start `task` once the current transaction has committed."""
    transaction.on_commit(lambda: _start(task, args))


def enqueue_again(task: Any, *args: Any) -> None:
    """For the sweep, which comes again. Behind slow work, these do not pile up."""
    transaction.on_commit(lambda: _start(task, args, is_a_reminder=True))


def start_scheduler() -> None:
    """Celery beat's work, for embedded mode."""
    current_app.loader.import_default_modules()

    def repeat(name: str, seconds: int) -> None:
        while True:
            _run_in_thread(current_app.tasks[name], ())
            time.sleep(seconds)

    for entry in settings.CELERY_BEAT_SCHEDULE.values():
        threading.Thread(target=repeat, args=(entry["task"], entry["schedule"]), daemon=True).start()
