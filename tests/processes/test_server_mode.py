import shutil
import subprocess
from functools import partial
from zipfile import ZipFile

import boto3
import pytest

from certificates.models import Certificate
from labsite.operations import backups
from tests.support.cases import ROOT
from tests.support.lab import PASSWORD, pdf_text
from tests.support.processes import SERVICES, free_port, wait_until


def compose_program():
    for program in (["docker", "compose"], ["docker-compose"]):
        if shutil.which(program[0]) and subprocess.run([*program, "version"], capture_output=True).returncode == 0:
            return program
    pytest.skip("needs Docker Compose")


@pytest.mark.optional
def test_the_compose_file_is_valid_and_has_no_built_in_password(tmp_path, monkeypatch):
    check = [*compose_program(), "config", "--quiet"]
    monkeypatch.delenv("POSTGRES_PASSWORD", raising=False)
    shutil.copy(ROOT / "docker-compose.yml", tmp_path)
    (tmp_path / ".env").write_text("")
    assert "POSTGRES_PASSWORD" in subprocess.run(check, cwd=tmp_path, capture_output=True, text=True).stderr
    (tmp_path / ".env").write_text("POSTGRES_PASSWORD=test\n")
    subprocess.run(check, cwd=tmp_path, check=True)


def test_the_compose_commands_run_a_lab_and_pass_their_health_checks(server, technician):
    submission = technician.check(technician.belt_check(3))
    server.shell(SERVICES["upgrade"]["command"])
    assert "no worker" in server.run("doctor", status=1)
    for name in ("web", "worker", "beat"):
        server.service(name)
    server.user("supervisor2", PASSWORD).sign(submission.get_absolute_url())
    wait_until(Certificate.objects.filter(status="valid").exists)
    for name in ("web", "worker", "beat"):
        server.shell(SERVICES[name]["healthcheck"]["test"].replace("$$", "$").replace(":8000", f":{server.port}"))
    assert "workers: 1" in server.run("doctor")
    assert PASSWORD not in server.log


@pytest.fixture
def bucket(embedded):
    port = free_port()
    embedded.start(f"moto_server --host 127.0.0.1 --port {port}", port)
    keys = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
    embedded.environment |= {name.upper(): value for name, value in keys.items()} | {
        "HENGJIAN_S3_BUCKET": "documents",
        "HENGJIAN_S3_ENDPOINT": f"http://127.0.0.1:{port}",
    }
    service = boto3.resource("s3", "us-east-1", endpoint_url=embedded.environment["HENGJIAN_S3_ENDPOINT"], **keys)
    return service.create_bucket(Bucket="documents")


def test_documents_go_to_s3_and_come_back_through_a_backup(embedded, bucket, technician, install):
    certificate = technician.approve(technician.belt_check(3))
    embedded.serve()
    wait_until(Certificate.objects.filter(status="valid").exists)
    download = embedded.user("customer", PASSWORD).get(f"/certificates/{certificate.pk}/files/certificate/")
    assert certificate.number in pdf_text(download.content)
    assert {document.file.name for document in certificate.documents.all()} <= {o.key for o in bucket.objects.all()}
    assert not (embedded.folder / "files").exists()

    embedded.run("backup", "lab.zip")
    on_disk = install("on-disk")
    on_disk.run("restore", embedded.folder / "lab.zip")
    on_disk.run("verify_archive")

    days = partial((embedded.folder / "backups" / "daily").glob, "*.zip")
    embedded.run("shell", "-c", "from labsite.operations.daily_backups import *; back_up_if_due(now=True)")
    wait_until(lambda: any(backups.copied_files(ZipFile(day), backups.manifest_of(day)) for day in days()))
    of_a_day = install("of-a-day")
    of_a_day.run("restore", max(days()))
    assert "No differences in 4 documents" in of_a_day.run("verify_archive")


def test_the_deployment_check_is_clean_behind_https(install):
    lab = install(HENGJIAN_HTTPS="1", HENGJIAN_ALLOWED_HOSTS="lab.example.org")
    assert "no issues" in lab.run("check", "--deploy", "--fail-level", "WARNING")
