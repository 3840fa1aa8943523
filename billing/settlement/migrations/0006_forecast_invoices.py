from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlement", "0005_power_overruns"),
    ]

    operations = [
        migrations.AddField(
            model_name="checkpoint",
            name="forecast_through_date",
            field=models.DateField(help_text="The last day of its latest forecast invoice.", null=True),
        ),
        migrations.AddField(
            model_name="checkpoint",
            name="no_forecast",
            field=models.TextField(blank=True, default="", help_text="Why the latest one that was due was not made."),
        ),
    ]
