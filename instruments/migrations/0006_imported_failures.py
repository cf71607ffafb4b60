from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("instruments", "0005_imported_dates_and_mappings"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicalinstrument",
            name="imported_failed",
            field=models.BooleanField(default=False, verbose_name="Failed its last test (imported)"),
        ),
        migrations.AddField(
            model_name="instrument",
            name="imported_failed",
            field=models.BooleanField(default=False, verbose_name="Failed its last test (imported)"),
        ),
    ]
