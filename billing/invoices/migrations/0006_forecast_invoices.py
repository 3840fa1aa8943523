from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("invoices", "0005_contract_papers"),
    ]

    operations = [
        migrations.AlterField(
            model_name="document",
            name="kind",
            field=models.CharField(
                choices=[
                    ("invoice", "Invoice"),
                    ("correction", "Correction"),
                    ("forecast", "Forecast invoice"),
                    ("notice", "Notice"),
                    ("summary", "Summary"),
                    ("contract_paper", "Part of a contract"),
                    ("debit_note", "Debit note"),
                    ("credit_note", "Credit note"),
                    ("extra_invoice", "Invoice for a charge"),
                    ("extra_correction", "Correction by staff"),
                    ("old_invoice", "From the old system"),
                ],
                max_length=20,
            ),
        ),
    ]
