from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("instruments", "0007_shapes_of_plain_lines"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicalstandard",
            name="capacity",
            field=models.CharField(blank=True, max_length=40, verbose_name="Capacity of a comparator"),
        ),
        migrations.AddField(
            model_name="historicalstandard",
            name="half_width",
            field=models.CharField(
                blank=True, max_length=40, verbose_name="Half-width for eccentricity, magnetism and sensitivity"
            ),
        ),
        migrations.AddField(
            model_name="historicalstandard",
            name="material",
            field=models.CharField(
                blank=True,
                choices=[
                    ("stainless-steel", "Stainless steel"),
                    ("brass", "Brass"),
                    ("carbon-steel", "Carbon steel"),
                    ("cast-iron", "Grey cast iron"),
                    ("aluminium", "Aluminium"),
                ],
                help_text="It gives the density for a comparison of weights, where the certificate states none.",
                max_length=20,
                verbose_name="Material",
            ),
        ),
        migrations.AddField(
            model_name="historicalstandard",
            name="pooled_s",
            field=models.TextField(
                blank=True,
                help_text="Of one ABBA cycle. One on each line, and each holds up to its load: 1 kg = 0.15 mg.",
                max_length=2000,
                verbose_name="Pooled standard deviations",
            ),
        ),
        migrations.AddField(
            model_name="historicalstandard",
            name="scale_interval",
            field=models.CharField(blank=True, max_length=40, verbose_name="Scale interval d of a comparator"),
        ),
        migrations.AddField(
            model_name="standard",
            name="capacity",
            field=models.CharField(blank=True, max_length=40, verbose_name="Capacity of a comparator"),
        ),
        migrations.AddField(
            model_name="standard",
            name="half_width",
            field=models.CharField(
                blank=True, max_length=40, verbose_name="Half-width for eccentricity, magnetism and sensitivity"
            ),
        ),
        migrations.AddField(
            model_name="standard",
            name="material",
            field=models.CharField(
                blank=True,
                choices=[
                    ("stainless-steel", "Stainless steel"),
                    ("brass", "Brass"),
                    ("carbon-steel", "Carbon steel"),
                    ("cast-iron", "Grey cast iron"),
                    ("aluminium", "Aluminium"),
                ],
                help_text="It gives the density for a comparison of weights, where the certificate states none.",
                max_length=20,
                verbose_name="Material",
            ),
        ),
        migrations.AddField(
            model_name="standard",
            name="pooled_s",
            field=models.TextField(
                blank=True,
                help_text="Of one ABBA cycle. One on each line, and each holds up to its load: 1 kg = 0.15 mg.",
                max_length=2000,
                verbose_name="Pooled standard deviations",
            ),
        ),
        migrations.AddField(
            model_name="standard",
            name="scale_interval",
            field=models.CharField(blank=True, max_length=40, verbose_name="Scale interval d of a comparator"),
        ),
        migrations.AlterField(
            model_name="historicalstandard",
            name="kind",
            field=models.CharField(
                choices=[
                    ("weights", "Weight or set of weights"),
                    ("comparator", "Mass comparator"),
                    ("test-car", "Test car"),
                    ("simulated-load", "Chain or other simulated load"),
                    ("flask", "Standard flask"),
                    ("pipette", "Pipette"),
                    ("other", "Other standard"),
                    ("facility", "Standard facility"),
                ],
                max_length=30,
                verbose_name="Type",
            ),
        ),
        migrations.AlterField(
            model_name="standard",
            name="kind",
            field=models.CharField(
                choices=[
                    ("weights", "Weight or set of weights"),
                    ("comparator", "Mass comparator"),
                    ("test-car", "Test car"),
                    ("simulated-load", "Chain or other simulated load"),
                    ("flask", "Standard flask"),
                    ("pipette", "Pipette"),
                    ("other", "Other standard"),
                    ("facility", "Standard facility"),
                ],
                max_length=30,
                verbose_name="Type",
            ),
        ),
    ]
