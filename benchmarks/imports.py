"""Importing 10,000 instruments against 1,000."""

from django.db import transaction

from benchmarks.timing import medians, report
from instruments.importing.registers import apply_plan, plan_import
from instruments.models import Instrument
from labsite.demo import registers


def run() -> None:
    actor = registers.create("!").people["technician"]

    def take_in(count: int) -> None:
        rows = (f"演示港务有限公司,digital-scale,Scale,{n:06},III,150 kg,0.05 kg" for n in range(count))
        content = "\n".join(["Customer,Type,Name,Serial number,class,max,e", *rows]).encode()
        with transaction.atomic():
            plan = plan_import("instruments", content, lambda share: None)
            assert not plan.problems, plan.problems[:3]
            apply_plan(plan, actor=actor)
            assert Instrument.objects.filter(name="Scale").count() == count
            transaction.set_rollback(True)

    report("10,000 / 1,000 rows", *medians(lambda: take_in(10_000), lambda: take_in(1_000), rounds=3), 12)
