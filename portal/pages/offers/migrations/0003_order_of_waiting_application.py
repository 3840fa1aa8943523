import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("lifecycle", "0002_orders_and_general_terms"),
        ("offers", "0002_viewing_applications"),
    ]

    operations = [
        migrations.AddField(
            model_name="waitingapplication",
            name="order",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="lifecycle.order"
            ),
        ),
    ]
