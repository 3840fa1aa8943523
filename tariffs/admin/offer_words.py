"""What staff read beside the offer's schema. What is not named here takes its name and docstring from the schema."""

import ast
import inspect
import textwrap
from functools import cache
from itertools import pairwise

LABELS = {
    "pl": "in Polish",
    "en": "in English",
    "groups": "tariff groups",
    "term_months": "term, months",
    "after_term": "offer after the term",
    "price_list": "is a price list",
    "sample": "sample prices",
    "excise_on_raw_import": "excise on import before balancing",
    "register_readings": "bills from register readings",
    "storage": "virtual storage",
    "bonus": "dynamic bonus",
    "statutory": "statutory prosumer schemes",
    "life": "start and end",
    "prices": "zł/kWh",
    "included_excise": "excise in the price, zł/kWh",
    "otherwise": "price list that stands in",
    "assumed_green_percent": "assumed green obligation, %",
    "green_sessions": "sessions averaged for G",
    "green_wait_days": "days before those sessions",
    "allowance_kwh": "allowance, kWh a month",
    "monthly_fee": "monthly fee, zł",
    "in_allowance": "in the allowance, zł/kWh",
    "out_of_allowance": "over the allowance, zł/kWh",
    "commercial_fee": "commercial fee, zł a month",
    "activation_fee": "activation fee, zł",
    "change_down_fee": "fee for a smaller variant, zł",
    "packs": "packs by kWh, zł a month",
    "quote_months": "months of quotes averaged",
    "least_rise": "least rise that counts",
    "published_by_january": "published by this day of January",
    "netting_price": "netting price, zł/kWh",
    "carry_over_months": "lapses after months",
    "warn_days_before": "warnings, days before the lapse",
    "spending": "storage may pay for lines",
    "pays": "pays for",
    "price": "price, zł",
    "share": "share of export",
    "tolerated_missing_minutes": "minutes of a day's prices that may be missing",
    "small_up_to_kwp": "small up to, kWp",
    "blue_cost": "blue certificates, zł/MWh",
    "white_cost": "white certificates by year, zł/MWh",
    "group_mean_monthly_kwh": "mean monthly kWh by group",
    "monthly": "monthly fee",
    "invoice": "per invoice, zł",
    "extra_settlement": "extra settlement by cycle, zł",
    "conditions": "eligibility",
    "pv_kwp": "PV, kWp",
    "pv": "PV",
    "battery_kwh": "battery, kWh",
    "pv_from_third_party": "PV from a third party",
    "voltage_under_kv": "voltage under, kV",
    "cycle_months": "billing cycles, months",
    "clean_air_prefinancing": "prefinanced Czyste Powietrze",
    "other_offer": "has a blocking offer",
    "rcem": "RCEm",
    "rce": "RCE",
    "fixing1": "Fixing I",
    "fixing2": "Fixing II",
}
KINDS = {
    "ZonePrices": "Prices by zone",
    "SpotPrice": "Spot price",
    "Bundle": "Bundle",
    "ForwardIndexation": "By forward contracts",
    "CpiIndexation": "By inflation (CPI)",
    "SpotExitFee": "Lost spot margin",
    "DiscountExitFee": "Discount paid back",
    "DirectLossExitFee": "Direct loss",
}
HELP = {
    "Offer.code": "Small letters, digits and dashes. Contract files name the offer by it.",
    "Offer.term_months": "Empty: open-ended.",
    "Offer.effective_from": "A price list only. Empty: every day, past ones included.",
    "Offer.price_list": "Running contracts follow each new version, instead of keeping the one that they signed.",
    "Offer.distribution": "The operator's fees are on the same invoice.",
    "Offer.excise_on_raw_import": "Also bills excise on kWh that cancel within the hour. Ask a tax adviser.",
    "ZonePrices": "A fixed price a kWh for each zone of each tariff group.",
    "ZonePrices.prices": "Net. Only the ticked tariff groups count.",
    "ZonePrices.included_excise": "When excise differs from this, the prices move by the difference.",
    "ForwardIndexation.series": "The index, without its year: base_y.",
    "ForwardIndexation.least_rise": "A share: 0.01 is 1%.",
    "CpiIndexation.series": "The index: cpi.",
    "CpiIndexation.published_by_january": "If it comes later, the latest one published by then applies.",
    "SpotPrice.series": "Each quarter-hour takes the first that covers it, of fixing1, fixing2, imbalance and rce.",
    "VirtualStorage": "Export is kept by zone and covers later import one for one.",
    "VirtualStorage.nets_across_zones": "One zone's surplus covers what another lacks.",
    "VirtualStorage.netting_price": "Covered kWh are shown at this price and credited in full.",
    "VirtualStorage.carry_over_months": "Counted from the start of the term. What is left then lapses unpaid.",
    "Spending": "With the customer's consent, what is left in storage pays for other lines.",
    "Spending.price": "Net, for each stored kWh.",
    "DynamicBonus": "Extra kWh go into storage for export on days when the exchange is above the customer's price.",
    "DynamicBonus.share": "0.15 is 15%.",
    "NetBilling": "Export is valued at the market and kept as a deposit that pays for energy, oldest first.",
    "NetMetering": "Export times a factor covers later import, oldest first.",
    "Conditions": "Who may take the offer. A condition that is left empty does not apply.",
    "Size": "The customer must have one, of more than the first size and at most the second.",
    "Fees": "The seller's own fees. An empty one makes no line.",
    "MonthlyFee.code": "The invoice line: service_fee or commercial_fee.",
}


def label(name: object) -> str:
    return LABELS.get(str(name), str(name).replace("_", " "))


def kind_name(record: type) -> str:
    return KINDS.get(record.__name__, record.__name__)


def help_for(record: type, field: str | None = None) -> str:
    documented = _field_docstrings(record).get(field) if field else record.__doc__
    text = HELP.get(f"{record.__name__}.{field}" if field else record.__name__, documented or "")
    return " ".join(text.replace("`", "").split())


@cache
def _field_docstrings(record: type) -> dict[str, str]:
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(record))).body
    assert isinstance(definition, ast.ClassDef)
    return {
        ast.unparse(field.target): str(text.value.value)
        for field, text in pairwise(definition.body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr) and isinstance(text.value, ast.Constant)
    }
