import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0006_scope"),
        ("certificates", "0008_gaps_in_the_numbers"),
    ]

    operations = [
        migrations.AddField(
            model_name="submission",
            name="service",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="budgets.service"
            ),
        ),
    ]
