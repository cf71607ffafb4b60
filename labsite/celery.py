import os

from celery import Celery
from celery.signals import worker_init

from labcore.jobs.processes import yield_to_people
from labsite import data_dir

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labsite.settings")

app = Celery("hengjian")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()


@worker_init.connect
def _begin_below_the_web_servers(**details: object) -> None:
    data_dir.ensure_not_later(data_dir.data_dir())
    yield_to_people()
