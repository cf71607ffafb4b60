from typing import Any

from celery import shared_task
from django.core.files.storage import default_storage

from instruments.importing import previews
from labcore.jobs.models import Job
from labcore.jobs.running import Progress, run_job

PREVIEW_ROWS = 200  # on one page


def _import(job: Job, progress: Progress) -> dict[str, Any]:
    with default_storage.open(job.arguments["file"]) as file:
        content, given = file.read(), job.arguments
    return previews.run(given["register"], content, given.get("settled"), job.owner, given["apply"], progress)


@shared_task(is_heavy=True)
def import_register(job_id: int) -> None:
    run_job(job_id, _import)
