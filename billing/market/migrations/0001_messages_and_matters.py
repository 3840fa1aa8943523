import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("arrears", "0002_service_desk"),
        ("contracts", "0011_identity_and_eic"),
    ]

    operations = [
        migrations.CreateModel(
            name="SwitchDetails",
            fields=[
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="contracts.contract",
                    ),
                ),
                ("previous_seller", models.CharField(blank=True, max_length=200)),
                (
                    "annual_kwh",
                    models.PositiveIntegerField(help_text="An estimate for the hub. It prices nothing.", null=True),
                ),
                (
                    "attorney_date",
                    models.DateField(help_text="When they empowered us to carry the switch out.", null=True),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Matter",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("switch_in", "Switching in"),
                            ("group", "Change of tariff group"),
                            ("switch_out", "Switching or moving out"),
                            ("ending", "Our ending"),
                            ("suspend", "Suspending supply"),
                            ("restore", "Restoring supply"),
                            ("readings", "Missing readings"),
                            ("point_data", "The point's data"),
                            ("message", "A message to look at"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("staff", "Staff"),
                            ("hub", "The hub"),
                            ("day", "Its day"),
                            ("done", "Nothing: it is done"),
                        ],
                        default="day",
                        max_length=10,
                        verbose_name="waits for",
                    ),
                ),
                (
                    "stage",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("asking", "Asking for the point's data"),
                            ("checking", "Checking the point's data"),
                            ("notifying", "Notifying the contract"),
                            ("accepted", "Accepted"),
                        ],
                        max_length=10,
                    ),
                ),
                ("note", models.TextField(blank=True)),
                (
                    "day",
                    models.DateField(
                        help_text="The first or last day of supply, or of the change, that it is about.", null=True
                    ),
                ),
                ("facts", models.JSONField(default=dict)),
                (
                    "result_code",
                    models.CharField(
                        blank=True, help_text="Of a rejection that staff have yet to mend.", max_length=10
                    ),
                ),
                ("deadline_date", models.DateField(verbose_name="deadline")),
                ("opened_at", models.DateTimeField()),
                (
                    "arrears_case",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="matters",
                        to="arrears.case",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="matters",
                        to="contracts.contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "CSIRE matter",
                "verbose_name_plural": "CSIRE matters",
                "default_permissions": ("view", "change"),
            },
        ),
        migrations.CreateModel(
            name="Message",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("new", "Being read"),
                            ("taken", "Taken in"),
                            ("waiting", "Could not be taken in"),
                            ("set_aside", "Set aside"),
                            ("to_send", "To be sent"),
                            ("sent", "Handed over"),
                            ("cancelled", "Cancelled unsent"),
                        ],
                        db_index=True,
                        max_length=10,
                    ),
                ),
                (
                    "number",
                    models.CharField(blank=True, help_text="As 1.2.1.1, or R_1.", max_length=12, verbose_name="type"),
                ),
                ("message_id", models.CharField(blank=True, db_index=True, max_length=36)),
                ("process_id", models.CharField(blank=True, db_index=True, max_length=36)),
                ("ppe", models.CharField(blank=True, db_index=True, max_length=18, verbose_name="PPE")),
                (
                    "facts",
                    models.JSONField(default=dict, help_text="What was read of it, with nothing about a person."),
                ),
                ("outcome", models.TextField(blank=True)),
                ("name", models.CharField(max_length=255, verbose_name="file")),
                ("stored_name", models.CharField(help_text="Empty once its customer is anonymised.", max_length=200)),
                ("sha256", models.CharField(max_length=64, unique=True, verbose_name="SHA-256")),
                ("sent_at", models.DateTimeField(help_text="By its own header.", null=True)),
                ("stored_at", models.DateTimeField()),
                (
                    "matter",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="messages",
                        to="market.matter",
                    ),
                ),
                (
                    "reply_to",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replies",
                        to="market.message",
                    ),
                ),
            ],
            options={
                "verbose_name": "CSIRE message",
                "default_permissions": ("add", "view", "change"),
            },
        ),
        migrations.AddField(
            model_name="matter",
            name="request",
            field=models.ForeignKey(
                help_text="Still unrefused.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="market.message",
            ),
        ),
        migrations.AddIndex(
            model_name="matter",
            index=models.Index(
                condition=models.Q(("state", "done"), _negated=True), fields=["deadline_date"], name="open_matters"
            ),
        ),
        migrations.AddConstraint(
            model_name="matter",
            constraint=models.UniqueConstraint(
                condition=models.Q(("kind", "switch_in")), fields=("contract",), name="one_switch_in"
            ),
        ),
        migrations.AddConstraint(
            model_name="matter",
            constraint=models.UniqueConstraint(fields=("arrears_case", "kind"), name="one_order_of_a_kind"),
        ),
    ]
