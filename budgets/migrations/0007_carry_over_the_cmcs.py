"""Each procedure's CMC becomes a service, which holds as it did until somebody completes it."""

from typing import Any

from django.db import migrations

NAMES = {
    "belt-weigher": "皮带秤核查 Belt weighers",
    "digital-scale": "数字指示秤校准 Digital scales",
    "hopper-weigher": "累计料斗秤校准 Hopper weighers",
    "rail-weighbridge": "轨道衡校准 Rail weighbridges",
    "bulk-density-meter": "容重器校准 Bulk density meters",
    "balance-calibration": "电子天平校准 Balances",
}


def carry_over(apps: Any, schema_editor: Any) -> None:
    Service = apps.get_model("budgets", "Service")
    for settings in apps.get_model("budgets", "ProcedureSettings").objects.filter(procedure__in=NAMES).order_by("pk"):
        if settings.cmc:
            Service.objects.create(
                name=NAMES[settings.procedure],
                purpose="status-check" if settings.procedure == "belt-weigher" else "calibration",
                procedure=settings.procedure,
                cmc=settings.cmc,
                carried_over=True,
            )
            settings.cmc = []
            settings.save(update_fields=["cmc"])


class Migration(migrations.Migration):
    dependencies = [("budgets", "0006_scope")]

    operations = [migrations.RunPython(carry_over, migrations.RunPython.noop)]
