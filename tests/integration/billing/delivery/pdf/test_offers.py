"""What each offer adds to an invoice."""

from datetime import date

import pytest

from billing.contracts.models import Charge
from billing.presentation import formats
from marketdata.periods import Period
from tests import factories, offer_samples
from tests.factories import bill
from tests.integration.billing.delivery.pdf.test_invoice import words

MARCH = Period.month_of(date(2026, 3, 1))
PROSUMER_WORDS = ("bilansowani", "oddan", "prosumen", "magazyn", "depozyt")


@pytest.fixture(autouse=True)
def book(db):
    factories.open_book()


def missing(document, *expected):
    text = words(document)
    return [phrase for phrase in expected if phrase not in text]


def zl(grosze):
    return formats.money(grosze, language="pl").replace(formats.NBSP, " ")


def test_a_spot_bill_adds_up_its_price_and_its_capacity_fee():
    offer_samples.spot()
    [march] = bill(MARCH.last)
    mean = march.content.statement.spot.mean
    spot, total = (formats.number(value, language="pl", places=2) for value in (mean, (mean * 1000 + 94125) / 1000))
    assert not missing(
        march,
        f"01.03.2026 – 31.03.2026 {spot} 89,125 5,00 0,00 {total} 0,{total.replace(',', '')}",
        f"Twoja cena energii 0,{total.replace(',', '')} zł/kWh",
        "godziny szczytu, współczynnik 0,17",
        "0,17 0,2194 0,037298",
        "NIP nabywcy 2222222222",
    )
    for absent in (*PROSUMER_WORDS, "próg opłaty mocowej", "koordynator", "kolejnego źródła"):
        assert absent not in words(march).lower()


def test_a_negative_spot_counts_as_zero_and_the_fallback_is_named():
    june = offer_samples.negative_prices()
    offer_samples.spot(start="2026-06-01", readings=june)
    [document] = bill(june.last, now=factories.NOW.replace(month=7))
    assert not missing(document, "0,00 89,125 5,00 0,00 94,125 0,094125", "wyniosła −12,34 zł/MWh", "Fixing II: 96.")


def test_a_bundle_shows_its_allowance_its_packs_and_a_replaced_meter():
    offer_samples.bundle()
    march, april, _ = bill()
    # 500 kWh × 31/41 = 378.049, against 160 + 100. The first bill carries its own pack and April's.
    assert not missing(
        march,
        "160 kWh 100 kWh 260 kWh 378 kWh 118 kWh",
        "Ponad limit 118 kWh",
        "100 kWh miesięcznie 1 mies. 1 mies. 2 mies. 52,00 zł",
        "obejmuje okres 01.04.2026 – 30.04.2026",
        "po 0,2750 zł/kWh",
        "dystrybucję rozlicza osobno Twój operator (Enea",
    )
    assert not missing(
        april,
        "licznik nr A-17, od 11.04.2026 nr B-96",
        "10.04.2026, przy zdjęciu licznika fizyczny 18 842,000",
        "10.04.2026, początkowy fizyczny 3,000",
        "500,000 kWh 10/41 121,951 kWh",
        "301,000 kWh 20/51 118,039 kWh Razem 239,990 kWh",
        "Niewykorzystane 20 kWh",
        "100 kWh miesięcznie 0 mies. 1 mies. 1 mies. 26,00 zł",
    )
    for absent in (*PROSUMER_WORDS, "godzinow", "abonament"):
        assert absent not in words(april).lower()


def test_a_part_period_says_how_the_allowance_was_cut():
    offer_samples.bundle(start="2026-03-01", end="2026-04-10")
    assert not missing(bill()[-1], "limit to 10/30 pełnego", "53 kWh 0 kWh 53 kWh")


def test_a_bill_with_a_negative_total_asks_for_nothing():
    contract = offer_samples.bundle()
    Charge.objects.create(contract=contract, charge_date=date(2026, 4, 5), code="activation_refund", net="-226.64")
    april = bill()[1]
    # (77.50 − 226.64) × 1.23 = −183.44
    assert words(april).count("Na Twoją korzyść 183,44 zł") == 2
    assert "Do zapłaty" not in words(april) and "Numer rachunku" not in words(april)


def test_a_deposit_is_followed_from_export_to_payment_and_through_a_correction():
    offer_samples.net_billing(3)
    _, april, _ = bill()
    # 248.518 kWh × 191.95 zł/MWh × 1.23 = 58.67
    assert not missing(
        april,
        "marzec 2026 248,518 kWh RCEm 191,95 1,23 58,67 zł",
        "0,00 zł 58,67 zł 58,67 zł 0,00 zł 0,00 zł 0,00 zł",
        "Czeka na doliczenie 243,671 kWh",
        "Ceny przykładowe",
    )
    offer_samples.rcem(march="171.03")
    [correction] = bill()
    assert not missing(correction, "Doliczono za energię oddaną 58,67 52,28 −6,39", "RCEm 171,03")


def test_a_deposit_lists_its_lots_and_at_the_end_its_refund():
    offer_samples.net_billing(5, series="rce", end="2026-05-20")
    _, april, last = bill()
    [lot] = april.content.statement.closing.deposit
    assert not missing(april, f"marzec 2026 31.03.2027 {zl(lot.refund_cap)} {zl(lot.left)}", "RCE to tu średnia")
    # 1.82 + 232.49 − 95.15 − 56.71 − 82.45 = 0
    assert not missing(last, "1,82 zł 232,49 zł 95,15 zł 56,71 zł 82,45 zł 0,00 zł", "Zwrot na konto klienta 56,71 zł")


def test_net_metering_shows_its_factor_its_ages_and_the_fees_waived():
    offer_samples.net_metering(4)
    may = bill()[-1]
    assert not missing(
        may,
        "szczytowa 161,778 kWh 0,8 129,422 kWh",
        "maj 2026 31.05.2027 18,932 kWh",
        "tych opłat: opłata sieciowa zmienna, opłata jakościowa.",
    )
    assert "na opłaty" not in words(may) and "Wirtualny" not in words(may)


def test_what_net_metering_leaves_on_a_move_to_net_billing_goes_to_the_deposit():
    terms = offer_samples.net_metering(4).terms.get()
    terms.pk, terms.since_date, terms.prosumer_scheme = None, date(2026, 6, 1), "net_billing_rcem"
    terms.save()
    assert not missing(bill()[-1], "− do depozytu", "wartość 18,932 kWh z magazynu doliczymy do depozytu")
