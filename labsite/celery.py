import os

from celery import Celery
from celery.signals import worker_init

from labcore.jobs.processes import yield_to_people

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labsite.settings")

app = Celery("hengjian")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()


@worker_init.connect
def _below_the_web_servers(**details: object) -> None:
    yield_to_people()
