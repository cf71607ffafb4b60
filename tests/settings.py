"""The real settings, cut off from any lab that this machine holds."""

import atexit
import os
import shutil
import tempfile

for name in list(os.environ):
    if name.startswith(("HENGJIAN_", "AWS_", "CELERY_")) and name != "HENGJIAN_CHROMIUM":
        del os.environ[name]
for name in ("REDIS_URL", "EMAIL_URL", "LANGUAGE", "LC_ALL", "LC_MESSAGES"):
    os.environ.pop(name, None)

folder = tempfile.mkdtemp(prefix="hengjian-test-")
atexit.register(shutil.rmtree, folder, ignore_errors=True)
os.environ |= {
    "HENGJIAN_DATA_DIR": folder,
    "HENGJIAN_SECRET_KEY": "for tests only",
    "DATABASE_URL": os.environ.get("TEST_DATABASE_URL", ""),
    "LANG": "C.UTF-8",
    "DJANGO_ALLOW_ASYNC_UNSAFE": "true",  # Playwright runs an event loop in the tests' thread
}

from labsite.settings import *  # noqa: E402, F403
from labsite.settings import DATABASES  # noqa: E402

TEST_SERVER = os.environ["DATABASE_URL"]
database = DATABASES["default"]
database["CONN_MAX_AGE"] = 0
if "sqlite" in database["ENGINE"]:
    database["TEST"] = {"NAME": f"{folder}/test.sqlite3"}  # a file, so that threads lock it as they would in a lab
    database["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
else:
    database["TEST"] = {"NAME": f"test_hengjian_{os.getpid()}"}
    database["OPTIONS"] = {"options": "-c synchronous_commit=off"}

TASKS_RUN = "inline"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
