"""The JSON that `quote` and `export_invoices` print. Its keys are a public interface."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from msgspec.structs import asdict

from billing.invoices.difference import WALLET_MOVES, difference
from billing.invoices.models import Document
from tariffs.engine.statement import Statement, StorageMoves
from tariffs.engine.units import kwh, zloty

Json = dict[str, Any]
MOVES = ("opening", "exported", "bonus", "netted", "spent", "lapsed", "closing")
DEPOSIT_MOVES = ("opening", "added", "used", "refunded", "lapsed", "closing")


def _price(price: Decimal) -> str:
    return f"{price:.{max(2, -int(price.normalize().as_tuple().exponent))}f}"


def _moves(moves: StorageMoves | None) -> Json:
    names = (*MOVES, "adjusted") if moves and moves.adjusted else MOVES
    return {name: f"{kwh(getattr(moves, name, 0)):f}" for name in names}


def statement_json(after: Statement | None, *, before: Statement | None = None) -> Json:
    """With `before`, money and lines are differences; energy and storage are always as they now stand."""
    shown, change = after or before, difference(before, after)
    assert shown
    result: Json = {
        "ppe": shown.ppe,
        "from": shown.period.start.isoformat(),
        "to": shown.period.last.isoformat(),
        "offer": shown.offer,
        "group": shown.group,
        "lines": [
            {
                "code": item.line.code,
                **({"zone": item.line.zone} if item.line.zone else {}),
                "quantity": f"{item.quantity:.3f}",
                "unit": item.line.unit,
                "price": _price(item.line.price),
                "net": f"{zloty(item.net):f}",
                **({"month": f"{item.line.days.last:%Y-%m}"} if item.line.tax and item.line.days else {}),
            }
            for item in change.lines
        ],
        **{total: f"{zloty(getattr(change, total)):f}" for total in ("net", "vat", "gross")},
        "credits": [{"code": credit.code, "amount": f"{zloty(credit.amount):f}"} for credit in change.credits],
        "due": f"{zloty(change.due):f}",
        "energy": [
            {"zone": zone.zone}
            | {
                f"{name}_kwh": f"{kwh(getattr(zone, f'{name}_wh')):f}"
                for name in ("raw_import", "raw_export", "import", "export")
            }
            for zone in (after.energy if after else ())
        ],
    }
    if shown.forecast:
        result |= {"kind": "forecast", "month": f"{shown.days.last:%Y-%m}", "basis": shown.forecast.basis}
    if storage := shown.storage:
        zones = {zone.zone: _moves(zone) for zone in storage.zones}
        key = "net_metering" if storage.net_metering_factor else "storage"
        result[key] = _moves(storage.total) | {"zones": zones} if after else _moves(None)
    if after and after.deposit:
        result["deposit"] = {name: f"{zloty(getattr(after.deposit, name)):f}" for name in DEPOSIT_MOVES}
    if after and (battery := after.battery):
        result["battery"] = {
            "profit": f"{zloty(battery.earnings.profit):f}",
            "charged_kwh": f"{kwh(battery.earnings.charged_wh):f}",
            "discharged_kwh": f"{kwh(battery.earnings.discharged_wh):f}",
            "missing_intervals": battery.earnings.missing_intervals,
            "wallet": {name: f"{zloty(getattr(battery, name)):f}" for name in WALLET_MOVES},
        }
    if after and after.spot:
        result["spot_pln_per_mwh"] = f"{after.spot.mean:f}"
    if after and after.allowance:
        result["allowance"] = {n: str(getattr(after.allowance, n)) for n in ("included_kwh", "pack_kwh", "used_kwh")}
    if shown.sample_prices:
        result["sample_prices"] = True
    return result


def _account(document: Document) -> Json:
    if not (account := document.content.account):
        return {}
    return {"account_at_issue": {name: f"{zloty(amount):f}" for name, amount in asdict(account).items()}}


def documents_json(documents: Iterable[Document]) -> Iterator[Json]:
    """Takes whole chains, each in order of revision."""
    previous: Document | None = None
    for document in documents:
        before = previous.content.statement if previous and document.revision else None
        yield {
            "number": document.number.text,
            "kind": document.kind,
            "issued": document.issue_date.isoformat(),
            "due_date": document.due_date.isoformat(),
            **statement_json(document.content.statement, before=before),
            **({"corrects": previous.number.text} if previous and before else {}),
            **({"causes": [cause.en for cause in document.content.causes]} if before else {}),
            **_account(document),
        }
        previous = document


def debit_note_json(note: Document) -> Json:
    return {
        "number": note.number.text,
        "ppe": note.content.ppe,
        "topic": note.topic,
        "issued": note.issue_date.isoformat(),
        "due_date": note.due_date.isoformat(),
        "due": f"{zloty(note.due):f}",
        **_account(note),
    }


def other_json(document: Document) -> Json:
    """For a document that staff issued, or that was taken over."""
    totals = {name: f"{zloty(getattr(document, name)):f}" for name in ("net", "vat", "gross")}
    return debit_note_json(document) | {"kind": document.kind, **totals}


def held_json(*, ppe: str, from_date: date, reason: str) -> Json:
    return {"ppe": ppe, "from": from_date.isoformat(), "reason": reason}
