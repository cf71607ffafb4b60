from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("instruments", "0006_imported_failures"),
    ]

    operations = [
        migrations.AddField(
            model_name="cablesetup",
            name="shape",
            field=models.CharField(blank=True, max_length=100),
        ),
    ]
