from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("lifecycle", "0002_orders_and_general_terms"),
    ]

    operations = [
        migrations.AddField(
            model_name="order",
            name="switch_details",
            field=models.JSONField(default=dict, help_text="For CSIRE. They leave here when the contract is entered."),
        ),
        migrations.AlterField(
            model_name="ending",
            name="cause",
            field=models.CharField(
                choices=[
                    ("notice", "The customer's notice"),
                    ("seller_notice", "The seller's notice"),
                    ("breach", "The seller's notice, caused by the customer"),
                    ("impossible", "The operator reports that supply is impossible"),
                    ("not_continued", "Continuation refused"),
                    ("withdrawal", "Withdrawal"),
                    ("switch", "A change of seller"),
                    ("move", "A move"),
                    ("death", "The holder's death"),
                ],
                max_length=20,
            ),
        ),
    ]
