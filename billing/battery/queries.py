from collections import defaultdict
from collections.abc import Mapping

from msgspec.structs import replace

from billing.battery.models import Backup, GridShare
from tariffs.engine import agreement
from tariffs.engine.agreement import Agreement


def with_battery_services(agreements: Mapping[int, Agreement]) -> dict[int, Agreement]:
    """The agreements, by contract id, with their backups and their shares of grid services."""
    ids = [pk for pk, one in agreements.items() if any(terms.offer.battery for terms in one.timeline)]
    backups: dict[int, list[agreement.Backup]] = defaultdict(list)
    for row in Backup.objects.filter(contract__in=ids, cancelled_at=None):
        backups[row.contract_id].append(agreement.Backup(row.start_at, row.end_at, row.accepted_fee))
    shares: dict[int, list[agreement.GridShare]] = defaultdict(list)
    for share in GridShare.objects.filter(contract__in=ids).order_by("pk"):
        shares[share.contract_id].append(agreement.GridShare(share.credit_date, share.customer_share))
    return {
        pk: replace(one, backups=tuple(backups[pk]), grid_shares=tuple(shares[pk])) for pk, one in agreements.items()
    }
