from datetime import date

from django.db.models import QuerySet

from billing.contracts.paying.models import LevelPlan


def running_level_plans() -> QuerySet[LevelPlan]:
    return LevelPlan.objects.filter(ended_date=None).prefetch_related("amounts")


def had_level_payments(customer_id: int, *, on: date) -> bool:
    """As that day began, so the answer never changes afterwards."""
    return LevelPlan.objects.filter(customer=customer_id, started_date__lt=on).exclude(ended_date__lt=on).exists()
