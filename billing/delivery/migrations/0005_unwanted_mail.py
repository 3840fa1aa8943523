from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("delivery", "0004_sms"),
    ]

    operations = [
        migrations.AlterField(
            model_name="delivery",
            name="status",
            field=models.CharField(
                choices=[
                    ("waiting", "Waiting"),
                    ("claimed", "In progress"),
                    ("done", "Done"),
                    ("failed", "Failed"),
                    ("unwanted", "Turned off by the customer"),
                ],
                default="waiting",
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="mail",
            name="status",
            field=models.CharField(
                choices=[
                    ("waiting", "Waiting"),
                    ("claimed", "In progress"),
                    ("done", "Done"),
                    ("failed", "Failed"),
                    ("unwanted", "Turned off by the customer"),
                ],
                default="waiting",
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="printfile",
            name="status",
            field=models.CharField(
                choices=[
                    ("waiting", "Waiting"),
                    ("claimed", "In progress"),
                    ("done", "Done"),
                    ("failed", "Failed"),
                    ("unwanted", "Turned off by the customer"),
                ],
                default="waiting",
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="sms",
            name="status",
            field=models.CharField(
                choices=[
                    ("waiting", "Waiting"),
                    ("claimed", "In progress"),
                    ("done", "Done"),
                    ("failed", "Failed"),
                    ("unwanted", "Turned off by the customer"),
                ],
                default="waiting",
                max_length=10,
            ),
        ),
    ]
