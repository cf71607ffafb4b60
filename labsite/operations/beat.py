"""Celery's scheduler, which after a clock was set back would wait for the old time to come again."""

from typing import Any

from celery.beat import PersistentScheduler


class Scheduler(PersistentScheduler):
    def tick(self, *args: Any, **options: Any) -> Any:
        for entry in self.schedule.values():
            if entry.last_run_at > self.app.now():
                entry.last_run_at = self.app.now()
                self._heap = None  # it has the old times too
        return super().tick(*args, **options)
