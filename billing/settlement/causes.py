"""Why a bill is corrected, in the customer's words."""

from billing.settlement.staleness import Changes, Input
from foundation.text import Text
from tariffs.engine.statement import Statement

PERIOD_CHANGED = Text(
    "Zmieniły się daty umowy, więc ten okres nie jest już rozliczany w tej postaci.",
    "The contract's dates changed, so this period is no longer billed as it was.",
)
READINGS = Text("Operator poprawił odczyty licznika za ten okres.", "The operator revised this period's readings.")
CARRIED = Text(
    "Korekta wcześniejszego okresu zmieniła stan, od którego zaczyna się ten okres.",
    "A correction of an earlier period changed the balances with which this one opens.",
)
OTHER: dict[Input, Text] = {
    "terms": Text("Poprawiliśmy dane umowy.", "The contract's details were corrected."),
    "rates": Text("Poprawiono stawkę opłaty lub podatku.", "A fee or tax rate was corrected."),
    "market": Text("Poprawiono ceny giełdowe lub wskaźnik.", "Exchange prices or an index were revised."),
}


def _opening(statement: Statement) -> object:
    stored = [zone.opening for zone in statement.storage.zones] if statement.storage else None
    return stored, statement.deposit and statement.deposit.opening


def causes(before: Statement, after: Statement | None, changes: Changes) -> tuple[Text, ...]:
    if after is None:
        return (PERIOD_CHANGED,)
    touching = {kind for kind, day in changes.items() if day < after.period.end}
    found = [READINGS] if "readings" in touching and before.energy != after.energy else []
    found += [text for kind, text in OTHER.items() if kind in touching]
    if _opening(before) != _opening(after) or not found:
        found.append(CARRIED)
    return tuple(found)
