"""The one function that prices a period, for invoices, previews and quotes alike."""

from decimal import Decimal

from marketdata.market import Market
from marketdata.periods import DAY, Period
from marketdata.series import Readings
from tariffs.catalogue.catalogue import Catalogue
from tariffs.engine import history
from tariffs.engine.agreement import Agreement
from tariffs.engine.basis import Basis
from tariffs.engine.bonus import dynamic_bonus
from tariffs.engine.dated_rates import tax_on
from tariffs.engine.distribution import distribution_lines
from tariffs.engine.excise import excise_lines, included_excise
from tariffs.engine.fees import fee_lines
from tariffs.engine.lines import energy_line, net_of
from tariffs.engine.missing import Missing
from tariffs.engine.state import State
from tariffs.engine.statement import Credit, Statement, YearUse
from tariffs.engine.storage import NETTED, close_storage, cover_import, opening_by_zone
from tariffs.engine.units import Grosze, scale
from tariffs.engine.usage import interval_usage
from tariffs.engine.zone_prices import zone_schedules
from tariffs.engine.zoned_energy import zoned_energy_lines


def _gross(net: Grosze, vat_percent: Decimal) -> Grosze:
    return net + scale(net, vat_percent, per=100)


def price_period(
    *, agreement: Agreement, period: Period, readings: Readings, market: Market, catalogue: Catalogue, opening: State
) -> Statement:
    """Raises Missing rather than guess. The agreement has been through `with_continuation`."""
    segments = agreement.segments(period)
    terms = segments[-1][1]
    offer, term_end = terms.offer, terms.term_end
    if offer.after_term and term_end and period.start >= term_end:
        raise Missing("terms", f"The term has ended, and the offer {offer.after_term} is not in the catalogue")
    usage = interval_usage(
        readings=readings, period=period, segments=segments, operator=agreement.operator, catalogue=catalogue
    )
    basis = Basis(agreement, period, segments, terms, usage, opening, market, catalogue)
    months = history.months_through(basis, readings)

    schedules, indexations = zone_schedules(basis)
    nothing = [0] * len(usage.zones)
    netting, bonus = None, None
    if offer.storage:
        bonus_wh, bonus = dynamic_bonus(basis, offer.bonus, schedules) if offer.bonus else (nothing, None)
        stored = opening_by_zone(basis, history.import_in_new_zones(basis, readings))
        netting = cover_import(basis, offer.storage, opening=stored, bonus=bonus_wh)
    lines = zoned_energy_lines(basis, schedules, netting.covered if netting else nothing)
    if offer.storage and netting:
        lines += energy_line(NETTED, "sale", sum(netting.covered), offer.storage.netting_price)
    lines += excise_lines(basis) + fee_lines(basis)

    year_use = None
    if offer.distribution:
        if terms.annual_kwh is None:
            year_wh, unknown_month = history.year_import(basis, readings, months)
        else:
            year_wh, unknown_month = int(terms.annual_kwh * 1000), None
        year_use = None if unknown_month else YearUse(year_wh, from_operator=terms.annual_kwh is not None)
        lines += distribution_lines(basis, year_wh=year_wh, unknown_month=unknown_month)

    vat_percent = tax_on(catalogue.rates, "vat", period.last)
    net = net_of(lines)
    gross = _gross(net, vat_percent)
    credits, storage = {}, None
    if offer.storage and netting:
        credits["netting"] = gross - _gross(net_of([line for line in lines if line.code != NETTED]), vat_percent)
        storage, credits["storage"] = close_storage(basis, offer.storage, netting, lines, vat_percent)

    return Statement(
        ppe=agreement.ppe,
        period=period,
        offer=offer.code,
        offer_version=offer.version,
        offer_name=offer.name,
        operator=agreement.operator,
        group=terms.group,
        is_prosumer=terms.is_prosumer,
        reading_kind="remote" if terms.remote_read else "physical",
        energy=usage.totals,
        lines=tuple(lines),
        net=net,
        vat_percent=vat_percent,
        vat=gross - net,
        gross=gross,
        credits=tuple(Credit(code, amount) for code, amount in credits.items() if amount),
        due=gross - sum(credits.values()),
        excise=included_excise(basis),
        closing=State(
            storage={zone.zone: zone.closing for zone in storage.zones} if storage else {},
            history=tuple(months.values())[-history.MONTHS_KEPT :],
        ),
        term_last_date=term_end - DAY if term_end else None,
        storage=storage,
        bonus=bonus,
        indexations=indexations,
        year_use=year_use,
        last_year_import_wh=history.import_a_year_earlier(period, months),
        estimated_hours=usage.estimated_hours,
        brought_forward=opening if basis.is_first and opening != State() else None,
    )
