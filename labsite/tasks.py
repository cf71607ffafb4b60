from celery import shared_task

from labcore.files import disk
from labsite.operations import daily_backups


@shared_task(is_heavy=True)
def back_up(now: bool = False) -> None:
    daily_backups.back_up_if_due(now)
    disk.keep_reserve()
