"""Real processes of one installation, on loopback."""

import os
import shlex
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import lxml.html
import psycopg
import requests
import yaml

from tests.support.cases import ROOT

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition, patience=180):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.02)
    return result


def postgres_url(server, name):
    return urlsplit(server)._replace(path=f"/{name}").geturl()


@contextmanager
def postgres_database(server):
    """An empty one, for as long as it is needed."""
    name = f"test_hengjian_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as link:
        link.execute(f"CREATE DATABASE {name}")
        try:
            yield postgres_url(server, name)
        finally:
            link.execute(f"DROP DATABASE {name} WITH (FORCE)")


def kill(process):
    """With its children, and with no chance to tidy up."""
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


class Installation:
    def __init__(self, folder, programs=Path(sys.executable).parent, **variables):
        folder.mkdir(exist_ok=True)
        self.folder, self.processes, self.port = folder, [], free_port()
        foreign = ("HENGJIAN_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "AWS_", "CELERY_", "PYTHONPATH")
        foreign += ("PYTHONDONTWRITEBYTECODE",)  # or each process would compile its libraries again
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(foreign)} | {
            "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
            "HENGJIAN_DATA_DIR": str(folder),
            "GUNICORN_CMD_ARGS": f"--bind 127.0.0.1:{self.port}",
            "no_proxy": "127.0.0.1",
            **variables,
        }

    def shell(self, line, status=0):
        done = subprocess.run(line, shell=True, env=self.environment, cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    def run(self, *arguments, status=0):
        return self.shell(shlex.join(["hengjian", *map(str, arguments)]), status)

    def start(self, line, port=None):
        with (self.folder / "log").open("a") as log:
            process = subprocess.Popen(
                shlex.split(line), env=self.environment, cwd=self.folder, stdout=log, stderr=log, start_new_session=True
            )
        self.processes.append(process)
        if port:
            wait_until(lambda: is_listening(port) or process.poll() is not None)
            assert process.poll() is None, self.log
        return process

    def serve(self):
        return self.start(f"hengjian serve --port {self.port}", self.port)

    def service(self, name):
        """The very command that docker-compose.yml gives it."""
        return self.start(SERVICES[name]["command"], self.port if name == "web" else None)

    def redis(self):
        """A private one. After it was killed, another comes up at the same address."""
        url = self.environment.setdefault("REDIS_URL", f"redis://127.0.0.1:{free_port()}/0")
        port = int(url.rpartition(":")[2].removesuffix("/0"))
        return self.start(f"redis-server --bind 127.0.0.1 --port {port} --save ''", port)

    @property
    def log(self):
        return (self.folder / "log").read_text() if self.processes else ""

    def close(self):
        for process in self.processes:
            kill(process)

    def user(self, name, password):
        return WebUser(f"http://127.0.0.1:{self.port}", password).log_in(name)


class NothingToSign(Exception):
    pass


class WebUser:
    """Reads pages and posts their forms."""

    def __init__(self, address, password):
        self.address, self.password, self.http = address, password, requests.Session()
        self.http.trust_env = False

    def get(self, path, **options):
        response = self.http.get(self.address + path, timeout=180, **options)
        response.raise_for_status()
        return response

    def post(self, path, **options):
        headers = {"X-CSRFToken": self.http.cookies["csrftoken"]}
        response = self.http.post(self.address + path, headers=headers, timeout=180, **options)
        response.raise_for_status()
        return response

    def page(self, path):
        return lxml.html.fromstring(self.get(path).text)

    def signing_form(self, path, **more):
        """Filled in, and ready to send."""
        form = next(iter(self.page(path).xpath("//main//form[.//input[@type='password']]")), None)
        if form is None:
            raise NothingToSign(path)
        values = {name: value.strip() or "Noted." for name, value in form.form_values()} | {"password": self.password}
        return lambda: self.post(form.get("action") or path, data=values | more)

    def sign(self, path):
        return self.signing_form(path)()

    def issued_pdf(self, review):
        """Waits for the certificate of the session with this page."""
        (page,) = wait_until(lambda: self.page(review).xpath("//header//a[starts-with(@href, '/certificates/')]/@href"))
        return self.get(f"{page}files/certificate/").content

    def log_in(self, name):
        self.get("/login/")
        assert "/login/" not in self.post("/login/", data={"username": name, "password": self.password}).url
        return self
