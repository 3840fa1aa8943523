from tariffs.engine.continuation import with_continuation
from tariffs.engine.sequence import periods_through
from tests.pricing import SHIPPED, contract, day


def spans(agreement, through):
    return [str(period) for period in periods_through(with_continuation(agreement, SHIPPED), day(through))]


def test_cycles_count_from_the_month_of_the_start_and_are_cut_to_the_contract():
    agreement = contract(start="2025-11-17", cycle_months=2, last_day=day("2026-03-09"))
    assert spans(agreement, "2027-01-01") == [
        "2025-11-17 to 2025-12-31",
        "2026-01-01 to 2026-02-28",
        "2026-03-01 to 2026-03-09",
    ]


def test_the_end_of_the_term_ends_a_period_and_later_ones_keep_their_rhythm():
    agreement = contract(start="2025-12-31", term_months=2, cycle_months=6)
    assert spans(agreement, "2026-12-30") == [
        "2025-12-31 to 2026-02-27",
        "2026-02-28 to 2026-05-31",
        "2026-06-01 to 2026-11-30",
    ]


def test_a_change_of_group_ends_a_period_and_a_change_of_delivery_does_not():
    agreement = contract(changes={"2026-03-16": {"group": "G12"}, "2026-04-10": {"delivery": "paper"}})
    assert spans(agreement, "2026-04-30") == [
        "2026-03-01 to 2026-03-15",
        "2026-03-16 to 2026-03-31",
        "2026-04-01 to 2026-04-30",
    ]


def test_a_contract_taken_over_starts_after_what_was_billed():
    agreement = contract(start="2025-01-10", cycle_months=2, billed_through=day("2026-01-31"))
    assert spans(agreement, "2026-04-29") == ["2026-02-01 to 2026-02-28"]
