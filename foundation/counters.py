"""Gapless counting. A counter stays locked until its transaction ends, so its values commit in order."""

from foundation.models import Counter


def lock(name: str) -> Counter:
    return Counter.objects.select_for_update().get_or_create(name=name)[0]


def take(name: str, count: int = 1) -> range:
    """The next `count` values. Call it inside the transaction that uses them."""
    counter = lock(name)
    first = counter.value + 1
    counter.value += count
    counter.save(update_fields=["value"])
    return range(first, first + count)


def current(name: str) -> int:
    return Counter.objects.filter(name=name).values_list("value", flat=True).first() or 0


def note(name: str, value: int) -> None:
    """For a mark that is set, not counted."""
    Counter.objects.bulk_create(
        [Counter(name=name, value=value)], update_conflicts=True, unique_fields=["name"], update_fields=["value"]
    )
