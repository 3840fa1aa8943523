"""What a correction shows: each figure before it, after it, and the difference."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from billing.invoices.difference import difference
from billing.invoices.forecasts import as_invoiced
from billing.invoices.kinds import BALANCE_CORRECTION
from billing.invoices.models import Document
from billing.presentation import formats
from billing.presentation.labels import credit_label, line_detail, zone_label
from tariffs.engine.statement import Statement

Figures = dict[tuple[str, str], int]
"""By name and emphasis, in the order shown."""


@dataclass(frozen=True)
class FigureChange:
    name: str
    emphasis: str
    before: int
    after: int

    @property
    def difference(self) -> int:
        return self.after - self.before


def correction_context(document: Document, *, earlier: Sequence[Document]) -> dict[str, object]:
    """`earlier` is the invoice and then its earlier corrections."""
    before, after = as_invoiced(earlier[-1]), as_invoiced(document)
    storage, deposit, wallet = (_compare(balance, before, after) for balance in (_storage, _deposit, _wallet))
    energy = _compare(_imports_and_exports, before, after) + storage
    return {
        "balance_title": _balance_title(storage=storage, deposit=deposit, wallet=wallet),
        "corrected": earlier[0],
        "previous": earlier[-1],
        "subject": after or before,
        "line_changes": [(change, line_detail(change.line)) for change in difference(before, after).lines],
        "money_changes": [
            change for part in (_taxes, _gross, _credits, _due) for change in _compare(part, before, after)
        ],
        "energy_changes": [change for change in energy if change.difference],
        "deposit_changes": [change for change in deposit if change.difference],
        "wallet_changes": _wallet_changes(wallet),
    }


def _wallet_changes(changes: Sequence[FigureChange]) -> list[FigureChange]:
    """Every movement that is not zero on both sides, so that the columns add up; none if the wallet is the same."""
    return (
        [change for change in changes if change.before or change.after or change.emphasis] if _differ(changes) else []
    )


def _differ(changes: Sequence[FigureChange]) -> bool:
    return any(change.difference for change in changes)


def _compare(
    figures_of: Callable[[Statement], Figures], before: Statement | None, after: Statement | None
) -> list[FigureChange]:
    """No statement, or no such figure in it, means that none was billed."""
    old, new = (figures_of(statement) if statement else {} for statement in (before, after))
    return [FigureChange(*key, old.get(key, 0), new.get(key, 0)) for key in old | new]


def _taxes(statement: Statement) -> Figures:
    figures: Figures = {}
    for percent, (net, vat) in statement.by_vat_rate.items():
        rate = f"{formats.number(percent, language='pl')}%"
        figures |= {(f"Netto w stawce {rate}", ""): net, (f"VAT {rate}", ""): vat}
    return figures


def _gross(statement: Statement) -> Figures:
    return {("Razem brutto", "sum"): statement.gross}


def _credits(statement: Statement) -> Figures:
    return {(credit_label(credit.code).pl, ""): -credit.amount for credit in statement.credits}


def _due(statement: Statement) -> Figures:
    return {("Należność za okres", "final"): statement.due}


def _imports_and_exports(statement: Statement) -> Figures:
    return {
        (f"{name}, strefa {zone_label(zone.zone).pl}", ""): wh
        for zone in statement.energy
        for name, wh in (("Pobrana", zone.import_wh), ("Oddana", zone.export_wh))
    }


def _storage(statement: Statement) -> Figures:
    if statement.storage is None:
        return {}
    total = statement.storage.total
    spent = "Z magazynu na opłaty" if statement.storage.net_metering_factor is None else "Z magazynu do depozytu"
    return {
        ("Magazyn na początku okresu", ""): total.opening,
        ("Korekta stanu magazynu", ""): total.adjusted,
        ("Bonus dynamiczny", ""): total.bonus,
        ("Z magazynu na pobór", ""): total.netted,
        (spent, ""): total.spent,
        ("Energia, która wygasła", ""): total.lapsed,
        ("Magazyn na końcu okresu", "sum"): total.closing,
    }


def _deposit(statement: Statement) -> Figures:
    if (deposit := statement.deposit) is None:
        return {}
    return {
        ("Depozyt na początku okresu", ""): deposit.opening,
        ("Doliczono za energię oddaną", ""): deposit.added,
        ("Zapłacono za energię", ""): deposit.used,
        ("Zwrot na konto klienta", ""): deposit.refunded,
        ("Wygasło", ""): deposit.lapsed,
        ("Depozyt na końcu okresu", "sum"): deposit.closing,
    }


def _wallet(statement: Statement) -> Figures:
    if (battery := statement.battery) is None:
        return {}
    return {
        ("Portfel na początku okresu", ""): battery.opening,
        ("Udział w zysku z baterii", ""): battery.earned,
        ("Udział w usługach sieciowych", ""): battery.grid_share,
        ("Zapłacono za fakturę", ""): -battery.used,
        ("Wypłata na konto klienta", ""): -battery.paid_out,
        ("Portfel na końcu okresu", "sum"): battery.closing,
    }


def _balance_title(*, storage: list[FigureChange], deposit: list[FigureChange], wallet: list[FigureChange]) -> str:
    """Of a correction that is not an invoice, by the balances that it changes."""
    titles = {"Korekta stanu magazynu": storage, "Korekta stanu depozytu": deposit, "Korekta portfela baterii": wallet}
    fitting = [title for title, changes in titles.items() if _differ(changes)]
    return fitting[0] if len(fitting) == 1 else BALANCE_CORRECTION.title
