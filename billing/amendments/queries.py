from billing.contracts.models import Contract, Point
from billing.contracts.queries import agreements, signed_contracts
from foundation.errors import Refused
from tariffs import queries as tariffs
from tariffs.engine.agreement import Agreement
from tariffs.models import OfferVersion


def agreement_of(contract: Contract) -> Agreement:
    found = agreements([contract], tariffs.catalogue())
    if not found:
        raise Refused(f"{contract} has no terms.")
    return found[contract.pk]


def agreements_at(point: Point) -> list[Agreement]:
    held = signed_contracts().filter(point=point)
    return list(agreements(list(held.select_related("point")), tariffs.catalogue()).values())


def latest_version(code: str) -> OfferVersion:
    offer = tariffs.catalogue().offer(code)
    return OfferVersion.objects.get(code=offer.code, version=offer.version)
