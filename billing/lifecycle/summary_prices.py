"""What an offer costs, read from its rules: the summary's prices, and how export and a battery are settled."""

from collections.abc import Iterator
from decimal import Decimal

from billing.invoices.content import Block, Heading, paragraph
from billing.letters.prices import opening_prices, price_table, with_vat
from billing.presentation.price_list import ONCE, Price, activation_price
from billing.presentation.wording import as_text, listed, months, percent, price_text
from foundation.text import Text
from tariffs.catalogue import rules
from tariffs.engine.agreement import Terms
from tariffs.engine.bundle import plan_on
from tariffs.engine.units import round_to


def all_prices(terms: Terms, excise: Decimal) -> Iterator[Price]:
    yield from opening_prices(terms, excise=excise)
    if isinstance(terms.offer.energy, rules.Bundle):
        yield activation_price(plan_on(terms, terms.since))
    if extra := terms.offer.fees.extra_settlement.get(terms.cycle_months):  # type: ignore[call-overload]
        yield Price(Text("Dodatkowe rozliczenie na życzenie", "An extra settlement on request"), ONCE, extra)


def price_blocks(terms: Terms, *, vat_percent: Decimal, excise: Decimal) -> Iterator[Block]:
    offer = terms.offer
    yield Heading(Text("Ile płacisz", "What you pay"))
    yield price_table(with_vat(all_prices(terms, excise), vat_percent))
    yield paragraph("Ceny brutto zawierają {}% VAT.", "Gross prices include {}% VAT.", vat_percent)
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
                listed([as_text(count) for count in rule.after_months]),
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
    elif terms.offer.storage:
        yield paragraph(
            "Jeśli zmienią się ceny hurtowe, koszty lub przepisy, możemy zmienić cennik. Uprzedzimy Cię o tym, a do "
            "dnia zmiany możesz wypowiedzieć umowę bez opłaty.",
            "If wholesale prices, costs or the law change, we may change the price list. We will tell you beforehand, "
            "and until the change you may give notice with no fee.",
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
            price_text(storage.spending.price),
        )


def battery_blocks(terms: Terms, vat_percent: Decimal) -> Iterator[Block]:
    if (rule := terms.offer.battery) is None:
        return
    yield Heading(Text("Twój magazyn energii", "Your battery"))
    yield paragraph(
        "Jeśli masz magazyn energii, możemy nim zdalnie sterować: ładować go, gdy energia na giełdzie jest tania, i "
        "rozładowywać, gdy jest droga. Dostajesz {} zysku z każdego okresu, a straty nie pokrywasz. Gdy uruchomimy "
        "usługi dla sieci, dostaniesz też {} przychodu przypadającego na Twój magazyn, po odjęciu kosztów. Te kwoty "
        "pomniejszają rachunki, a resztę wypłacimy, gdy minie czas oznaczony albo umowa się skończy.",
        "If you have a battery, we may control it remotely: charge it when energy on the exchange is cheap, and "
        "discharge it when it is dear. You get {} of each period's profit, and bear no loss. Once we start grid "
        "services, you also get {} of your battery's part of their revenue, after costs. These sums come off your "
        "bills, and we pay out the rest when the term or the contract ends.",
        percent(rule.share),
        percent(rule.grid_share),
    )
    yield paragraph(
        "Jeśli magazyn ma funkcję zasilania awaryjnego, możesz wstrzymać nasze sterowanie, jednorazowo najwyżej na {} "
        "godz. Liczba bezpłatnych przerw w roku kalendarzowym: {}. Każda następna kosztuje {} brutto.",
        "If the battery has a backup function, you may pause our control, for at most {} hours at a time. {} pauses "
        "in a calendar year are free. Each further one costs {} gross.",
        rule.longest_backup_hours,
        rule.free_backups,
        price_text(round_to(rule.backup_fee * (100 + vat_percent) / 100, 2)),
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
