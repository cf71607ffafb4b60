import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("instruments", "0008_comparators"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicalstandard",
            name="instrument",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="instruments.instrument",
                verbose_name="Instrument",
            ),
        ),
        migrations.AddField(
            model_name="historicalstandardcertificate",
            name="ended",
            field=models.CharField(
                blank=True,
                choices=[("withdrawn", "Withdrawn"), ("superseded", "Superseded"), ("failed", "Failed")],
                editable=False,
                max_length=12,
                verbose_name="Status",
            ),
        ),
        migrations.AddField(
            model_name="historicalstandardcertificate",
            name="is_own",
            field=models.BooleanField(default=False, editable=False, verbose_name="Issued by this lab"),
        ),
        migrations.AddField(
            model_name="standard",
            name="instrument",
            field=models.OneToOneField(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="standard",
                to="instruments.instrument",
                verbose_name="Instrument",
            ),
        ),
        migrations.AddField(
            model_name="standardcertificate",
            name="ended",
            field=models.CharField(
                blank=True,
                choices=[("withdrawn", "Withdrawn"), ("superseded", "Superseded"), ("failed", "Failed")],
                editable=False,
                max_length=12,
                verbose_name="Status",
            ),
        ),
        migrations.AddField(
            model_name="standardcertificate",
            name="is_own",
            field=models.BooleanField(default=False, editable=False, verbose_name="Issued by this lab"),
        ),
        migrations.AddField(
            model_name="standardcertificate",
            name="rests_on",
            field=models.ManyToManyField(editable=False, related_name="+", to="instruments.standardcertificate"),
        ),
    ]
