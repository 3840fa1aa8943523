"""A period must not fall below what staff have already taken off it, or the customer would get that twice."""

from collections import Counter
from collections.abc import Iterator

from billing.invoices.models import Document
from billing.settlement.plans import Plan


def overcredited(plans: list[Plan]) -> Iterator[tuple[Plan, str]]:
    """Each plan that would do so, with the reason."""
    correcting = [plan for plan in plans if any(draft.settlement for draft in plan.drafts)]
    credits = Document.objects.filter(contract__in=[plan.contract for plan in correcting], adjusts__isnull=False)
    taken_off = {"gross": Counter[int](), "due": Counter[int]()}
    for settlement, kind, topic, amount in credits.values_list("adjusts__settlement", "kind", "topic", "gross"):
        if kind in Document.TAXED_KINDS or topic == "write_off":
            taken_off["due" if topic == "write_off" else "gross"][settlement] -= amount
    for plan in correcting:
        for draft in plan.drafts:
            pk = draft.settlement.pk if draft.settlement else 0
            if any(getattr(draft.after, total, 0) < taken[pk] > 0 for total, taken in taken_off.items()):
                yield plan, f"{draft.period} would fall below what was credited or written off; reverse that adjustment"
                break
