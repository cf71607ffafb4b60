"""Many records under one password."""

import lxml.html
import pytest
from django.urls import reverse

from budgets.models import Session
from budgets.orders.models import Order
from certificates.models import Certificate, Lab, Notice, Signature, Submission
from certificates.signing import queue, workflow
from certificates.signing.batches import Candidate
from instruments.models import StandardCertificate
from labsite.demo.orders import work_through
from labsite.demo.sessions import broken_seal_session
from tests.support.lab import PASSWORD, example_session, fresh, sign, text_of

pytestmark = pytest.mark.usefixtures("blank_pdfs")


class BatchPage:
    """Does what the page's script does."""

    def __init__(self, client, name, response=None):
        self.client, self.path = client, reverse(name)
        self.html = lxml.html.fromstring((response or client.get(self.path)).content.decode())
        self.values = {box.name: box.value for box in self.html.xpath("//form[@id='batch']//input[@type='hidden']")}

    def row(self, session):
        return self.html.get_element_by_id(f"record-{session.pk}")

    def may_tick(self, session):
        return bool(self.row(session).xpath(".//input[@name='id'][not(@disabled)]"))

    def open(self, session, words=""):
        (address,) = self.row(session).xpath(".//@data-open")
        part = lxml.html.fromstring(self.client.get(address).content.decode())
        self.values |= {box.name: box.value or words for box in part.xpath(".//input | .//textarea")}
        return part.text_content()

    def sign(self, *sessions, password=PASSWORD):
        return self.client.post(
            self.path, self.values | {"id": [s.pk for s in sessions], "password": password}, follow=True
        )


@pytest.fixture
def drafts(technician, order):
    """The last one fails."""
    *sound, last = work_through(technician, order, 3)
    return [*sound, technician.confirm(technician.type_in(last, {"points.4.up.I": "15.020"}))]


def states(sessions):
    return [fresh(session).state for session in sessions]


def test_three_passwords_give_each_record_its_own_three_signatures(client_of, drafts):
    for name, page in (("technician", "batch_submit"), ("supervisor1", "batch_sign"), ("supervisor2", "batch_sign")):
        batch = BatchPage(client_of(name), page)
        assert [batch.may_tick(session) for session in drafts] == [True, True, False]
        assert "15.020" in batch.open(drafts[2])
        assert "Records signed: 3." in text_of(batch.sign(*drafts))
        batch.sign(*drafts)  # a double click
    certificates = Certificate.objects.order_by("session_id")
    assert [(c.number[:2], c.number[-1], c.status) for c in certificates] == [
        ("JD", "1", "valid"),
        ("JD", "2", "valid"),
        ("TZ", "1", "valid"),
    ]
    assert all(c.submission.is_intact for c in certificates)
    assert (Signature.objects.count(), len({c.submission.digest for c in certificates})) == (9, 3)
    told = [(notice.recipient.username, notice.english) for notice in Notice.objects.order_by("pk")]
    assert [name for name, _ in told] == ["supervisor1", "supervisor2", "supervisor2", "customer"]
    assert all("Failed 1, Passed 2" in text for _, text in told)


def test_a_flagged_record_is_not_signed_unopened_whatever_is_posted(technician, client_of, drafts):
    assert "must be opened" in text_of(BatchPage(client_of("technician"), "batch_submit").sign(*drafts))
    assert states(drafts) == ["submitted", "submitted", "draft"]
    technician.submit(drafts[2])
    colleague, batch = (BatchPage(client_of(name), "batch_sign") for name in ("supervisor2", "supervisor1"))
    colleague.open(drafts[2])
    batch.values |= colleague.values
    assert "must be opened" in text_of(batch.sign(*drafts))
    assert states(drafts) == ["checked", "checked", "submitted"]


def test_a_stale_draft_is_named_and_the_rest_go_through(technician, client_of, drafts):
    batch = BatchPage(client_of("technician"), "batch_submit")
    technician.type_in(drafts[0], {"conditions.humidity": "60"})
    answer = BatchPage(batch.client, "batch_submit", batch.sign(*drafts[:2]))
    assert drafts[0].number in answer.html.get_element_by_id("left-out").text_content()
    assert states(drafts[:2]) == ["draft", "submitted"] and not answer.html.xpath("//input[@checked]")


def test_what_another_supervisor_dealt_with_is_left_out(lab, technician, client_of, drafts):
    first, second, _ = map(technician.submit, drafts)
    batch = BatchPage(client_of("supervisor1"), "batch_sign")
    batch.open(drafts[2])
    sign(lab.people["supervisor2"], first, "checker")
    workflow.give_back(actor=technician.user, submission_id=second.pk, comment="Mine")
    assert "left out" in text_of(batch.sign(*drafts))
    assert not Certificate.objects.exists() and states(drafts) == ["checked", "returned", "checked"]


def test_a_standard_that_ran_out_meanwhile_stops_only_those_that_used_it(lab, technician, client_of, drafts):
    belt = technician.belt_check(3)
    for session in (drafts[0], belt):
        technician.check(session)
    batch = BatchPage(client_of("supervisor2"), "batch_sign")
    batch.open(belt)
    StandardCertificate.objects.filter(standard=lab.standards["M1-SET"]).delete()
    answer = batch.sign(drafts[0], belt)
    assert "can no longer be signed" in text_of(answer) and states([drafts[0], belt]) == ["checked", "issued"]
    assert not BatchPage(batch.client, "batch_sign", answer).may_tick(drafts[0])


def test_a_change_in_the_register_must_be_opened(lab, technician, client_of, drafts):
    technician.submit(drafts[0])
    early = BatchPage(client_of("supervisor1"), "batch_sign")
    StandardCertificate.objects.filter(standard=lab.standards["M1-SET"], number__endswith="4").update(number="Other")
    batch = BatchPage(early.client, "batch_sign", early.sign(drafts[0]))
    assert states(drafts[:1]) == ["submitted"] and not batch.may_tick(drafts[0])
    assert "The register now has" in batch.open(drafts[0])
    batch.sign(drafts[0])
    assert states(drafts[:1]) == ["checked"]


def test_a_corrected_reference_is_shown_to_the_signers(technician, order, client_of, drafts):
    technician.submit(drafts[0])
    Order.objects.update(reference="QJ-78")
    batch = BatchPage(client_of("supervisor1"), "batch_sign")
    assert not batch.may_tick(drafts[0]) and "QJ-78" in batch.open(drafts[0])


def test_words_for_a_record_that_was_not_ticked_stay_on_the_page(technician, client_of, drafts):
    technician.type_in(drafts[0], {"conditions.stable": ""})
    batch = BatchPage(client_of("technician"), "batch_submit")
    batch.open(drafts[0], "A draught")
    assert "A draught" in text_of(batch.sign(drafts[1])) and states(drafts[:2]) == ["draft", "submitted"]


def test_a_wrong_password_signs_nothing_and_loses_nothing(technician, client_of, drafts):
    technician.type_in(drafts[0], {"conditions.stable": ""})
    batch = BatchPage(client_of("technician"), "batch_submit")
    batch.open(drafts[0], "A draught <b>")
    again = BatchPage(batch.client, "batch_submit", batch.sign(*drafts[:2], password="wrong"))
    assert not Submission.objects.exists() and len(again.html.xpath("//input[@checked]")) == 2
    assert [box.value for box in again.html.xpath("//textarea")] == ["A draught <b>"]
    batch.sign(drafts[0])
    assert list(Submission.objects.get().snapshot.justifications.values()) == ["A draught <b>"]
    assert not BatchPage(client_of("supervisor1"), "batch_sign").may_tick(drafts[0])


def test_a_correction_must_be_opened_and_explained(lab, technician, client_of, drafts):
    workflow.give_back(
        actor=lab.people["supervisor1"], submission_id=technician.submit(drafts[0]).pk, comment="Humidity"
    )
    unchanged = BatchPage(client_of("technician"), "batch_submit")
    assert not unchanged.may_tick(drafts[0]) and "Returned by 演示·主管甲: Humidity" in unchanged.open(drafts[0])
    technician.type_in(fresh(drafts[0]), {"conditions.humidity": "58"})
    batch = BatchPage(client_of("technician"), "batch_submit")
    assert not batch.may_tick(drafts[0])
    batch.open(drafts[0])
    assert "Say why" in text_of(batch.sign(drafts[0]))
    batch.open(drafts[0], "Misread")
    batch.sign(drafts[0])
    assert "Misread" in BatchPage(client_of("supervisor1"), "batch_sign").open(drafts[0])


def test_an_unfinished_draft_cannot_be_ticked_or_forced(technician, client_of, drafts):
    technician.type_in(drafts[0], {"points.2.down.I": ""})
    batch = BatchPage(client_of("technician"), "batch_submit")
    assert not batch.may_tick(drafts[0])
    candidate = Candidate.of_draft(fresh(drafts[0]))
    batch.values |= {
        f"seen-{drafts[0].pk}": str(candidate.seen),
        f"receipt-{drafts[0].pk}": candidate.seen.receipt(technician.user),
    }
    assert "errors must be put right" in text_of(batch.sign(drafts[0]))


def test_the_worst_error_is_a_share_of_its_own_limit(technician, drafts):
    def share(values):
        return Candidate.of_draft(technician.type_in(fresh(drafts[0]), values)).worst_share

    flat = {name: "2.5" for name in drafts[0].entries if name.endswith(".added")}
    assert share(flat) == 0  # though discrimination is exactly at its limit
    assert share({"points.4.up.I": "15.005"}) == 67  # 5 g of 7.5 g
    assert share({"points.4.up.added": "0"}) == 100
    assert share({"points.4.up.I": "15.010", "points.4.up.added": "4.5"}) == 107
    assert Candidate.of_draft(broken_seal_session(technician)).worst_share is None
    belt = technician.belt_check(3, ["4010", "4010", "4010"], ["4000", "4000", "4000"])
    assert Candidate.of_draft(belt).worst_share == {"0.5": 100, "1": 50}[belt.instrument.parameters["class"]]
    assert Candidate.of_draft(technician.start("variable-belt", 0, ["CHAIN"])).worst_share is None
    assert "Beyond its limits" in map(str, Candidate.of_draft(technician.belt_check(3, ["4090"] * 3)).reasons_to_open)
    hopper = Candidate.of_draft(example_session(technician, "hopper-weigher"))
    points = hopper.snapshot.evaluation.points
    assert hopper.worst_share == pytest.approx(
        max(100 * abs(r.value) / p.mpe for p in points for r in p.results), abs=1
    )


@pytest.mark.parametrize("one_supervisor", [False, True])
def test_the_queue_is_exactly_what_the_guard_allows(lab, technician, client_of, drafts, one_supervisor):
    Lab.objects.update(one_supervisor=one_supervisor)
    first = lab.people["supervisor1"]
    issued = technician.approve(drafts[0])
    drafts[0].revisions.update(author=first)  # so that its replacement is that supervisor's work too
    technician.submit(workflow.start_replacement(actor=technician.user, certificate=issued, reason="Place"))
    workflow.request_withdrawal(actor=technician.user, certificate=issued, reason="Wrong")
    technician.check(drafts[1])
    technician.submit(drafts[2])
    Session.objects.get(pk=drafts[2].pk).revisions.filter(number=1).update(author=first)
    for user in lab.people.values():
        assert set(queue.signable(user)) == {one for one in queue.waiting() if not workflow.obstacle(user, one)}
    assert queue.signable(first).count() == 1 + one_supervisor
    client = client_of(first)
    assert drafts[2].number not in text_of(client.get("/queue/")) + text_of(client.get("/"))
    assert f"{drafts[2].number} Failed" in text_of(client.get("/queue/?show=all"))


def test_sign_and_next_goes_round_the_queue(technician, client_of, drafts):
    first, second = map(technician.submit, drafts[:2])
    client = client_of("supervisor1")

    def sign_and_next(submission):
        sent = {"digest": submission.digest, "role": "checker", "password": PASSWORD, "next": ""}
        return client.post(reverse("sign", args=[submission.pk]), sent).url

    assert "Sign and next" in text_of(client.get(second.get_absolute_url()))
    assert sign_and_next(second) == first.get_absolute_url()
    assert "Sign and next" not in text_of(client.get(first.get_absolute_url()))
