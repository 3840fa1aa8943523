import django.db.models.deletion
from django.db import migrations, models

import billing.contracts.validators


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0010_charges_of_the_operator"),
    ]

    operations = [
        migrations.CreateModel(
            name="Identity",
            fields=[
                (
                    "customer",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="contracts.customer",
                    ),
                ),
                (
                    "pesel",
                    models.CharField(
                        blank=True, max_length=11, validators=[billing.contracts.validators.pesel], verbose_name="PESEL"
                    ),
                ),
                (
                    "krs",
                    models.CharField(
                        blank=True, max_length=10, validators=[billing.contracts.validators.krs], verbose_name="KRS"
                    ),
                ),
            ],
            options={
                "verbose_name": "PESEL",
                "verbose_name_plural": "PESEL",
                "default_permissions": ("view",),
            },
        ),
        migrations.AddField(
            model_name="customer",
            name="mailing_address",
            field=models.CharField(
                blank=True,
                default="",
                help_text="For letters, if it differs.",
                max_length=300,
                validators=[billing.contracts.validators.plain_text],
            ),
        ),
        migrations.AddField(
            model_name="historicalcustomer",
            name="mailing_address",
            field=models.CharField(
                blank=True,
                default="",
                help_text="For letters, if it differs.",
                max_length=300,
                validators=[billing.contracts.validators.plain_text],
            ),
        ),
        migrations.AddField(
            model_name="historicalseller",
            name="balancing_party_eic",
            field=models.CharField(
                blank=True,
                default="",
                max_length=16,
                validators=[billing.contracts.validators.eic],
                verbose_name="balancing party's EIC",
            ),
        ),
        migrations.AddField(
            model_name="historicalseller",
            name="eic",
            field=models.CharField(
                blank=True,
                default="",
                help_text="Entering it turns CSIRE on.",
                max_length=16,
                validators=[billing.contracts.validators.eic],
                verbose_name="EIC",
            ),
        ),
        migrations.AddField(
            model_name="seller",
            name="balancing_party_eic",
            field=models.CharField(
                blank=True,
                default="",
                max_length=16,
                validators=[billing.contracts.validators.eic],
                verbose_name="balancing party's EIC",
            ),
        ),
        migrations.AddField(
            model_name="seller",
            name="eic",
            field=models.CharField(
                blank=True,
                default="",
                help_text="Entering it turns CSIRE on.",
                max_length=16,
                validators=[billing.contracts.validators.eic],
                verbose_name="EIC",
            ),
        ),
    ]
