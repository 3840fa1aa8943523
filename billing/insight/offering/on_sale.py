from datetime import date

from billing.contracts.models import Seller
from tariffs.catalogue.catalogue import Catalogue
from tariffs.catalogue.offers import Offer


def offers_on_sale(catalogue: Catalogue, *, today: date) -> list[Offer]:
    """Each offer's version in force. Made-up prices are shown only by a made-up seller."""
    may_show_samples = Seller.objects.filter(is_sample=True).exists()
    in_force = {offer.code: offer for offer in catalogue.offers if (offer.effective_from or today) <= today}
    return [o for o in in_force.values() if o.conditions.on_sale(today) and (may_show_samples or not o.sample)]
