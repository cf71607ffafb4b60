"""The demonstration lab's sessions: the published examples, some invented history, and one in each state."""

import random
from collections.abc import Mapping, Sequence
from decimal import Decimal
from multiprocessing.pool import AsyncResult, Pool
from typing import Any

from django.utils import translation

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.drafts.names import STANDARDS
from budgets.importing import readings
from budgets.methods import services as methods
from budgets.models import Method, Session
from budgets.procedures import read_record
from certificates import notices
from certificates.models import Certificate, Submission
from certificates.signing import freezing, issuing, workflow
from certificates.snapshot import sha256
from labcore.text import join
from labsite.demo.registers import OUT_OF_TOLERANCE, DemoLab, days_ago, example


class Technician:
    """Types, and gathers signatures."""

    def __init__(self, lab: DemoLab) -> None:
        self.lab, self.user = lab, lab.people["technician"]

    def type_in(self, session: Session, values: Mapping[str, str]) -> Session:
        edits = {name: services.Edit(value, [session.entries.get(name, "")]) for name, value in values.items()}
        draft, conflicts = services.save_entries(actor=self.user, session_id=session.pk, edits=edits)
        assert not conflicts, conflicts
        return draft.session

    def start(
        self,
        instrument: str,
        age: int,
        standards: Sequence[str],
        record: Mapping[str, Any] | None = None,
        method: Method | None = None,
    ) -> Session:
        session = services.start_session(actor=self.user, instrument=self.lab.instruments[instrument], method=method)
        conditions = {
            "tested_on": str(days_ago(age)),
            "received_on": str(days_ago(age)),
            "place": "客户现场（演示）",
            "temperature": "21.5",
            "humidity": "52",
            "stable": "true",
        }
        ticks = {name: "" for name in session.entries if name.startswith(STANDARDS)}
        ticks |= {f"{STANDARDS}.{self.lab.standards[key].pk}": "true" for key in standards}
        session = self.type_in(session, {f"conditions.{name}": value for name, value in conditions.items()} | ticks)
        if record:
            proposal = readings.from_record(assemble(session), read_record(record))
            assert not proposal.problems, proposal.problems
            readings.apply(
                actor=self.user,
                session_id=session.pk,
                entries=proposal.entries,
                revision=session.revision,
                source="demo",
            )
            session.refresh_from_db()
        return session

    def confirm(self, session: Session) -> Session:
        """Whatever is doubted was read again, and stands."""
        doubts = assemble(session).open_doubts if session.is_editable else []
        return self.type_in(session, {doubt.entry: doubt.value for doubt in doubts}) if doubts else session

    def submit(self, session: Session) -> Submission:
        session = self.confirm(session)
        snapshot = freezing.preview(session)
        justifications = {
            finding.key: "已知悉，如实报告（演示） Noted, and reported as it is (demo)"
            for finding in snapshot.evaluation.findings
        }
        return workflow.submit(
            actor=self.user, session_id=session.pk, digest=sha256(snapshot.freeze()), justifications=justifications
        )

    def check(self, session: Session) -> Submission:
        submission = self.submit(session)
        workflow.sign(
            actor=self.lab.people["supervisor1"], submission_id=submission.pk, role="checker", digest=submission.digest
        )
        return submission

    def approve(self, session: Session) -> Certificate:
        submission = self.check(session)
        workflow.sign(
            actor=self.lab.people["supervisor2"], submission_id=submission.pk, role="approver", digest=submission.digest
        )
        return Certificate.objects.get(session=session)

    def belt_check(
        self, age: int, runs: Sequence[str] = (), reference_runs: Sequence[str] = (), reuse: bool = False
    ) -> Session:
        record, day = example("belt-weigher"), days_ago(age)
        group = record["points"][0]
        group |= {
            "runs": list(runs) or group["runs"],
            "reference_runs": list(reference_runs) or group["reference_runs"],
            "reference": "reused" if reuse else "new",
        }
        record["preparation"] = {"warm_up": "30 min", "auto_zero_off": True, "zeroed_before_runs": True}
        if not reuse:
            record["preparation"] |= {
                "product_test_ended": f"{day} 08:00",
                "reference_runs_ended": f"{day} 10:00",
                "product_test_met_class": True,
                "product_test_certificate": f"DEMO-WL-{day:%Y%m}",
                "product_test_error": "0.21",
            }
        return self.start("belt-weigher", age, ["CHAIN"], record)


def product_test_session(technician: Technician, age: int) -> Session:
    """Invented: the demonstration belt, calibrated with lorries on a scale of another lab's certificate."""
    belt, day = technician.lab.instruments["belt-weigher"], days_ago(age)
    session = services.start_session(actor=technician.user, instrument=belt, procedure="product-test")
    typed = {name: "" for name in session.entries if name.startswith(STANDARDS)} | {
        "conditions.tested_on": str(day),
        "conditions.place": "客户现场（演示）",
        "conditions.temperature": "21.5",
        "conditions.humidity": "52",
        "conditions.stable": "true",
        "control.source": "described",
        "control.name": "电子汽车衡（演示）",
        "control.serial_number": "DEMO-QC-1",
        "control.certificate": "DEMO-QC-2",
        "control.tested_on": str(days_ago(age + 30)),
        "control.valid_until": str(days_ago(age - 330)),
        "preparation.warm_up": "35",
        "preparation.auto_zero_off": "true",
        "preparation.ended": f"{day} 08:00",
    }
    zero = {"duration": "192", "initial": "0", "final": "2", "highest": "5", "lowest": "-1"}
    typed |= {f"zero.0.{name}": text for name, text in zero.items()}
    for index, error in enumerate((31, 38, 27, 35, 12, 19, 8, 15, 24, 21)):
        mass = 19_800 + 47 * index
        run = {"totalized": mass + error, "control": mass, "control_U": 8}
        typed |= {f"runs.{index}.{name}": str(value) for name, value in run.items()}
    return technician.type_in(session, typed)


def broken_seal_session(technician: Technician, instrument: str = "broken-scale", age: int = 6) -> Session:
    session = technician.type_in(technician.start(instrument, age, []), {"purpose": "verification"})
    return technician.type_in(session, {"verification.inspection.seals": "fail"})


def sound_readings(session: Session, seed: int | None = None) -> dict[str, str]:
    """Invented, for e = 5 g: every indication is its load, with the changeover near the middle of the interval."""
    entries, values, dice = session.entries, {}, random.Random(seed)
    for number, name in enumerate(assemble(session).steps):
        parts = name.split(".")
        loads = (entries.get(".".join([*parts[:end], "load"])) for end in range(len(parts) - 1, 0, -1))
        load = Decimal(next(filter(None, loads), "0"))
        if parts[1:2] == ["inspection"]:
            values[name] = "pass"
        elif parts[-1] == "added":
            values[name] = ("2.5", "2.5", "3.0")[number % 3 if seed is None else dice.randrange(3)]
        elif parts[-1] in ("I", "after", "before"):
            values[name] = f"{load + Decimal('0.005') * ('I', 'before', 'after').index(parts[-1]):.3f}"
    return values


def verification_session(technician: Technician, age: int = 345) -> Session:
    session = technician.type_in(
        technician.start("counter-scale", age, ["M1-SET", "FACILITY"]), {"purpose": "verification"}
    )
    return technician.type_in(session, sound_readings(session))


def _own_method(technician: Technician) -> Session:
    author, approver = (technician.lab.people[name] for name in ("supervisor1", "supervisor2"))
    with translation.override("zh-hans"):
        made = [methods.create(actor=author, typed=methods.starter(key)) for key in methods.STARTERS]
    for method in made:
        methods.approve(actor=approver, method_id=method.pk, seen=methods.digest(method))
        method.refresh_from_db()
    readings = {
        f"points.0.inputs.Δm.components.0.readings.{index}": value for index, value in enumerate(("10", "30", "20"))
    }
    standard = {"points.0.inputs.m_s.components.0.standard": "DEMO-F2-10: 10 kg #1"}
    return technician.type_in(
        technician.start("weight", 9, ["F2-10"], method=made[0]), {"points.0.label": "10 kg", **standard, **readings}
    )


def create(lab: DemoLab, renderers: Pool) -> None:
    technician = Technician(lab)
    start = technician.start

    def issue(session: Session) -> AsyncResult[None]:
        return renderers.apply_async(issuing.issue, (technician.approve(session).pk,))

    hopper = start("hopper-weigher", 10, ["M1-20"], example("hopper-weigher"))
    hopper_issued = issue(hopper)
    issue(technician.belt_check(1100, ["3999", "4002", "4000"], ["3998", "4001", "4001"]))
    issue(technician.belt_check(560, ["4015", "4012", "4017"], reuse=True))
    with_product = product_test_session(technician, 14)
    issue(with_product)
    issue(technician.type_in(technician.belt_check(14), {"preparation.product_test": with_product.number}))
    issue(start("digital-scale", 13, ["M1-OLD", "M1-SET"], example("digital-scale")))
    issue(verification_session(technician))
    facility = {f"{STANDARDS}.{lab.standards['FACILITY'].pk}": "true"}
    issue(technician.type_in(broken_seal_session(technician), facility))
    issue(start("rail-weighbridge", 12, ["M12", "CAR"], example("rail-weighbridge")))
    issue(start("bulk-density-meter", 11, ["F2-1", "FLASK", "PIPETTE"], example("bulk-density-meter")))

    issue(start("balance", 10, ["E2-SET"], example("balance")))

    hopper_issued.wait()
    wrong = Certificate.objects.get(session=hopper)
    replacement = workflow.start_replacement(
        actor=technician.user, certificate=wrong, reason="校准地点有误（演示） The place was wrong (demo)"
    )
    issue(technician.type_in(replacement, {"conditions.place": "二号码头（演示）"}))

    held = technician.approve(technician.belt_check(5, ["4019", "4016", "4020"], reuse=True))
    held.failure, held.attempts = "演示：此证书被有意留在待生成状态。 Demo: held back on purpose.", issuing.MAX_ATTEMPTS
    held.save()
    technician.check(_own_method(technician))
    technician.submit(technician.belt_check(3, ["4022", "4019", "4023"], reuse=True))
    returned = technician.submit(technician.belt_check(2, ["4021", "4012", "4020"], reuse=True))
    workflow.give_back(
        actor=lab.people["supervisor1"],
        submission_id=returned.pk,
        comment="请核对第 2 次累计示值（演示） Check run 2 (demo)",
    )
    start("variable-belt", 0, ["CHAIN"])

    standard = lab.standards["M1-OLD"]
    standard.retired = True
    standard.save()
    recall = f"{standard.get_absolute_url()}recall/?error=7+g"
    notices.notify(
        "demo-recall",
        [user for user in lab.people.values() if user.is_staff],
        join([standard, OUT_OF_TOLERANCE], ": ", "："),
        recall,
    )
