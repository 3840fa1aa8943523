from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.contracts.models import Contract
from billing.contracts.queries import agreements
from marketdata.periods import DAY
from portal.api.customers.access import REFUSALS, CustomerEndpoint
from portal.api.customers.figures import TextSerializer
from portal.api.customers.paging import PageQuery, asked_in, page_of, paged
from portal.pages.queries import listed
from tariffs.queries import catalogue


class TermsSerializer(serializers.Serializer[Any]):
    """As they stand today, or on the contract's nearest day."""

    offer = serializers.CharField(source="offer.code")
    offer_name = TextSerializer(source="offer.name")
    group = serializers.CharField()
    cycle_months = serializers.IntegerField()
    pv_kwp = serializers.DecimalField(None, 3)
    battery_kwh = serializers.DecimalField(None, 3)
    spend_storage = serializers.BooleanField()


class ContractSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="contract.pk")
    customer = serializers.CharField(source="contract.customer.number")
    ppe = serializers.CharField(source="contract.point.ppe")
    address = serializers.CharField(source="contract.point.address")
    operator = serializers.CharField(source="contract.point.operator")
    state = serializers.ChoiceField(Contract.State.values, source="contract.state")
    start = serializers.DateField(source="contract.start_date")
    end = serializers.DateField(source="contract.end_date", allow_null=True, help_text="The last day of supply.")
    term_end = serializers.DateField(allow_null=True, help_text="The last day of a fixed term.")
    terms = TermsSerializer(allow_null=True)


def _with_terms(contracts: list[Contract]) -> list[dict[str, Any]]:
    today, stated = timezone.localdate(), agreements(contracts, catalogue())
    rows = []
    for one in contracts:
        terms = stated[one.pk].terms_on(min(today, one.end_date or today)) if one.pk in stated else None
        term_end = terms.term_end - DAY if terms and terms.term_end else None
        rows.append({"contract": one, "terms": terms, "term_end": term_end})
    return rows


class ContractsView(CustomerEndpoint):
    @extend_schema("list_contracts", [PageQuery], responses={200: page_of(ContractSerializer), **REFUSALS})
    def get(self, request: Request) -> Response:
        """Running contracts first."""
        size = asked_in(request)["page_size"]
        return paged(request, listed(self.contracts), ContractSerializer, size=size, expand=_with_terms)


class ContractView(CustomerEndpoint):
    @extend_schema("get_contract", responses={200: ContractSerializer, **REFUSALS})
    def get(self, request: Request, contract_id: int) -> Response:
        return Response(ContractSerializer(_with_terms([self.contract(contract_id)])[0]).data)
