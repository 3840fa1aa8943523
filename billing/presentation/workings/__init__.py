"""How a bill's figures came about, said once for both the PDF and the portal. Nothing is priced here."""

from billing.presentation.wording import Wording
from billing.presentation.workings import battery, bundle, capacity, deposit, meters, net_metering, spot
from billing.presentation.workings.shapes import Highlight, Working
from tariffs.engine.statement import Statement

_WORKINGS = (
    battery.working,
    spot.working,
    bundle.working,
    deposit.working,
    net_metering.working,
    meters.working,
    capacity.working,
)
_HIGHLIGHTS = (spot.highlight, bundle.highlight, deposit.highlight)


def workings(statement: Statement, *, language: str | None) -> list[Working]:
    return [found for explain in _WORKINGS if (found := explain(statement, Wording(language)))]


def highlights(statement: Statement, *, language: str | None) -> list[Highlight]:
    """The figures that matter beside storage, the foremost first."""
    return [found for pick in _HIGHLIGHTS if (found := pick(statement, Wording(language)))]


def highlight(statement: Statement, *, language: str | None) -> Highlight | None:
    return next(iter(highlights(statement, language=language)), None)
