import os

from django.core.wsgi import get_wsgi_application

from labcore.jobs.processes import collect_garbage_less_often, use_processes
from labsite import data_dir

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labsite.settings")
data_dir.prepare()
collect_garbage_less_often()

application = get_wsgi_application()
use_processes()
