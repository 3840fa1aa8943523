import uuid

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0011_identity_and_eic"),
        ("payments", "0002_repeats_and_reports"),
    ]

    operations = [
        migrations.CreateModel(
            name="OnlinePayment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("token", models.UUIDField(default=uuid.uuid4, unique=True)),
                ("named", models.JSONField(default=list, help_text="The ids of the documents that it pays.")),
                ("description", models.CharField(max_length=80)),
                ("amount", models.BigIntegerField(help_text="Grosze.")),
                ("started_at", models.DateTimeField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("new", "Begun"),
                            ("pending", "At the payer's bank"),
                            ("failed", "Not paid"),
                            ("paid", "Paid"),
                        ],
                        default="new",
                        max_length=10,
                    ),
                ),
                ("gateway_id", models.CharField(blank=True, db_index=True, max_length=64, verbose_name="PayU's order")),
                ("redirect_url", models.TextField(blank=True)),
                ("next_poll_at", models.DateTimeField(db_index=True, null=True)),
                ("trouble", models.CharField(blank=True, max_length=255)),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="online_payments",
                        to="contracts.customer",
                    ),
                ),
                (
                    "payment",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="online",
                        to="payments.payment",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="OnlineRefund",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("token", models.UUIDField(default=uuid.uuid4, unique=True)),
                ("amount", models.BigIntegerField(help_text="Grosze.")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "To be sent"),
                            ("pending", "With the gateway"),
                            ("failed", "Not refunded"),
                            ("paid", "Refunded"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("gateway_id", models.CharField(max_length=64, null=True, unique=True)),
                ("trouble", models.CharField(blank=True, max_length=255)),
                (
                    "order",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="refunds",
                        to="online_payments.onlinepayment",
                    ),
                ),
                (
                    "payment",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="online_refund",
                        to="payments.payment",
                    ),
                ),
                (
                    "refund",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="online",
                        to="payments.refund",
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="onlinepayment",
            index=models.Index(
                condition=models.Q(("payment", None), ("state", "paid")), fields=["id"], name="online_payments_to_book"
            ),
        ),
    ]
