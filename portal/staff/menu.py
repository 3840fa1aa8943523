"""The admin's menu, in the order of a clerk's work. An app or a model that is not named here comes last."""

from typing import Any

SECTIONS = {
    "contracts": "Customers and contracts",
    "calls": "Customers and contracts",
    "amendments": "Customers and contracts",
    "offers": "Customers and contracts",
    "complaints": "Customers and contracts",
    "privacy": "Customers and contracts",
    "settlement": "Billing",
    "invoices": "Billing",
    "adjustments": "Billing",
    "ksef": "Billing",
    "ledger": "Billing",
    "books": "Billing",
    "payments": "Payments and arrears",
    "online_payments": "Payments and arrears",
    "arrears": "Payments and arrears",
    "paying": "Payments and arrears",
    "daily": "Billing",
    "market": "CSIRE and operators",
    "operator_charges": "CSIRE and operators",
    "battery": "Batteries",
    "delivery": "Mail and print",
    "tariffs": "Offers and rates",
    "lifecycle": "Offers and rates",
    "marketdata": "Readings, prices and indices",
    "inbox": "Readings, prices and indices",
    "feeds": "Readings, prices and indices",
    "gaps": "Readings, prices and indices",
    "takeover": "Takeover",
    "accounts": "Access",
    "auth": "Access",
    "account": "Access",
}
FIRST_MODELS = ["Customer", "Contract", "Point", "Seller", "Run", "Hold", "Document", "Entry", "Import", "User"]
FIRST_MODELS += ["OfferVersion", "OfferDraft"]
MODEL_NAMES = {"Document": "Invoices and letters", "Entry": "Ledger", "Matter": "CSIRE queue"}


def _position(name: str, names: list[str]) -> int:
    return names.index(name) if name in names else len(names)


def arranged(app_list: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Apps with the same name become one section."""
    sections: dict[str, dict[str, Any]] = {}
    for app in sorted(app_list, key=lambda app: _position(app["app_label"], list(SECTIONS))):
        models = sections.setdefault(app["name"], {**app, "models": []})["models"]
        models += [{**one, "name": MODEL_NAMES.get(one["object_name"], one["name"])} for one in app["models"]]
        models.sort(key=lambda one: _position(one["object_name"], FIRST_MODELS))
    return list(sections.values())
