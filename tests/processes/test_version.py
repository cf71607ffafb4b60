"""The command's first words, and the one version that everything states."""

import re
from importlib import metadata

from certificates.documents.pages import Paper
from certificates.models import Document
from certificates.snapshot import Snapshot
from labcore import __version__
from tests.support import surface
from tests.support.lab import text_of


def test_the_command_and_the_package_state_the_version(install):
    lab = install()
    assert re.fullmatch(r"\d+\.\d+\.\d+", __version__)
    assert lab.run("--version") == lab.run("serve", "--version") == f"{__version__}\n"
    assert metadata.version("hengjian") == __version__


def test_help_has_the_labs_commands_and_leads_to_djangos(install):
    lab = install()
    listed = re.findall(r"^  (\w+)  +[A-Z]", lab.run("--help"), re.MULTILINE)
    assert set(listed) == set(surface.commands()) - {"makemessages"}
    assert "sqlflush" in lab.run("help", "--all")
    assert not list(lab.folder.iterdir())


def test_pages_and_documents_state_the_version(certificate, client_of):
    assert f"Hengjian {__version__}" in text_of(client_of("technician").get("/"))
    assert f"评定软件：衡鉴 {__version__}" in Paper(certificate.submission.snapshot).html("record")
    assert f">v{__version__}<".encode() in certificate.documents.get(kind=Document.Kind.DCC).read()


def test_a_record_of_an_earlier_release_claims_no_version(certificate):
    earlier = certificate.submission.content.replace(f',"software_version":"{__version__}"', "")
    assert "评定软件" not in Paper(Snapshot.thaw(earlier)).html("record")
