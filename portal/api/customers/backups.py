from typing import Any, get_args

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.battery.backup_list import BackupStatus, ListedBackup, listed_backups
from billing.battery.queries import with_battery_services
from billing.insight.supply import supply_of
from portal.api.customers.access import REFUSALS, CustomerEndpoint
from portal.api.customers.figures import ZlotyField
from portal.api.customers.paging import PageQuery, asked_in, page_of, paged
from portal.api.fields import InstantField


class BackupSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="backup.pk")
    start = InstantField(source="backup.start_at")
    end = InstantField(source="backup.end_at")
    status = serializers.ChoiceField(get_args(BackupStatus))
    price = ZlotyField(help_text="Gross, as the invoice will carry it.")


class BackupsView(CustomerEndpoint):
    @extend_schema("list_backups", [PageQuery], responses={200: page_of(BackupSerializer), **REFUSALS})
    def get(self, request: Request, contract_id: int) -> Response:
        """The latest start first."""
        found: list[ListedBackup] = []
        if supply := supply_of(self.contract(contract_id)):
            agreement = with_battery_services({contract_id: supply.agreement})[contract_id]
            found = listed_backups(
                contract_id=contract_id, agreement=agreement, catalogue=supply.catalogue, now=timezone.now()
            )
        return paged(request, found[::-1], BackupSerializer, size=asked_in(request)["page_size"])
