import django.db.models.deletion
import django.utils.timezone
import labcore.files.storage
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("certificates", "0009_scope"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Design",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("status-check", "Status Check Certificate"),
                            ("calibration", "Calibration Certificate"),
                            ("verification", "Verification Certificate"),
                            ("notice", "Notice of Verification Results"),
                            ("inspection", "In-service Inspection Report"),
                        ],
                        max_length=15,
                    ),
                ),
                ("version", models.PositiveIntegerField()),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "seal_image",
                    models.FileField(
                        blank=True, upload_to=labcore.files.storage.unique_name, verbose_name="Image of the lab's seal"
                    ),
                ),
                (
                    "mark",
                    models.FileField(
                        blank=True,
                        upload_to=labcore.files.storage.unique_name,
                        verbose_name="Accreditation mark (CNAS)",
                    ),
                ),
                (
                    "cma_mark",
                    models.FileField(blank=True, upload_to=labcore.files.storage.unique_name, verbose_name="CMA mark"),
                ),
                (
                    "background",
                    models.FileField(
                        blank=True, upload_to=labcore.files.storage.unique_name, verbose_name="Background of the cover"
                    ),
                ),
                (
                    "letterhead_mm",
                    models.PositiveSmallIntegerField(
                        default=0, verbose_name="Height of a pre-printed letterhead, in mm"
                    ),
                ),
                ("title_zh", models.CharField(blank=True, max_length=12, verbose_name="Title in Chinese")),
                ("title_en", models.CharField(blank=True, max_length=60, verbose_name="Title in English")),
                ("labels", models.JSONField(default=dict)),
                ("authorisation_line", models.CharField(blank=True, max_length=120, verbose_name="Authorisation line")),
                ("footer", models.CharField(blank=True, max_length=120, verbose_name="Footer")),
                ("letters", models.CharField(blank=True, max_length=12, verbose_name="Letters of its number")),
                (
                    "statements_zh",
                    models.TextField(blank=True, max_length=1500, verbose_name="Further statements, in Chinese"),
                ),
                (
                    "statements_en",
                    models.TextField(blank=True, max_length=3000, verbose_name="Further statements, in English"),
                ),
                (
                    "accredited_zh",
                    models.CharField(blank=True, max_length=300, verbose_name="Statement of accreditation, in Chinese"),
                ),
                (
                    "accredited_en",
                    models.CharField(blank=True, max_length=600, verbose_name="Statement of accreditation, in English"),
                ),
                ("prints_chart", models.BooleanField(default=True, verbose_name="Print the chart of the errors")),
                (
                    "prints_parameters",
                    models.BooleanField(default=True, verbose_name="Print the table of the instrument's parameters"),
                ),
                (
                    "prints_annex",
                    models.BooleanField(default=True, verbose_name="Print the annex, where a record has one"),
                ),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ["-version"],
                "constraints": [models.UniqueConstraint(fields=("kind", "version"), name="one_design_per_version")],
            },
        ),
    ]
