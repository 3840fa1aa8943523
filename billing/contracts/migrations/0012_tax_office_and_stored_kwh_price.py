import django.core.validators
from django.db import migrations, models

import billing.contracts.validators


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0011_identity_and_eic"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicalseller",
            name="stored_kwh_price",
            field=models.DecimalField(
                blank=True,
                decimal_places=4,
                help_text="In zł, for the monthly reports only. Empty: stored kWh are not valued.",
                max_digits=6,
                null=True,
                validators=[django.core.validators.MinValueValidator(0)],
                verbose_name="value of a stored kWh",
            ),
        ),
        migrations.AddField(
            model_name="historicalseller",
            name="tax_office",
            field=models.CharField(
                blank=True,
                default="",
                help_text="Its four-digit code, as on your VAT return. Empty: no JPK file is written.",
                max_length=4,
                validators=[billing.contracts.validators.tax_office],
            ),
        ),
        migrations.AddField(
            model_name="seller",
            name="stored_kwh_price",
            field=models.DecimalField(
                blank=True,
                decimal_places=4,
                help_text="In zł, for the monthly reports only. Empty: stored kWh are not valued.",
                max_digits=6,
                null=True,
                validators=[django.core.validators.MinValueValidator(0)],
                verbose_name="value of a stored kWh",
            ),
        ),
        migrations.AddField(
            model_name="seller",
            name="tax_office",
            field=models.CharField(
                blank=True,
                default="",
                help_text="Its four-digit code, as on your VAT return. Empty: no JPK file is written.",
                max_length=4,
                validators=[billing.contracts.validators.tax_office],
            ),
        ),
    ]
