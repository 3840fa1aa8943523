from collections import defaultdict
from collections.abc import Collection

from django.db.models import QuerySet

from billing.settlement.gaps.models import Decision, ReadingsHold


def accepted_readings(point_ids: Collection[int]) -> dict[int, set[tuple[int, int, int]]]:
    """Accepted intervals by point, empty where there are none. An acceptance does not cover revised figures."""
    found: dict[int, set[tuple[int, int, int]]] = defaultdict(set)
    decisions = Decision.objects.filter(point__in=point_ids, kind=Decision.Kind.ACCEPTED)
    for point_id, intervals in decisions.values_list("point", "intervals"):
        found[point_id].update(map(tuple, intervals))
    return found


def readings_holds() -> QuerySet[ReadingsHold]:
    return ReadingsHold.objects.filter(cause="readings")
