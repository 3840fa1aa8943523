from django.db.models import QuerySet

from billing.contracts.paying.models import LevelPlan


def running_level_plans() -> QuerySet[LevelPlan]:
    return LevelPlan.objects.filter(ended_date=None).prefetch_related("amounts")
