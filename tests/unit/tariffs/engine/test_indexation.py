import pytest

from tests.pricing import bills, catalogue, contract, day, index, last_bill, lines, market, meter, rate

USE = meter({"2026-03-05 20:00": (30_000, 0), "2026-03-20 20:00": (10_000, 0)})


def forwards(new):
    old = [index("base_y-26", "2025-01", "390"), index("base_y-26", "2025-02", "410")]
    return market(*old, index("base_y-27", "2026-01", new), index("base_y-27", "2026-02", new))


@pytest.mark.parametrize(
    ("quote", "price"),
    [
        ("380", "0.7106"),
        ("420", "0.7852"),
        ("400.8", "0.7479"),
        ("403.9", "0.7479"),
        ("404", "0.7553"),
        ("397.6", "0.7405"),
    ],
)
def test_the_forward_index_moves_the_price_from_the_anniversary(quote, price):
    assert lines(last_bill(contract(start="2025-03-01"), "2026-03-31", USE, forwards(quote)), "energy")[0][1] == price


def test_uncovered_energy_is_shared_between_the_prices_by_the_import_at_each():
    agreement = contract(start="2025-03-16", stored={"all_day": 19_999})
    bill = last_bill(agreement, "2026-03-31", USE, forwards("420"))
    assert lines(bill, "energy") == [("15.001", "0.7479", 1122), ("5", "0.7852", 393)]
    [indexation] = bill.indexations
    assert indexation.day == day("2026-03-16")
    assert "BASE_Y-27" in indexation.working.pl and "105.00%" in indexation.working.en


def test_a_missing_quote_holds_the_bill_of_the_anniversary_only():
    result = bills(contract(start="2025-03-16"), "2026-03-31", USE)
    assert len(result.statements) == 12
    assert result.held.reason == "No base_y-27 quote for 2026-01, needed for the indexation on 2026-03-16"


def cpi_price(*indices, signed="2025-12-30"):
    bill = last_bill(contract("balance-1to1-36", signed=day(signed)), "2026-03-31", USE, market(*indices))
    return lines(bill, "energy")[0][1]


def test_inflation_applies_from_the_january_after_signing_even_before_supply():
    assert cpi_price(index("cpi", "2025", "103.6", "2026-01-31")) == "0.7459"
    assert cpi_price(signed="2026-01-01") == "0.72"
    assert cpi_price(index("cpi", "2024", "103.6"), index("cpi", "2025", "103.6"), signed="2024-12-31") == "0.7728"


def test_deflation_changes_nothing():
    assert cpi_price(index("cpi", "2025", "99.1")) == "0.72"


@pytest.mark.parametrize("last_year", [index("cpi", "2025", "110", "2026-02-01"), index("cpi", "2025", None)])
def test_a_late_figure_gives_way_to_the_latest_one_published_in_time(last_year):
    assert cpi_price(index("cpi", "2024", "102", "2025-01-15"), last_year) == "0.7344"


def test_with_no_word_of_last_years_inflation_the_bill_is_held():
    agreement = contract("balance-1to1-36", signed=day("2025-12-30"))
    assert "cpi for 2025" in bills(agreement, "2026-03-31", USE, market(index("cpi", "2024", "102"))).held.reason


def test_a_change_of_excise_moves_the_price_from_its_date():
    bill = last_bill(contract(), "2026-03-31", USE, catalogue=catalogue(rate("excise", "0.008", "2026-03-16")))
    assert lines(bill, "energy") == [("30", "0.7479", 2244), ("10", "0.7509", 751)]
    assert bill.excise.amount == 15 + 8
