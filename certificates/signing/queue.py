"""What waits for a signature, and whose."""

from django.db.models import Exists, OuterRef, QuerySet

from budgets.models import Revision, Session
from budgets.scope import people
from certificates.models import Lab, Signature, Submission
from certificates.signing import workflow
from labcore.people.models import User
from labcore.people.roles import SUPERVISORS


def waiting() -> QuerySet[Submission]:
    found = Submission.objects.filter(stage__in=Submission.OPEN).defer("content").order_by("pk")
    return found.prefetch_related("session__instrument__customer", "session__operator", "session__method")


def signable(user: User) -> QuerySet[Submission]:
    """Those to which `workflow.obstacle` has no objection. That stays the guard; this spares asking it."""
    if user.role not in SUPERVISORS:
        return waiting().none()
    signed = Signature.objects.filter(submission=OuterRef("pk"), person=user)
    if Lab.current().one_supervisor:
        signed = signed.filter(role=Signature.Role.OPERATOR)
    typed = Revision.objects.filter(session=OuterRef("session"), author=user)
    found = waiting().exclude(Exists(signed)).exclude(Exists(typed), purpose=Submission.Purpose.CERTIFICATE)
    for stage, role in workflow.NEXT_ROLE.items():
        found = found.exclude(stage=stage, service__in=people.closed_to(user, role))
    replacements = found.filter(session__replaces__isnull=False).prefetch_related(None)
    return found.exclude(pk__in=[one.pk for one in replacements if user.pk in workflow.authors_of(one)])


def drafts_of(user: User) -> QuerySet[Session]:
    """Those that this person may sign as their operator."""
    typed = Revision.objects.filter(session=OuterRef("pk"), author=user)
    return Session.objects.filter(Exists(typed), state__in=Session.EDITABLE).order_by("pk")


def following(user: User, submission: Submission) -> Submission | None:
    others = signable(user).exclude(pk=submission.pk)
    return others.filter(pk__gt=submission.pk).first() or others.first()
