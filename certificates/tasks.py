from celery import shared_task
from django.utils import timezone

from certificates import notices
from certificates.archive import corrections
from certificates.models import Notice
from certificates.signing import issuing
from labcore.chain import links
from labcore.jobs.background import RENDERING, enqueue_again
from labcore.jobs.running import clear_old_imports, resume_stalled_jobs

EXAMINED_EACH_SWEEP = 200


@shared_task(lane=RENDERING)
def issue_certificate(certificate_id: int) -> None:
    if not issuing.is_resting(certificate_id):
        issuing.issue(certificate_id)


@shared_task(lane="mail")
def send_notice(notice_id: int) -> None:
    notices.mail(notice_id)


@shared_task
def sweep() -> None:
    """Starts again whatever is owed. The database is the queue of record; the broker only makes it prompt."""
    for certificate_id in issuing.owed():
        enqueue_again(issue_certificate, certificate_id)
    for notice_id in Notice.objects.filter(mail_due_at__lte=timezone.now()).values_list("pk", flat=True):
        enqueue_again(send_notice, notice_id)
    resume_stalled_jobs()
    links.head()
    notices.of_orders().announce_what_is_ready()
    corrections.examine(EXAMINED_EACH_SWEEP)


@shared_task
def remind() -> None:
    notices.remind()
    clear_old_imports()
