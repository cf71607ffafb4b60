"""Building a session's snapshot from its draft and the registers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from django.utils import timezone

from budgets.drafts import captures
from budgets.drafts.assembly import Draft, assemble
from budgets.drafts.doubts import confirmations_table
from budgets.drafts.names import CUSTOMER, PHOTOS, SITE, STANDARDS, standard_box
from budgets.models import Session
from budgets.onsite.models import Photo
from budgets.onsite.photos import photos_in
from budgets.onsite.times import times_table
from budgets.procedures import PROCEDURES
from budgets.scope.models import VERIFICATION
from budgets.sheets.tables import NO, YES, Table, head, out
from certificates.designs.models import Design
from certificates.models import Lab, Submission
from certificates.snapshot import (
    FORMAT,
    NOT_A_STANDARD,
    Correction,
    PhotoFacts,
    Replacement,
    ServiceFacts,
    Snapshot,
    StandardFacts,
)
from instruments.models import Standard
from labcore import __version__
from labcore.text import Text, in_both, join, lift, say
from labcore.text.markup import to_plain

_LAB = ("name", "english_name", "address", "phone", "email", "authorizations", "logo", "seal_image", "mark")
_CUSTOMER = ("name", "address")
_INSTRUMENT = ("name", "model", "serial_number", "manufacturer")
_PAPER_ORDER = ("header", "readings", "setup", "options", "annex")

Values = dict[str, tuple[Text, Text | str]]


def last_submission(session: Session) -> Submission | None:
    return session.submissions.filter(purpose=Submission.Purpose.CERTIFICATE).first()


def _facts(instance: object, names: tuple[str, ...]) -> dict[str, str]:
    return {name: str(getattr(instance, name)) for name in names}


def lab_facts(lab: Lab) -> dict[str, str]:
    return _facts(lab, _LAB)


def _standards(draft: Draft, ticked: Sequence[Standard]) -> Iterator[StandardFacts]:
    for standard in ticked:
        found = standard.certificate_on(draft.context.tested_on) if draft.context.tested_on else None
        number, issuer, valid_until = (found.number, found.issuer, found.valid_until) if found else ("", "", None)
        yield StandardFacts(
            standard.pk,
            standard.name,
            standard.serial_number,
            standard.specification,
            standard.accuracy,
            number,
            issuer,
            valid_until,
        )


def _service(draft: Draft) -> ServiceFacts | None:
    cover, line = draft.cover, draft.cover.service
    if line is None:
        return None
    number = line.entitlement.number if line.entitlement else ""
    may_bear_cma = cover.has_cma and draft.evaluation.document not in ("verification", "notice", "none")
    return ServiceFacts(
        line.pk,
        line.name,
        line.measuring_range,
        authorisation=number if line.purpose == VERIFICATION else "",
        accreditation=number if cover.claimed else "",
        cma=line.cma.number if line.cma and may_bear_cma else "",
    )


def _photos(draft: Draft) -> Iterator[PhotoFacts]:
    for photo in photos_in(draft.entries):
        subject, taken_at = (
            in_both(Photo.Kind(photo.kind).label),
            f"{timezone.localtime(photo.taken_at):%Y-%m-%d %H:%M}",
        )
        yield PhotoFacts(
            str(photo.token), photo.kind, subject, str(photo.file.name), photo.digest, str(photo.author), taken_at
        )


def _lab_limits(draft: Draft) -> list[Table]:
    """An override is printed, so that nobody takes it for the specification's limit."""
    limits, record = PROCEDURES[draft.record.procedure].limits, draft.record
    rows = [
        [out(limit.label), out(f"{record.lab_limits[limit.key]:f}"), out(limit.default)]
        for limit in limits
        if limit.key in record.lab_limits and limit.in_settings
    ]
    heads = [head(say("Limit")), head(say("The lab's value")), head(say("Usual value"))]
    return [Table(say("Limits set by the lab"), [heads], rows, role="options")] if rows else []


def _with_captures(draft: Draft) -> list[Table]:
    if not (taken := draft.record.captures):
        return draft.tables
    labels = {draft.rows.path(name): label for name, label in draft.labels.items()}
    return [*(captures.marked(table, taken) for table in draft.tables), captures.frames_table(taken, labels)]


def _confirmations(draft: Draft) -> Table:
    return confirmations_table(draft.doubts, draft.labels, {name: cell.text for name, cell in draft.boxes.items()})


def _on_paper(tables: list[Table]) -> list[Table]:
    printed = [table.on_paper() for table in tables if table.body and table.role in _PAPER_ORDER]
    return sorted(printed, key=lambda table: _PAPER_ORDER.index(table.role))


def _values(draft: Draft, standards: list[StandardFacts]) -> Values:
    values: Values = {}
    for name, cell in draft.boxes.items():
        if name == SITE and name not in draft.entries:  # it is the order's, and no value of this record
            continue
        if cell.entry and not name.startswith((STANDARDS, CUSTOMER)):  # these follow below, in full
            shown = {"check": YES if draft.entries.get(name) == "true" else NO, "choice": cell.text}.get(
                cell.entry.kind
            )
            if value := shown or draft.entries.get(name) or cell.text:
                values[name] = draft.labels[name], value
    instrument = draft.session.instrument
    for owner, names in ((instrument, _INSTRUMENT), (draft.context.customer, _CUSTOMER)):
        for name in names:
            label = join([in_both(owner._meta.verbose_name), in_both(owner._meta.get_field(name).verbose_name)], " · ")  # type: ignore[union-attr]
            values[f"{owner._meta.model_name}.{name}"] = label, getattr(owner, name)
    for label, value in instrument.spec.described() if instrument.spec else ():
        values[f"parameter.{label.en}"] = label, value
    for facts in standards:
        described = join([facts.name, facts.accuracy, facts.certificate, facts.valid_until or ""], ", ", "，")
        values[standard_box(facts.id)] = join([say("Measurement standard"), facts.serial_number]), described
    return values


def _said(value: Text | str) -> str:
    """Earlier snapshots have M1 for M₁, which is no correction."""
    return to_plain(lift(value).en).translate(str.maketrans("₁₂₃", "123"))


def _corrections(session: Session, earlier: Submission, values: Values) -> Iterator[Correction]:
    before = earlier.snapshot.values
    since = earlier.revision if earlier.session_id == session.pk else 1
    revisions = list(session.revisions.filter(number__gt=since).select_related("author"))
    for name in values | before:
        label = (values.get(name) or before[name])[0]
        old, new = (found[name][1] if name in found else "" for found in (before, values))
        if _said(old) != _said(new):
            revision = next((revision for revision in revisions if name in revision.changes), None)
            by, at = (
                (str(revision.author), f"{timezone.localtime(revision.created_at):%Y-%m-%d %H:%M}")
                if revision
                else ("", "")
            )
            yield Correction(label, old, new, by, at)


def preview(session: Session, draft: Draft | None = None) -> Snapshot:
    """The snapshot as it would be now, less what is typed on the signing page."""
    draft = draft or assemble(session)
    lab, instrument, procedure = Lab.current(), session.instrument, PROCEDURES[session.procedure]
    about = session.method.definition["method"] if session.method and session.method.definition else {}
    context, evaluation = draft.context, draft.evaluation
    standards, facilities = (list(_standards(draft, ticked)) for ticked in (context.standards, context.facilities))
    record, photos = draft.record.stored(), list(_photos(draft))
    standards += [StandardFacts(NOT_A_STANDARD, **vars(one)) for one in procedure.reports.equipment(record)]
    values = _values(draft, standards + facilities) | {
        PHOTOS + photo.token: (say("Photograph"), join([photo.subject, photo.taken_at])) for photo in photos
    }
    language = "en" if context.settings.get("language") == "en" else "zh-hans"
    of_the_lab = procedure.cited_for(instrument.kind, draft.settings.designation)
    cited = (draft.cover.service and draft.cover.service.designation) or of_the_lab
    basis = to_plain(evaluation.basis.en if language == "en" else evaluation.basis.zh) or cited
    order = session.item.order if session.item else None
    earlier = last_submission(session) or (session.replaces and last_submission(session.replaces))
    return Snapshot(
        format=FORMAT,
        record_number=session.number,
        language=language,
        procedure=procedure.key,
        procedure_version=procedure.version,
        software_version=__version__,
        title=lift(about["name"]) if about else procedure.title_for(instrument.kind),
        designation=str(join([about.get("designation", ""), session.method])) if about else basis,
        overview=lift(about.get("description", "")) if about else procedure.overview,
        record=record,
        evaluation=draft.evaluation,
        record_tables=_on_paper(
            [*_with_captures(draft), _confirmations(draft), times_table(draft), *_lab_limits(draft)]
        ),
        certificate_tables=_on_paper([*procedure.certificate(draft.record, evaluation), *_lab_limits(draft)]),
        lab=lab_facts(lab),
        design=Design.current(evaluation.document, lab).facts(),
        customer=_facts(context.customer, _CUSTOMER) | {"id": str(context.customer.pk)},
        instrument=_facts(instrument, _INSTRUMENT),
        parameters=instrument.spec.described() if instrument.spec else [],
        standards=standards,
        facilities=facilities,
        photos=photos,
        order=_facts(order, ("number", "reference")) if order and order.customer_id == context.customer.pk else {},
        site=context.site,
        service=_service(draft),
        has_a_scope=draft.cover.is_enforced,
        is_demo=lab.is_demo,
        values=values,
        finding_labels={finding.key: draft.label_of(finding) for finding in draft.evaluation.findings},
        replaces=Replacement(session.replaces.certificate.number, session.replacement_reason)
        if session.replaces
        else None,
        earlier_corrections=earlier.snapshot.all_corrections if earlier and earlier.session_id == session.pk else [],
        corrections=list(_corrections(session, earlier, values)) if earlier else [],
    )


def completed(snapshot: Snapshot, justifications: dict[str, str], reason: str) -> Snapshot:
    corrections = [replace(correction, reason=reason) for correction in snapshot.corrections]
    return replace(snapshot, justifications=justifications, corrections=corrections)


def current_snapshot(session: Session) -> tuple[Snapshot, Submission | None]:
    """The frozen one, unless the session is a draft."""
    submission = None if session.state in (*Session.EDITABLE, Session.State.DISCARDED) else last_submission(session)
    return submission.snapshot if submission else preview(session), submission
