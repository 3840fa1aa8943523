import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0011_identity_and_eic"),
        ("payments", "0002_repeats_and_reports"),
    ]

    operations = [
        migrations.CreateModel(
            name="Payout",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.RemoveConstraint(
            model_name="payment",
            name="matched_payment_has_a_customer",
        ),
        migrations.AlterField(
            model_name="payment",
            name="state",
            field=models.CharField(
                choices=[
                    ("unmatched", "Unmatched"),
                    ("matched", "Matched"),
                    ("refund", "Pays out a refund"),
                    ("other", "Not a customer's"),
                    ("payout", "The gateway's payout"),
                    ("commission", "The gateway's commission"),
                ],
                default="unmatched",
                max_length=10,
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("customer__isnull", False), ("state__in", ["matched", "refund"])),
                    models.Q(("customer", None), ("state__in", ["unmatched", "other", "payout", "commission"])),
                    _connector="OR",
                ),
                name="matched_payment_has_a_customer",
            ),
        ),
        migrations.AddField(
            model_name="payout",
            name="received",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, related_name="payout_received", to="payments.payment"
            ),
        ),
        migrations.AddField(
            model_name="payout",
            name="sent",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, related_name="payout_sent", to="payments.payment"
            ),
        ),
    ]
