import django.db.models.deletion
import django.utils.timezone
import labcore.files.storage
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0007_carry_over_the_cmcs"),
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
            name="Delivery",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("arrived_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("sent_at", models.DateTimeField(null=True)),
                ("values", models.JSONField()),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="deliveries", to="budgets.session"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Photo",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("token", models.UUIDField(unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("nameplate", "Nameplate"),
                            ("seals", "Seals"),
                            ("fault", "Fault"),
                            ("other", "Other view"),
                        ],
                        max_length=10,
                    ),
                ),
                ("file", models.FileField(upload_to=labcore.files.storage.unique_name)),
                ("digest", models.CharField(max_length=64)),
                ("taken_at", models.DateTimeField()),
                ("arrived_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="photos", to="budgets.session"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Checkout",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("device", models.UUIDField()),
                ("device_name", models.CharField(blank=True, max_length=60)),
                ("taken_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("heard_at", models.DateTimeField(null=True)),
                ("returned_at", models.DateTimeField(null=True)),
                ("began_it", models.BooleanField(default=False)),
                (
                    "person",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="checkouts", to="budgets.session"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("session", "person", "device"), name="one_checkout_per_device")
                ],
            },
        ),
    ]
