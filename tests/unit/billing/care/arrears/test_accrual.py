from datetime import date
from decimal import Decimal

import pytest

from billing.care.arrears.accrual import MissingRate, Rates, owed_parts, stretches, total
from billing.payments.allocation import Cover, Debt

RATES = Rates([(date(2024, 1, 1), Decimal("11.25")), (date(2024, 3, 1), Decimal("10.75"))], for_firms=False)
DUE = date(2024, 2, 27)


def working(*parts, due_date=DUE):
    return list(stretches(parts, due_date=due_date, through=date(2024, 12, 31), rates=RATES))


def test_days_run_from_the_day_after_through_payment_and_a_leap_year_has_365():
    assert working(Cover(DUE, 100_003)) == []
    rows = working(Cover(date(2024, 2, 28), 7), Cover(date(2024, 3, 2), 10_000_003))
    assert [(row.days, row.principal, str(row.percent)) for row in rows] == [
        (1, 10_000_010, "11.25"),
        (1, 10_000_003, "11.25"),
        (2, 10_000_003, "10.75"),
    ]
    assert total(rows) == 12_055


def test_the_sum_is_rounded_once():
    rows = working(*(Cover(date(2024, 2, day), 731) for day in (28, 29)))
    assert ([total([row]) for row in rows], total(rows)) == ([0, 0], 1)


def test_a_day_before_the_first_rate_is_not_free():
    with pytest.raises(MissingRate, match="consumers on 2023-12-31"):
        working(Cover(DUE, 1), due_date=date(2023, 12, 30))


def test_a_correction_takes_the_unpaid_part_and_then_the_latest_payments():
    first, second, corrected = (date(2024, month, 9) for month in (3, 4, 5))
    covers = [Cover(first, 500), Cover(second, 300), Cover(corrected, 201, reduces=True)]
    debt = Debt(document_id=1, day=DUE, due_date=DUE, amount=1001, covers=covers)
    assert owed_parts([debt], {corrected: 201}) == [covers[:2]]
    assert owed_parts([debt], {corrected: 612}) == [[Cover(first, 389)]]
