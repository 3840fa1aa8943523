from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("operator_charges", "0001_bills_and_extra_charges"),
    ]

    operations = [
        migrations.AddField(
            model_name="operatorcharge",
            name="is_repeated",
            field=models.BooleanField(default=False, help_text="Two documents bill the same amount."),
        ),
    ]
