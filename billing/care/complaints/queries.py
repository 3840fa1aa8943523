from collections.abc import Iterable

from django.db.models import QuerySet

from billing.care.complaints.models import Complaint


def queue() -> QuerySet[Complaint]:
    """All that wait for an answer, the nearest deadline first."""
    return Complaint.objects.filter(decision="").order_by("deadline_date", "pk")


def open_complaints(customer_ids: Iterable[int]) -> QuerySet[Complaint]:
    return queue().filter(customer_id__in=customer_ids)
