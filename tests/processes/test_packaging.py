"""Installed as a user would, and run outside the checkout on a system with no Chinese font."""

import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support.cases import ROOT
from tests.support.lab import pdf_text

pytestmark = pytest.mark.packaging


def pip(programs, *arguments):
    subprocess.run([programs / "pip", "--quiet", "--disable-pip-version-check", *arguments], check=True)


def wheel_of(source, folder):
    pip(Path(sys.executable).parent, "wheel", "--no-deps", "--wheel-dir", folder, source)
    return next(folder.glob("hengjian-*.whl"))


def test_a_package_from_git_has_all_that_one_from_this_folder_has(tmp_path):
    """Apart from files that are not committed yet. So the test below speaks for both."""
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    from_git, from_here = (
        set(zipfile.ZipFile(wheel_of(source, tmp_path / name)).namelist())
        for name, source in (("git", f"git+{ROOT.as_uri()}"), ("here", ROOT))
    )
    changed = subprocess.check_output(["git", "status", "--porcelain", "--untracked-files=all"], cwd=ROOT, text=True)
    assert "labsite/assets/locale/zh_Hans/LC_MESSAGES/django.mo" in from_git
    assert [name for name in from_here - from_git if name.removeprefix("labsite/assets/") not in changed] == []


@pytest.fixture
def latin_fonts_only(tmp_path):
    latin = subprocess.check_output(["fc-match", "--format=%{file}", "Liberation Serif"], text=True)
    (tmp_path / "fonts").mkdir()
    (tmp_path / "fonts" / "latin.ttf").symlink_to(latin)
    configuration = tmp_path / "fonts.conf"
    configuration.write_text(
        f"<fontconfig><dir>{tmp_path}/fonts</dir><cachedir>{tmp_path}/cache</cachedir></fontconfig>"
    )
    return str(configuration)


def test_an_installed_package_issues_a_readable_chinese_certificate(install, tmp_path, latin_fonts_only):
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    programs = tmp_path / "venv" / "bin"
    pip(programs, "install", "--no-compile", "--constraint", ROOT / "requirements.txt", wheel_of(ROOT, tmp_path))
    lab = install(programs=programs, FONTCONFIG_FILE=latin_fonts_only)
    password = re.search(r"password: (\S+)", lab.run("demo"))[1]
    assert "bundled sans-serif font" in lab.run("doctor")
    lab.serve()

    supervisor = lab.user("supervisor2", password)
    assert "待审" in supervisor.get("/", headers={"Accept-Language": "zh-CN"}).text
    for asset in supervisor.page("/").xpath("//link/@href | //script/@src"):
        assert supervisor.get(asset).content
    waiting = "//tr[contains(., 'To be approved') and not(contains(., 'Passed'))]//a/@href"
    (review,) = supervisor.page("/queue/").xpath(waiting)
    supervisor.sign(review)
    certificate = supervisor.issued_pdf(review)
    assert "校准证书" in pdf_text(certificate)
    assert "Fallback" in fonts_of(certificate)


def fonts_of(content):
    return subprocess.run(["pdffonts", "-"], input=content, capture_output=True, check=True).stdout.decode()
