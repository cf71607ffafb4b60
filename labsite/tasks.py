from contextlib import suppress

from celery import shared_task

from certificates.numbers import series
from labcore.files import disk
from labcore.people.models import User
from labsite.operations import daily_backups


@shared_task(is_heavy=True)
def back_up(now: bool = False) -> None:
    if User.objects.exists():
        with suppress(OSError):  # the backup says what is wrong with its folder
            series.keep_the_notes()
    daily_backups.back_up_if_due(now)
    disk.keep_reserve()
