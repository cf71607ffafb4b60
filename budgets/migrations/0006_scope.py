import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0005_gaps_in_the_numbers"),
        ("instruments", "0007_shapes_of_plain_lines"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Entitlement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("valid_from", models.DateField(blank=True, null=True, verbose_name="Valid from")),
                ("valid_until", models.DateField(blank=True, null=True, verbose_name="Valid until")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("authorisation", "Metrological authorisation"),
                            ("accreditation", "Accreditation (CNAS)"),
                            ("cma", "Qualification (CMA)"),
                        ],
                        max_length=15,
                        verbose_name="Type",
                    ),
                ),
                ("number", models.CharField(max_length=80, verbose_name="Certificate number")),
                ("issuer", models.CharField(blank=True, max_length=100, verbose_name="Issued by")),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.AlterField(
            model_name="auditevent",
            name="action",
            field=models.CharField(
                choices=[
                    ("created", "Session started"),
                    ("imported", "Readings imported"),
                    ("discarded", "Draft discarded"),
                    ("submitted", "Signed and submitted"),
                    ("checked", "Checked and signed"),
                    ("approved", "Approved and signed"),
                    ("returned", "Returned"),
                    ("rendering-failed", "Rendering failed"),
                    ("retried", "Rendering retried"),
                    ("issued", "Certificate issued"),
                    ("downloaded", "Downloaded by the customer"),
                    ("replacement-started", "Replacement started"),
                    ("superseded", "Certificate superseded"),
                    ("withdrawal-requested", "Withdrawal requested and signed"),
                    ("withdrawn", "Certificate withdrawn"),
                    ("method-approved", "Method approved"),
                    ("method-retired", "Method retired"),
                    ("regulation-approved", "Regulation approved"),
                    ("regulation-retired", "Regulation retired"),
                    ("correction-accepted", "Corrected result accepted"),
                    ("person-changed", "Person added or changed"),
                    ("password-reset", "Password reset"),
                    ("reset-confirmed", "Password reset confirmed"),
                    ("backup-downloaded", "Backup downloaded"),
                    ("series-advanced", "Series of numbers advanced"),
                    ("numbers-stated", "Last numbers stated after a restore"),
                    ("scope-changed", "Scope changed"),
                    ("design-changed", "Design of a document changed"),
                    ("seal-changed", "Seal key changed"),
                    ("token-created", "API token created"),
                    ("token-revoked", "API token revoked"),
                ],
                max_length=30,
                verbose_name="Step",
            ),
        ),
        migrations.CreateModel(
            name="Service",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, verbose_name="Name")),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("verification", "Verification"),
                            ("calibration", "Calibration"),
                            ("status-check", "Status check"),
                        ],
                        max_length=15,
                    ),
                ),
                ("procedure", models.CharField(max_length=30)),
                ("method_family", models.UUIDField(null=True)),
                ("kinds", models.JSONField(default=list, verbose_name="Types of instrument")),
                ("classes", models.JSONField(default=list, verbose_name="Accuracy classes")),
                ("low", models.CharField(blank=True, max_length=40, verbose_name="Measuring range, from")),
                ("high", models.CharField(blank=True, max_length=40, verbose_name="Measuring range, to")),
                ("regulation", models.CharField(blank=True, max_length=40, verbose_name="Regulation")),
                ("designation", models.CharField(blank=True, max_length=300, verbose_name="Cited specification")),
                ("options", models.JSONField(default=dict, verbose_name="Evaluation options")),
                ("cmc", models.JSONField(default=list, verbose_name="Best uncertainty (CMC)")),
                ("retired", models.BooleanField(default=False, verbose_name="Retired")),
                ("carried_over", models.BooleanField(default=False)),
                (
                    "cma",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="budgets.entitlement",
                        verbose_name="Qualification (CMA)",
                    ),
                ),
                (
                    "entitlement",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="services",
                        to="budgets.entitlement",
                    ),
                ),
                (
                    "facility",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="instruments.standard",
                        verbose_name="Standard facility",
                    ),
                ),
                (
                    "standards",
                    models.ManyToManyField(
                        blank=True, related_name="+", to="instruments.standard", verbose_name="Usual standards"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Qualification",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("valid_from", models.DateField(blank=True, null=True, verbose_name="Valid from")),
                ("valid_until", models.DateField(blank=True, null=True, verbose_name="Valid until")),
                (
                    "role",
                    models.CharField(
                        choices=[("operator", "May test"), ("checker", "May check"), ("approver", "May approve")],
                        max_length=10,
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Person",
                    ),
                ),
                (
                    "service",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="qualifications", to="budgets.service"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("service", "person", "role"), name="one_qualification_per_step")
                ],
            },
        ),
    ]
