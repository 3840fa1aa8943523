"""What an offer costs, read from its rules: the price table of the summary, and how export is settled."""

from collections.abc import Iterator
from decimal import Decimal

from billing.invoices.content import Block, Heading, Table
from billing.lifecycle.wording import listed, months, paragraph, percent, price, text, value
from billing.presentation.labels import line_label, zone_label
from foundation.text import Text
from tariffs.catalogue import rules
from tariffs.engine.agreement import Terms
from tariffs.engine.bundle import plan_on
from tariffs.engine.units import round_to

Price = tuple[Text, Decimal, int]
"""A label, net złoty, and the decimal places shown."""


def _monthly(label: Text, net: Decimal) -> Price:
    return text("{}, za miesiąc", "{}, a month", label), net, 2


def _energy_prices(terms: Terms) -> Iterator[Price]:
    match terms.offer.energy:
        case rules.ZonePrices() as rule:
            for zone, net in rule.prices[terms.group].items():
                yield text("Energia, strefa {}, za kWh", "Energy, {}, a kWh", zone_label(zone)), net, 4
        case rules.SpotPrice() if terms.kt is not None:
            yield Text("Marża sprzedawcy (Kt), za MWh", "The seller's margin (Kt), a MWh"), terms.kt, 2
        case rules.Bundle() as rule:
            plan = plan_on(terms, terms.since)
            yield text("Opłata miesięczna za {} kWh", "Monthly fee for {} kWh", rule.allowance_kwh), plan.monthly_fee, 2
            yield Text("Energia ponad limit, za kWh", "Energy over the allowance, a kWh"), plan.out_of_allowance, 4
            yield _monthly(line_label("commercial_fee"), plan.commercial_fee)
            yield text("{}, jednorazowo", "{}, once", line_label("activation_fee")), plan.activation_fee, 2
            for size in terms.packs:
                yield _monthly(text("Pakiet dodatkowy {} kWh", "Extra pack of {} kWh", size), rule.packs[size])


def _fees(terms: Terms) -> Iterator[Price]:
    fees = terms.offer.fees
    for fee in fees.monthly:
        started = text("{}, za każdy rozpoczęty miesiąc", "{}, each month begun", line_label(fee.code))
        yield _monthly(line_label(fee.code), fee.price) if fee.prorated else (started, fee.price, 2)
    ways = {
        "email": Text("Faktura e-mailem", "An invoice by email"),
        "paper": Text("Faktura papierowa", "A paper invoice"),
    }
    for way, net in fees.invoice.items():
        yield ways[way], net, 2
    if extra := fees.extra_settlement.get(terms.cycle_months):  # type: ignore[call-overload]
        yield Text("Dodatkowe rozliczenie na życzenie", "An extra settlement on request"), extra, 2


def price_blocks(terms: Terms, *, vat_percent: Decimal) -> Iterator[Block]:
    offer = terms.offer
    yield Heading(Text("Ile płacisz", "What you pay"))
    yield Table(
        (Text("Pozycja", "Item"), Text("Netto", "Net"), text("Z VAT {}%", "With {}% VAT", vat_percent)),
        tuple(
            (label, price(net, places), price(round_to(net * (1 + vat_percent / 100), places), places))
            for label, net, places in (*_energy_prices(terms), *_fees(terms))
        ),
    )
    if isinstance(offer.energy, rules.SpotPrice):
        yield paragraph(
            "Cena energii zmienia się co miesiąc. To średnia cen giełdowych, ważona Twoim zużyciem, plus marża i "
            "akcyza. Nie ma górnej granicy: gdy giełda drożeje, rachunek rośnie. Ujemną średnią liczymy jako zero.",
            "The price of energy changes each month. It is the mean of exchange prices, weighted by your use, plus the "
            "margin and excise. It has no ceiling: when the exchange is dear, so is your bill. A negative mean counts "
            "as zero.",
        )
    else:
        yield paragraph("Ceny energii zawierają akcyzę.", "Energy prices include excise.")
    if isinstance(offer.energy, rules.Bundle):
        yield paragraph("Niewykorzystane kWh z limitu przepadają.", "Unused kWh of the allowance are lost.")
        if terms.bundled:
            yield paragraph(
                "Te ceny obowiązują, dopóki trwa Twoja druga umowa z nami na czas oznaczony. Jeśli skończy się "
                "wcześniej, ceny wzrosną i możemy naliczyć opłatę wyrównawczą.",
                "These prices last while your other fixed-term contract with us does. If it ends early, they rise and "
                "we may charge an equalisation fee.",
            )
    if offer.distribution:
        yield paragraph(
            "Do tego dochodzą opłaty za dystrybucję według taryfy operatora, na tej samej fakturze.",
            "Distribution fees at the operator's rates come on top, on the same invoice.",
        )
    else:
        yield paragraph(
            "Za dystrybucję płacisz osobno, swojemu operatorowi.", "You pay your operator for distribution separately."
        )
    yield Heading(Text("Kiedy cena może się zmienić", "When the price may change"))
    yield from _changes(terms)


def _changes(terms: Terms) -> Iterator[Block]:
    match terms.offer.indexation:
        case rules.ForwardIndexation() as rule:
            yield paragraph(
                "Po upływie {} mies. od początku dostaw cena energii rośnie lub maleje tak, jak giełdowe ceny energii "
                "na następny rok. Wyślemy Ci wyliczenie.",
                "At {} months from the start of supply, the energy price rises or falls with the exchange's price for "
                "next year's energy. We will send you the calculation.",
                listed([value(count) for count in rule.after_months]),
            )
        case rules.CpiIndexation():
            yield paragraph(
                "Każdego 1 stycznia po roku podpisania umowy cena energii rośnie o inflację z poprzedniego roku. Gdy "
                "ceny w kraju spadają, nie zmienia się. Wyślemy Ci wyliczenie.",
                "On each 1 January after the year of signing, the energy price rises by last year's inflation. It does "
                "not fall with deflation. We will send you the calculation.",
            )
    if terms.offer.price_list:
        yield paragraph(
            "Możemy zmienić cennik. Uprzedzimy Cię o tym.", "We may change the price list. We will tell you beforehand."
        )
    if isinstance(terms.offer.energy, rules.SpotPrice):
        yield paragraph(
            "Jeśli prawo zwiększy obowiązek zakupu zielonych certyfikatów, możemy doliczyć ten koszt. Zawiadomimy Cię.",
            "If the law raises the obligation to buy green certificates, we may add that cost. We will notify you.",
        )
    yield paragraph(
        "Zmiana akcyzy lub VAT zmienia ceny od dnia, w którym wchodzi w życie.",
        "A change of excise or VAT moves prices from the day it takes effect.",
    )


def export_blocks(terms: Terms) -> Iterator[Block]:
    if terms.is_prosumer or terms.offer.storage:
        yield Heading(Text("Energia, którą oddajesz do sieci", "The energy that you export"))
        yield from _storage(terms, terms.offer.storage) if terms.offer.storage else [_without_storage(terms)]


def _storage(terms: Terms, storage: rules.VirtualStorage) -> Iterator[Block]:
    where = (
        Text("w każdej strefie", "in any zone")
        if storage.nets_across_zones
        else Text("w tej samej strefie", "in the same zone")
    )
    yield paragraph(
        "Każda oddana kWh trafia do wirtualnego magazynu i pokrywa jedną kWh pobraną {}. Gdy minie okres magazynowania "
        "({} od początku dostaw) albo umowa się skończy, reszta przepada bez zapłaty.",
        "Each kWh exported goes into virtual storage and covers one kWh imported {}. When the storage period ends ({} "
        "from the start of supply), or the contract does, what is left lapses unpaid.",
        where,
        months(storage.carry_over_months),
    )
    if terms.offer.bonus:
        yield paragraph(
            "W dni, w które energia na giełdzie jest droższa niż w Twojej umowie, dopisujemy {} do oddanej energii.",
            "On days when energy on the exchange costs more than in your contract, we add {} to what you export.",
            percent(terms.offer.bonus.share),
        )
    if storage.spending:
        parts = {
            "sale": Text("nasze opłaty", "our own charges"),
            "distribution": Text("dystrybucję", "distribution"),
        }
        yield paragraph(
            "Za Twoją zgodą nadwyżka może opłacić {}, po {} netto za kWh.",
            "With your consent, a surplus may pay for {}, at {} net a kWh.",
            listed([parts[section] for section in storage.spending.pays]),
            price(storage.spending.price),
        )


def _without_storage(terms: Terms) -> Block:
    statutory = terms.offer.statutory
    if statutory is None:
        return paragraph("W tej ofercie za nią nie płacimy.", "This offer does not pay for it.")
    if terms.prosumer_scheme == "net_metering":
        rule = statutory.net_metering
        return paragraph(
            "Za każdą oddaną kWh możesz odebrać {} kWh. Masz na to {}.",
            "For each kWh exported you may take back {} kWh, within {}.",
            rule.small_factor if terms.pv_kwp <= rule.small_up_to_kwp else rule.large_factor,
            months(rule.usable_months),
        )
    return paragraph(
        "Jej wartość rynkowa trafia do depozytu, który płaci za energię przez {}. Z tego, co zostanie, zwracamy "
        "najwyżej {} wartości energii oddanej w danym miesiącu.",
        "Its market value goes into a deposit that pays for energy for {}. Of what is left, we refund at most {} of "
        "the value exported in that month.",
        months(statutory.net_billing.usable_months),
        percent(statutory.net_billing.refund_cap["rce" if terms.prosumer_scheme == "net_billing_rce" else "rcem"]),
    )
