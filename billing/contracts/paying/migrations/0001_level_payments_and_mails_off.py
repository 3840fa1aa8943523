import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0011_identity_and_eic"),
    ]

    operations = [
        migrations.CreateModel(
            name="MailsOff",
            fields=[
                (
                    "customer",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="mails_off",
                        serialize=False,
                        to="contracts.customer",
                    ),
                ),
                ("since_date", models.DateField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="LevelPlan",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("started_date", models.DateField(verbose_name="started")),
                ("started_by", models.CharField(max_length=254)),
                ("first_due_date", models.DateField(verbose_name="first payment")),
                ("paid_before", models.BigIntegerField(help_text="All that the customer had paid when it started.")),
                ("review_date", models.DateField(verbose_name="next review")),
                ("ended_date", models.DateField(null=True, verbose_name="ended")),
                ("ended_by", models.CharField(blank=True, max_length=254)),
                ("settle_by_date", models.DateField(null=True, verbose_name="the rest is due")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="level_plans", to="contracts.customer"
                    ),
                ),
            ],
            options={
                "verbose_name": "level payments",
                "verbose_name_plural": "level payments",
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.CreateModel(
            name="LevelAmount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("since_date", models.DateField()),
                ("amount", models.BigIntegerField()),
                (
                    "plan",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="amounts", to="paying.levelplan"
                    ),
                ),
            ],
            options={
                "ordering": ["since_date", "pk"],
                "default_permissions": (),
            },
        ),
        migrations.AddConstraint(
            model_name="levelplan",
            constraint=models.UniqueConstraint(
                condition=models.Q(("ended_date", None)), fields=("customer",), name="one_level_plan"
            ),
        ),
    ]
