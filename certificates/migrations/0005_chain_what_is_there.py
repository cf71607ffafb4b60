from typing import Any

from django.db import migrations

from budgets.chain.links import chain_what_is_there


def chain(apps: Any, schema_editor: Any) -> None:
    chain_what_is_there(apps, ["revision", "event", "signature", "certificate", "document", "ending"])


class Migration(migrations.Migration):
    dependencies = [("certificates", "0004_signatures_after_resets"), ("budgets", "0004_chain")]

    operations = [migrations.RunPython(chain, migrations.RunPython.noop)]
