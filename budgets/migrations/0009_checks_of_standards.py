import django.db.models.deletion
import django.utils.timezone
import uuid
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0008_on_site"),
        ("instruments", "0007_shapes_of_plain_lines"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AlterField(
            model_name="auditevent",
            name="action",
            field=models.CharField(
                choices=[
                    ("created", "Session started"),
                    ("imported", "Readings imported"),
                    ("discarded", "Draft discarded"),
                    ("reopened", "Draft reopened for readings from a device"),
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
                    ("check-recorded", "Check of a standard recorded"),
                    ("check-confirmed", "Check of a standard confirmed"),
                    ("check-annulled", "Check of a standard annulled"),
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
            name="StandardCheck",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("token", models.UUIDField(default=uuid.uuid4, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("new", "Stability of a new standard"),
                            ("yearly", "Yearly stability"),
                            ("certificates", "Stability from its certificates"),
                            ("baseline", "Baseline for intermediate checks"),
                            ("intermediate", "Intermediate check"),
                            ("reference", "Comparison with a reference value"),
                            ("among-labs", "Comparison among like labs"),
                            ("repeatability", "Repeatability test"),
                        ],
                        max_length=15,
                    ),
                ),
                ("made_on", models.DateField()),
                ("due_on", models.DateField()),
                ("unit", models.CharField(max_length=20)),
                ("stored_lines", models.JSONField()),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("passed", "Meets its criterion"),
                            ("failed", "Does not meet its criterion"),
                            ("open", "Recorded"),
                            ("review", "The budget must be evaluated again"),
                        ],
                        max_length=10,
                    ),
                ),
                ("how", models.TextField(blank=True)),
                ("recorded_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("confirmed_at", models.DateTimeField(null=True)),
                ("annulled_at", models.DateTimeField(null=True)),
                ("annulled_because", models.TextField(blank=True)),
                (
                    "annulled_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "confirmed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="budgets.session"
                    ),
                ),
                (
                    "standard",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="checks", to="instruments.standard"
                    ),
                ),
            ],
            options={
                "ordering": ["-made_on", "-id"],
            },
        ),
    ]
