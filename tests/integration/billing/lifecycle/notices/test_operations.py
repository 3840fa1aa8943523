from datetime import UTC, date, datetime, time
from decimal import Decimal

import msgspec
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from msgspec.structs import replace

from billing.books.audit import audit
from billing.contracts.models import Contract, Seller
from billing.letters.queries import letters, price_change_notices
from billing.lifecycle.notices.operations import send_due_notices
from marketdata.market import IndexValue
from marketdata.operations import store_indices
from marketdata.periods import Period
from tariffs.catalogue.rates import Rate
from tariffs.engine.state import DepositLot, State, StoredLot
from tariffs.models import DatedRate
from tariffs.operations import change_rates, publish_offer
from tariffs.queries import catalogue
from tests import factories

LONG_AGO = "2024-07-01"
SPOT = {"offer": "spot-business", "group": "C11", "kt": "47.13", "contracted_kw": "12", "pv_kwp": "0"}
SOLE_TRADER = {"customer_type": "sole_trader", "tax_id": "1234563218"}
STANDARD = {"offer": "standard", "group": "G12", "pv_kwp": "0"}
CPI = {"offer": "balance-1to1-36", "group": "G11", "start": "2025-08-01"}
LAPSING = {"offer": "balance-1to1-24", "start": "2025-06-01", "billed_through": "2027-01-31"}


@pytest.fixture(autouse=True)
def book(db):
    factories.open_book()


def noon(day):
    return datetime.combine(date.fromisoformat(day), time(11), UTC)


def enter(number=1, *, on=LONG_AGO, holding=None, readings=None, **columns):
    contract = factories.add_contract(number, readings=readings, **columns)
    contract.history.update(history_date=noon(on))
    if holding:
        Contract.objects.filter(pk=contract.pk).update(opening_state=msgspec.to_builtins(holding))
    return contract


def publish(*figures):
    values = [IndexValue(s, period, v and Decimal(v), date.fromisoformat(on)) for s, period, v, on in figures]
    store_indices(values, now=factories.NOW)


def run(day):
    return send_due_notices(today=date.fromisoformat(day), now=noon(day))


def sent_on(day):
    """The Polish and English words of each notice that the day brings. A second run must bring none."""
    known = list(letters().values_list("pk", flat=True))
    assert run(day).failed == {}
    assert not run(day).sent
    found = letters().exclude(pk__in=known).order_by("pk")
    return [msgspec.json.encode(one.content.letter).decode().replace("\u00a0", " ") for one in found]


def says(letter, *phrases):
    assert [phrase for phrase in phrases if phrase not in letter] == []


def change_tax(component, day, net):
    old = DatedRate.objects.get(component=component, withdrawn_in_version=None)
    first = date.fromisoformat(day)
    rate = Rate(operator="all", group="all", component=component, first_date=first, net=Decimal(net), basis="test")
    until = replace(rate, first_date=old.first_date, last_date=date.fromordinal(first.toordinal() - 1), net=old.net)
    change_rates(add=[until, rate], withdraw=[old.pk], by="test", now=noon("2026-11-02"))


def new_price_list(*, since=None, on="2026-05-04", peak="0.70", **changes):
    offer = catalogue().offer("standard")
    prices = {**offer.energy.prices, "G12": {"peak": Decimal(peak), "off_peak": Decimal("0.45")}}
    changes |= {"energy": replace(offer.energy, prices=prices), "effective_from": since and date.fromisoformat(since)}
    publish_offer(replace(offer, **changes), by="test", now=noon(on))


def test_a_forward_indexation_goes_once_its_last_quote_is_published():
    enter(group="G11", start="2025-03-17")
    publish(
        ("base_y-26", "2025-01", "400", "2025-02-01"),
        ("base_y-26", "2025-02", "440", "2025-03-01"),
        ("base_y-27", "2026-01", "390", "2026-02-01"),
        ("base_y-27", "2026-02", "408", "2026-03-02"),
    )

    assert (sent_on("2026-03-01"), run("2026-03-01").waiting) == ([], {})
    (letter,) = sent_on("2026-03-02")
    says(letter, "17 marca 2026", "spada o 5%", "0,7479", "0,7106", "0,8740", "2026-02: 408,00")
    assert sent_on("2026-03-17") == []
    assert audit() == []


def test_the_cpi_notice_waits_for_the_index_and_goes_even_before_supply():
    contract = enter(**CPI | {"signed": "2025-11-20", "start": "2026-03-01"})
    Contract.objects.update(state=Contract.State.SIGNED)

    ((reason, ids),) = run("2026-01-09").waiting.items()
    assert "No cpi for 2025" in reason
    assert ids == {contract.pk}
    publish(("cpi", "2025", "103.6", "2026-01-15"))
    (letter,) = sent_on("2026-01-15")
    says(letter, "rośnie o 3,6%", "0,7200", "0,7459")

    publish(("cpi", "2025", "103.7", "2026-01-20"))
    (letter,) = sent_on("2026-01-21")
    says(letter, "0,7466", "zastępuje poprzednie")


def test_a_late_cpi_is_awaited_until_the_end_of_january():
    enter(**CPI)
    publish(("cpi", "2024", "103.1", "2025-01-15"), ("cpi", "2025", None, "2026-01-16"))

    assert sent_on("2026-01-30") == []
    (letter,) = sent_on("2026-01-31")
    says(letter, "nie ogłoszono w terminie", "0,7423")


@pytest.mark.parametrize(
    ("columns", "day", "count"),
    [
        ({"on": "2026-01-15"}, "2026-02-10", 1),
        ({"on": "2026-01-16"}, "2026-02-10", 0),
        ({"on": "2026-12-01"}, "2026-02-10", 1),  # An earlier day, played through.
        ({"billed_through": "2025-12-31"}, "2026-02-10", 1),
        ({"billed_through": "2026-01-31"}, "2026-02-10", 0),
        ({"end": "2026-02-09"}, "2026-02-10", 0),
        ({}, "2026-04-01", 1),
        ({}, "2026-04-02", 0),
    ],
)
def test_a_missed_day_is_caught_up_unless_it_was_not_ours_or_is_stale(columns, day, count):
    enter(**CPI | columns)
    publish(("cpi", "2025", "103.6", "2026-01-15"))

    assert len(sent_on(day)) == count


@pytest.mark.parametrize("state", ["application", "withdrawn", "rejected"])
def test_a_contract_that_binds_nobody_gets_nothing(state):
    enter(**CPI)
    Contract.objects.update(state=state)
    publish(("cpi", "2025", "103.6", "2026-01-15"))

    assert sent_on("2026-01-15") == []


def test_a_new_price_list_is_announced_to_those_whose_prices_it_changes():
    contract = enter(1, **STANDARD)
    enter(2, **STANDARD | {"group": "G11"})
    enter(3, **STANDARD | {"start": "2026-07-01"})
    enter(4, on="2026-06-02", billed_through="2026-04-30", **STANDARD)
    new_price_list(since="2026-07-01", peak="0.7731")

    (letter,) = sent_on("2026-06-03")
    says(letter, "1 lipca 2026", "0,7000", "0,7731", "0,9509", "nową wersję cennika")
    assert price_change_notices(contract).count() == 1


def test_excise_is_announced_without_waiting_for_the_index_of_the_same_day():
    enter(1, **CPI)
    enter(2, **SPOT | SOLE_TRADER)
    enter(3, offer="bundle-120", group="G11", pv_kwp="0")
    enter(4, **SPOT | SOLE_TRADER).terms.update(excise_frozen_date=date(2026, 10, 1))
    publish(("cpi", "2025", "103.6", "2026-01-15"))
    change_tax("excise", "2027-01-01", "0.0073")

    indexed, spot, bundle = sent_on("2026-11-02")
    says(indexed, "z 5,00 na 7,30 zł/MWh", "0,7459", "0,7482")
    says(spot, "52,13", "54,43", "w ciągu 14 dni")
    says(bundle, "0,3445", "0,3468")
    assert "w ciągu 14 dni" not in indexed


def test_a_sole_trader_is_not_promised_the_old_vat():
    enter(**SPOT | SOLE_TRADER)
    change_tax("vat", "2027-01-01", "25")

    (letter,) = sent_on("2026-11-02")
    assert "nie zapłacisz opłaty" in letter and "zachowasz" not in letter


def test_vat_changes_the_gross_prices_alone():
    enter(**STANDARD)
    change_tax("vat", "2027-01-01", "8")

    (letter,) = sent_on("2026-11-02")
    says(letter, "z 23% na 8%", "0,8610", "0,7560", "18,45", "16,20")


def test_the_green_correction_waits_for_its_sessions_and_shows_its_working():
    enter(1, **SPOT | SOLE_TRADER).terms.update(green_correction_year=2027)
    enter(2, **SPOT | SOLE_TRADER)
    publish(("green_obligation", "2027", "12.5", "2026-11-03"), ("tgeozea", "2026-11-10", "61.17", "2026-11-10"))

    assert "No tgeozea of 2 sessions" in next(iter(run("2026-11-11").waiting))
    publish(("tgeozea", "2026-11-12", "63.01", "2026-11-12"))
    (letter,) = sent_on("2026-11-12")
    says(letter, "1 stycznia 2027", "3,5%", "57,09 zł/MWh", "2,00 zł/MWh", "52,13", "54,13")


def test_storage_is_warned_of_at_each_of_the_offers_days():
    enter(holding=State(storage={"peak": 1_234_567, "off_peak": 1}), **LAPSING)
    enter(2, **LAPSING)

    assert sent_on("2027-03-01") == []
    (letter,) = sent_on("2027-03-02")
    says(letter, "1 234,568 kWh", "31 maja 2027", "stan na 31 stycznia 2027", "Możesz też zgodzić się")
    assert sent_on("2027-04-30") == []
    assert len(sent_on("2027-05-01")) == 1


@pytest.mark.parametrize(("day", "count"), [("2027-05-31", 1), ("2027-06-01", 0)])
def test_after_a_pause_there_is_one_warning_at_most(day, count):
    enter(holding=State(storage={"peak": 7}), **LAPSING)

    assert len(sent_on(day)) == count


def test_a_warning_quotes_the_last_bill():
    enter(end="2026-06-30", readings=factories.household(Period(date(2026, 3, 1), date(2026, 6, 1)), sun_wh=4100))
    stored = factories.bill()[-1].content.statement.closing.stored_wh

    (letter,) = sent_on("2026-06-03")
    says(letter, f"{Decimal(stored) / 1000:,.3f} kWh", "30 June 2026", "as of 31 May 2026")


def test_the_oldest_deposit_and_net_metering_energy_are_warned_of():
    prosumer = STANDARD | {"pv_kwp": "5", "start": "2025-01-01", "billed_through": "2026-04-30"}
    june, july = date(2025, 6, 1), date(2025, 7, 1)
    deposit = (DepositLot(june, 12_347, 2_011, date(2026, 6, 30)), DepositLot(july, 999, 5, date(2026, 7, 31)))
    lots = (StoredLot(june, "peak", 41_003), StoredLot(july, "peak", 7))
    enter(1, holding=State(deposit=deposit), prosumer_scheme="net_billing_rcem", **prosumer)
    enter(2, holding=State(storage={"peak": 41_010}, stored_lots=lots), prosumer_scheme="net_metering", **prosumer)

    assert sent_on("2026-05-30") == []
    money, energy = sent_on("2026-05-31")
    says(money, "123,47 zł może pokrywać", "20,11 zł", "30 czerwca 2026")
    says(energy, "41,003 kWh możesz odebrać", "30 czerwca 2026")
    assert len(sent_on("2026-07-01")) == 2


def test_the_end_of_a_term_says_what_follows_and_how_to_refuse():
    enter(1, start="2024-08-01", group="G12")
    enter(2, start="2024-08-01", end="2027-01-31")
    enter(3, offer="bundle-120", group="G11", pv_kwp="0", start="2026-02-01", term_months="12")

    assert sent_on("2026-12-01") == []
    dynamic, bundle = sent_on("2026-12-02")
    says(dynamic, "31 stycznia 2027", "Cennik standardowy", "0,7000", "15,00", "napisz do 31 grudnia 2026")
    says(bundle, "bez gwarancji ceny", "39,54", "0,3445")


def test_a_real_seller_never_quotes_sample_prices():
    enter(start="2024-08-01", group="G12")
    Seller.objects.update(is_sample=False)

    assert sent_on("2026-12-02") == []
    assert "only sample prices" in next(iter(run("2026-12-02").waiting))
    new_price_list(since="2027-01-01", peak="0.7731", sample=False)
    (letter,) = sent_on("2027-01-04")
    says(letter, "0,7731")
    assert "Termin na rezygnację" not in letter


def test_one_contracts_fault_does_not_stop_the_rest():
    _, broken, _ = (enter(number, **CPI) for number in (1, 2, 3))
    Contract.objects.filter(pk=broken.pk).update(opening_state={"storage": "?"})
    publish(("cpi", "2025", "103.6", "2026-01-15"))

    outcome = run("2026-01-15")

    assert (outcome.sent, list(outcome.failed)) == ({"indexation": 2}, [broken.pk])


def test_the_number_of_queries_does_not_grow_with_the_contracts():
    publish(("cpi", "2025", "103.6", "2026-01-15"))
    counts = []
    for numbers in ([1], [2], range(3, 12)):  # The first also fills caches and makes the counter.
        for number in numbers:
            enter(number, **CPI)
        with CaptureQueriesContext(connection) as queries:
            assert run("2026-01-15").sent.total() == len(numbers)
        counts.append(len(queries))

    assert counts[1] == counts[2]
