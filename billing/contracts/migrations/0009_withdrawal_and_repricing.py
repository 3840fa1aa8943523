from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0008_service_desk"),
    ]

    operations = [
        migrations.AlterModelOptions(
            name="contract",
            options={"permissions": [("reprice_contract", "Can change the prices of running contracts")]},
        ),
        migrations.AddField(
            model_name="contract",
            name="withdrawal",
            field=models.CharField(
                blank=True,
                choices=[("pro_rata", "Pays for the days supplied"), ("free", "Pays nothing")],
                default="",
                editable=False,
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="contractterms",
            name="moved_indexations",
            field=models.JSONField(
                blank=True,
                default=dict,
                help_text="By the day on which one fell due: its new day, or null if it is waived.",
            ),
        ),
        migrations.AddField(
            model_name="contractterms",
            name="new_prices",
            field=models.JSONField(
                blank=True,
                default=dict,
                help_text="A change of the price list within the term: its day, energy and fees.",
            ),
        ),
        migrations.AddField(
            model_name="historicalcontract",
            name="withdrawal",
            field=models.CharField(
                blank=True,
                choices=[("pro_rata", "Pays for the days supplied"), ("free", "Pays nothing")],
                default="",
                editable=False,
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="historicalcontractterms",
            name="moved_indexations",
            field=models.JSONField(
                blank=True,
                default=dict,
                help_text="By the day on which one fell due: its new day, or null if it is waived.",
            ),
        ),
        migrations.AddField(
            model_name="historicalcontractterms",
            name="new_prices",
            field=models.JSONField(
                blank=True,
                default=dict,
                help_text="A change of the price list within the term: its day, energy and fees.",
            ),
        ),
    ]
