import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0009_withdrawal_and_repricing"),
        ("lifecycle", "0001_initial"),
        ("tariffs", "0003_offer_drafts"),
    ]

    operations = [
        migrations.AlterField(
            model_name="event",
            name="kind",
            field=models.CharField(
                choices=[
                    ("applied", "Applied"),
                    ("answered", "Answers changed"),
                    ("overridden", "Eligibility overridden"),
                    ("rejected", "Rejected"),
                    ("signed", "Signed"),
                    ("scan_attached", "Signed scan attached"),
                    ("early_supply", "Early supply requested"),
                    ("withdrew", "Withdrew"),
                    ("operator_accepted", "Operator accepted"),
                    ("old_contract_ended", "Old contract ended"),
                    ("two_way_meter", "Two-way meter installed"),
                    ("battery_commissioned", "Battery commissioned"),
                    ("started", "Supply started"),
                    ("first_sign_in", "First signed in"),
                    ("notice", "End agreed or notified"),
                    ("price_kept", "Old price kept"),
                    ("taken_back", "Notice taken back"),
                    ("fee_charged", "Exit fee charged"),
                    ("fee_waived", "Exit fee waived"),
                    ("fee_cancelled", "Exit fee cancelled"),
                    ("no_fee", "No exit fee"),
                    ("handed_over", "Holder changed"),
                    ("term_ended", "Term ended"),
                    ("ended", "Supply ended"),
                    ("closed", "Closed"),
                    ("corrected", "Dates corrected"),
                ],
                max_length=30,
            ),
        ),
        migrations.CreateModel(
            name="GeneralTerms",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("edition", models.PositiveIntegerField()),
                ("title", models.CharField(max_length=150)),
                ("file_name", models.CharField(help_text="In the default storage.", max_length=200)),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                ("uploaded_by", models.CharField(max_length=254)),
                ("uploaded_at", models.DateTimeField()),
                (
                    "offer",
                    models.ForeignKey(
                        help_text="Later versions have it too.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tariffs.offerversion",
                    ),
                ),
            ],
            options={
                "verbose_name": "general terms",
                "verbose_name_plural": "general terms",
                "default_permissions": ("add", "view"),
            },
        ),
        migrations.CreateModel(
            name="Order",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("details", models.JSONField(help_text="As the visitor typed them.")),
                ("email", models.EmailField(blank=True, db_index=True, max_length=254)),
                ("language", models.CharField(max_length=2)),
                ("token", models.CharField(help_text="In the address of its page.", max_length=43, unique=True)),
                ("is_binding", models.BooleanField(help_text="False for an enquiry, where no price could be shown.")),
                ("shown_json", models.TextField(help_text="The information and the prices above the button.")),
                ("ordered_at", models.DateTimeField()),
                ("confirmed_at", models.DateTimeField(null=True)),
                ("declined_at", models.DateTimeField(null=True)),
                (
                    "contract",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="order",
                        to="contracts.contract",
                    ),
                ),
                ("general_terms", models.ManyToManyField(related_name="+", to="lifecycle.generalterms")),
                (
                    "offer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="tariffs.offerversion"
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
    ]
