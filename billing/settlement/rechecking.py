"""Whether plans still hold: all that planning read is read again, in a fixed number of queries."""

from dataclasses import replace

from billing.battery import telemetry
from billing.battery.queries import with_battery_services
from billing.contracts import queries as contract_queries
from billing.settlement.models import Checkpoint
from billing.settlement.planning import staff_decisions
from billing.settlement.plans import Plan, PlanBatch
from billing.settlement.staleness import changes_since, terms_json
from marketdata import queries as marketdata
from tariffs import queries as tariffs
from tariffs.engine.agreement import Agreement


def current_plans(batch: PlanBatch) -> list[Plan]:
    """Those that nothing has overtaken, with their parties as they are now. Call it with the contracts locked."""
    ids = [plan.contract.pk for plan in batch.plans]
    serials = dict(Checkpoint.objects.filter(pk__in=ids).values_list("pk", "serial"))
    contracts = {contract.pk: contract for contract in contract_queries.contracts(ids)}
    agreements = with_battery_services(contract_queries.agreements(list(contracts.values()), tariffs.catalogue()))
    decisions, revised = staff_decisions(batch.plans), _with_newer_data(batch)
    return [
        replace(plan, contract=contracts[pk])
        for plan in batch.plans
        if (pk := plan.contract.pk) in contracts
        and contracts[pk].customer_id == plan.contract.customer_id
        and serials.get(pk) == (plan.checkpoint and plan.checkpoint.serial)
        and _terms(agreements.get(pk)) == _terms(plan.agreement)
        and decisions[pk] == plan.decisions
        and pk not in revised
    ]


def _terms(agreement: Agreement | None) -> str | None:
    return terms_json(agreement) if agreement else None


def _with_newer_data(batch: PlanBatch) -> set[int]:
    """The contracts with newer readings, prices, rates or telemetry for days that their plans priced."""
    priced = {plan.contract.pk: plan for plan in batch.plans if plan.periods}
    agreements = {pk: plan.agreement for pk, plan in priced.items() if plan.agreement}
    data, catalogue = marketdata.data_version(), tariffs.catalogue_version()
    measured = telemetry.versions([plan.agreement.ppe for plan in batch.plans if plan.agreement])
    if (data, catalogue, measured) == (batch.data_version, batch.catalogue_version, batch.telemetry_versions):
        return set()
    changes = changes_since(
        {pk: batch.checkpoint_of(plan) for pk, plan in priced.items()},
        agreements,
        data_version=data,
        catalogue_version=catalogue,
        telemetry_versions=measured,
    )
    return {pk for pk, days in changes.items() if any(day < priced[pk].periods[-1].end for day in days.values())}
