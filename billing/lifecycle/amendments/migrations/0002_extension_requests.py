import django.db.models.deletion
from django.db import migrations, models

import foundation.fields


class Migration(migrations.Migration):
    dependencies = [
        ("amendments", "0001_initial"),
        ("contracts", "0009_withdrawal_and_repricing"),
    ]

    operations = [
        migrations.CreateModel(
            name="ExtensionRequest",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("pv_kwp", foundation.fields.ExactDecimalField(places=3, verbose_name="PV kWp")),
                ("battery_kwh", foundation.fields.ExactDecimalField(places=3, verbose_name="battery kWh")),
                ("by_group", models.BooleanField(verbose_name="installed by the seller's group")),
                ("planned_date", models.DateField()),
                ("asked_at", models.DateTimeField()),
                (
                    "state",
                    models.CharField(
                        choices=[("waiting", "Waiting"), ("agreed", "Agreed"), ("declined", "Declined")],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("decided_by", models.CharField(blank=True, max_length=254)),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="extension_requests",
                        to="contracts.contract",
                    ),
                ),
            ],
            options={
                "default_permissions": ("view", "change"),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state", "waiting")),
                        fields=("contract",),
                        name="one_waiting_extension_a_contract",
                    )
                ],
            },
        ),
    ]
