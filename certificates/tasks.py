import datetime as dt

from axes.models import AccessAttempt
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
LONGEST_WAIT_OF_A_MAIL = dt.timedelta(minutes=2**notices.MAX_MAIL_ATTEMPTS)


@shared_task(lane=RENDERING)
def issue_certificate(certificate_id: int) -> None:
    if not issuing.is_resting(certificate_id):
        issuing.issue(certificate_id)


@shared_task(lane="mail")
def send_notice(notice_id: int) -> None:
    notices.mail(notice_id)


def _forget_a_wrong_clock() -> None:
    """What was put off under a clock that ran ahead would otherwise wait for that time to come again."""
    now = timezone.now()
    far_off = Notice.objects.filter(mail_due_at__gt=now + LONGEST_WAIT_OF_A_MAIL)
    if far_off.exists():
        far_off.update(mail_due_at=now)
    wrong_logins = AccessAttempt.objects.filter(attempt_time__gt=now + dt.timedelta(minutes=1))
    if wrong_logins.exists():
        wrong_logins.update(attempt_time=now)


@shared_task
def sweep() -> None:
    """Starts again whatever is owed. The database is the queue of record; the broker only makes it prompt."""
    _forget_a_wrong_clock()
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
