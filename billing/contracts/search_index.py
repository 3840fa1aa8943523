"""The keys by which customers are found: plain letters and digits, so that one B-tree serves every prefix."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef

from billing.contracts.models import Contract, Customer, Point, SearchKey
from foundation.batching import batched

LONGEST_KEY = 40
BATCH = 500
_WHOLE = ("email", "tax_id", "old_number", "account_number")
_PHONE = re.compile(r"(?:(?:\+|00)?48)?((?:[ ()-]*[0-9]){9})(?![0-9])")


def words(text: str) -> list[str]:
    """`Łódź, 90-001` is `lodz` and `90001`."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    plain = "".join(one for one in letters if not unicodedata.combining(one))
    # Other alphabets are kept by their letters' numbers.
    plain = "".join(f"{ord(one):x}" if one.isalpha() and not one.isascii() else one for one in plain)
    return [word[:LONGEST_KEY] for word in re.findall(r"[a-z0-9]+", re.sub(r"(?<=[0-9]{2})-(?=[0-9]{3})", "", plain))]


def squashed(text: str) -> str:
    return "".join(words(text))[:LONGEST_KEY]


def phone_numbers(text: str) -> list[str]:
    """The Polish ones, without the country's code."""
    return [squashed(number) for number in _PHONE.findall(text)]


def _keys(customer: Customer, points: Iterable[tuple[str, str]]) -> set[str]:
    keys = {*words(f"{customer.name} {customer.address}"), *(squashed(getattr(customer, name)) for name in _WHOLE)}
    keys.update(phone_numbers(customer.phone) or [squashed(customer.phone)])
    for ppe, address in points:
        keys.update((ppe, *words(address)))
    return keys - {""}


@transaction.atomic
def index_customers(ids: Collection[int]) -> None:
    """Call it after changing customers, points or contracts in bulk; a `save` calls it by itself."""
    for batch in batched(sorted(ids), BATCH):
        points = defaultdict(list)
        supplied = Contract.objects.filter(customer__in=batch).values_list("customer", "point__ppe", "point__address")
        for pk, ppe, address in supplied:
            points[pk].append((ppe, address))
        SearchKey.objects.filter(customer__in=batch).delete()
        SearchKey.objects.bulk_create(
            SearchKey(customer_id=customer.pk, key=key)
            for customer in Customer.objects.filter(pk__in=batch)
            for key in _keys(customer, points[customer.pk])
        )


def index_the_rest() -> None:
    """Those who were added in bulk with no contract, or before there was an index."""
    unindexed = Customer.objects.filter(~Exists(SearchKey.objects.filter(customer=OuterRef("pk"))))
    index_customers(list(unindexed.values_list("pk", flat=True)))


def follow_save(instance: Customer | Point | Contract, update_fields: Any = None, **_: Any) -> None:
    if isinstance(instance, Customer):
        index_customers([instance.pk])
    elif isinstance(instance, Point):
        index_customers(set(instance.contracts.values_list("customer", flat=True)))
    elif not update_fields or {"customer", "point"} & update_fields:
        index_customers({instance.customer_id, *instance.history.values_list("customer_id", flat=True)})
