from decimal import Decimal

import django.core.validators
from django.db import migrations, models

import foundation.fields


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0012_tax_office_and_stored_kwh_price"),
    ]

    operations = [
        migrations.AddField(
            model_name="contractterms",
            name="declared_kwh",
            field=foundation.fields.ExactDecimalField(
                blank=True,
                help_text="For forecasts.",
                null=True,
                places=3,
                validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                verbose_name="declared yearly kWh",
            ),
        ),
        migrations.AddField(
            model_name="contractterms",
            name="forecast_invoices",
            field=models.BooleanField(
                default=False, help_text="Each month but the last of a longer period gets a forecast invoice."
            ),
        ),
        migrations.AddField(
            model_name="contractterms",
            name="use_has_changed",
            field=models.BooleanField(default=False, help_text="The declared use goes before last year's readings."),
        ),
        migrations.AddField(
            model_name="historicalcontractterms",
            name="declared_kwh",
            field=foundation.fields.ExactDecimalField(
                blank=True,
                help_text="For forecasts.",
                null=True,
                places=3,
                validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                verbose_name="declared yearly kWh",
            ),
        ),
        migrations.AddField(
            model_name="historicalcontractterms",
            name="forecast_invoices",
            field=models.BooleanField(
                default=False, help_text="Each month but the last of a longer period gets a forecast invoice."
            ),
        ),
        migrations.AddField(
            model_name="historicalcontractterms",
            name="use_has_changed",
            field=models.BooleanField(default=False, help_text="The declared use goes before last year's readings."),
        ),
    ]
