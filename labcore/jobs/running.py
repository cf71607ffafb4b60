"""Running a Job: its progress, its outcome, and a new start after a crash."""

import datetime as dt
import logging
import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from celery import current_app
from django.conf import settings
from django.core.files.storage import default_storage
from django.db.models import F
from django.utils import timezone, translation

from labcore.findings import Invalid, Refused
from labcore.jobs.background import enqueue
from labcore.jobs.liveness import is_worked_on, working_on
from labcore.jobs.models import Job
from labcore.people.models import User
from labcore.text import say

logger = logging.getLogger("hengjian.jobs")

STALLED_AFTER = dt.timedelta(minutes=5)
MAX_ATTEMPTS = 3
BEGUN = {"begun": True}  # the `result` of one that has left its queue

Progress = Callable[[float], None]


def start_job(task: Any, *, owner: User, arguments: dict[str, Any]) -> Job:
    job = Job.objects.create(owner=owner, task=task.name, arguments=arguments, language=translation.get_language())
    enqueue(task, job.pk)
    return job


def run_job(job_id: int, work: Callable[[Job, Progress], dict[str, Any]]) -> None:
    with working_on(job_id):
        _run(job_id, work)


def _run(job_id: int, work: Callable[[Job, Progress], dict[str, Any]]) -> None:
    running = Job.objects.filter(pk=job_id, state=Job.State.RUNNING)
    if not running.update(attempts=F("attempts") + 1, result=BEGUN, touched_at=timezone.now()):
        return
    job, last_report = Job.objects.get(pk=job_id), time.monotonic()

    def progress(share: float) -> None:
        nonlocal last_report
        if time.monotonic() - last_report > 0.3:
            last_report = time.monotonic()
            running.update(percent=int(share * 100), touched_at=timezone.now())

    with translation.override(job.language):
        try:
            running.update(result=work(job, progress), state=Job.State.DONE, percent=100)
        except (Invalid, Refused) as fault:
            running.update(result={"failure": str(fault.message)}, state=Job.State.FAILED)
        except Exception:
            logger.exception("Job %s failed", job)
            running.update(
                result={"failure": str(say("The task failed. The server's log has the cause."))}, state=Job.State.FAILED
            )


def resume_if_stalled(job: Job) -> None:
    """One that has begun is stalled as soon as its process is gone. One in a queue gets some time."""
    has_waited = abs(timezone.now() - job.touched_at) > STALLED_AFTER
    if job.state != Job.State.RUNNING or not (job.result == BEGUN or has_waited) or is_worked_on(job.pk):
        return
    unchanged = Job.objects.filter(pk=job.pk, state=Job.State.RUNNING, touched_at=job.touched_at)
    if job.attempts >= MAX_ATTEMPTS:
        with translation.override(job.language):
            failure = str(say("The task failed. The server's log has the cause."))
        unchanged.update(state=Job.State.FAILED, result={"failure": failure}, touched_at=timezone.now())
    elif unchanged.update(result={}, percent=0, touched_at=timezone.now()):
        enqueue(current_app.tasks[job.task], job.pk)


def resume_stalled_jobs() -> None:
    for job in Job.objects.filter(state=Job.State.RUNNING):
        resume_if_stalled(job)


def forget_the_queues() -> None:
    """As an embedded server starts: what waited in the last one's memory is gone."""
    Job.objects.filter(state=Job.State.RUNNING).update(result=BEGUN)
    shutil.rmtree(Path(settings.DATA_DIR) / "jobs", ignore_errors=True)


def clear_old_imports() -> None:
    """An uploaded file is kept for a day, between its preview and its import."""
    for job in Job.objects.filter(arguments__has_key="file", touched_at__lt=timezone.now() - dt.timedelta(days=1)):
        default_storage.delete(job.arguments["file"])
        job.delete()
