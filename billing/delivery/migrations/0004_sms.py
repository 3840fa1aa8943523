import uuid

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0009_withdrawal_and_repricing"),
        ("delivery", "0003_service_desk"),
    ]

    operations = [
        migrations.CreateModel(
            name="Sms",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("run_id", models.BigIntegerField(db_index=True, null=True, verbose_name="run")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("claimed", "In progress"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("attempts", models.PositiveIntegerField(default=0)),
                (
                    "next_attempt_at",
                    models.DateTimeField(help_text="While in progress: when another process may take it over."),
                ),
                ("last_error", models.TextField(blank=True)),
                ("queued_at", models.DateTimeField()),
                ("done_at", models.DateTimeField(null=True)),
                ("to", models.CharField(help_text="With the country's code.", max_length=11)),
                (
                    "text",
                    models.TextField(
                        help_text="Emptied once it is sent, since it may hold a link that opens an account."
                    ),
                ),
                ("reference", models.UUIDField(default=uuid.uuid4, help_text="The gateway takes each one once.")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="texts", to="contracts.customer"
                    ),
                ),
            ],
            options={
                "verbose_name": "SMS",
                "verbose_name_plural": "SMS",
                "abstract": False,
                "default_permissions": ("view",),
                "indexes": [
                    models.Index(
                        condition=models.Q(("status__in", ["waiting", "claimed"])),
                        fields=["next_attempt_at", "id"],
                        name="unfinished_sms",
                    )
                ],
            },
        ),
    ]
