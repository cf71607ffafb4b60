"""What a day's backup writes beyond the database, after 20 certificates, with 2000 on file against 200."""

import os
import time
import zipfile
from pathlib import Path

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from benchmarks.lists import add_instruments, add_sessions
from benchmarks.timing import report_count
from certificates.models import Certificate, Document
from certificates.snapshot import sha256
from labsite.demo import registers
from labsite.demo.orders import market_order, work_through
from labsite.demo.sessions import Technician
from labsite.operations import daily_backups


def on_the_disk() -> dict[Path, tuple[int, int]]:
    files = (path for path in Path(settings.BACKUP_DIR).rglob("*") if path.is_file())
    return {path: (path.stat().st_mtime_ns, path.stat().st_size) for path in files}


def written_by_a_backup() -> int:
    before = on_the_disk()
    time.sleep(1)  # a backup is named by its second
    daily_backups.back_up_if_due(now=True)
    last = daily_backups.stored()[0]
    assert last.is_complete and last.path not in before
    with zipfile.ZipFile(last.path) as archive:
        database = sum(one.compress_size for one in archive.infolist() if one.filename.startswith("tables/"))
    return sum(state[1] for path, state in on_the_disk().items() if before.get(path) != state) - database


def add_stand_ins(sizes: dict[str, int]) -> None:
    """Random bytes, as large as a real certificate's files."""
    for certificate in Certificate.objects.filter(documents=None):
        for kind, size in sizes.items():
            content = os.urandom(size)
            name = default_storage.save(f"certificates/2020/{certificate.pk}-{kind}.bin", ContentFile(content))
            Document.objects.create(certificate=certificate, kind=kind, file=name, digest=sha256(content))


def run() -> None:
    settings.TASKS_RUN = "inline"
    technician = Technician(lab := registers.create("!"))

    def issue(count: int) -> list[Certificate]:
        order = market_order(lab, count)
        return [technician.approve(session) for session in work_through(technician, order, count)]

    sizes = {document.kind: document.file.size for document in issue(1)[0].documents.all()}
    print("  a verification's files: " + ", ".join(f"{kind} {size / 1000:.0f} kB" for kind, size in sizes.items()))
    instruments, written = add_instruments(lab), []
    for numbers in (range(203), range(203, 2019)):  # two in a hundred of these have no certificate
        add_sessions(lab, instruments, numbers)
        add_stand_ins(sizes)
        written_by_a_backup()
        on_file = Certificate.objects.count()
        issue(20)
        written.append(written_by_a_backup())
        print(f"  with {on_file} on file: {written[-1] / 10**6:.2f} MB")
    report_count("the larger lab / the smaller", written[1] / written[0], 1.2)
