from datetime import date, timedelta

from hypothesis import given
from hypothesis import strategies as st

from billing.payments.allocation import Cover, Credit, Debt, allocate


def on(day):
    return date(2026, 3, 1) + timedelta(day)


def invoice(pk, day, amount):
    return Debt(document_id=pk, chain=pk, day=on(day), due_date=on(day + 14), amount=amount)


def left(*credits):
    return [debt.left for debt in allocate([invoice(1, 0, 1000), invoice(2, 30, 700)], credits).debts]


def test_a_payment_settles_the_oldest_debt_unless_it_names_one():
    assert left(Credit(day=on(40), amount=800)) == [200, 700]
    assert left(Credit(day=on(40), amount=800, named=(2,))) == [900, 0]


def test_a_correction_reduces_its_own_invoice_first():
    standing = allocate([invoice(1, 0, 1000), invoice(2, 30, 700)], [Credit(day=on(50), amount=100, chain=2)])
    assert [debt.covers for debt in standing.debts] == [[], [Cover(on(50), 100, reduces=True)]]


def test_an_overpayment_settles_the_next_invoice_on_the_day_it_is_issued():
    standing = allocate([invoice(1, 0, 1000), invoice(2, 30, 700)], [Credit(day=on(5), amount=1800)])
    assert (standing.debts[1].covers, standing.overpaid) == ([Cover(on(30), 700)], 100)


MOVES = st.lists(st.tuples(st.integers(0, 60), st.integers(1, 10**6)), max_size=8)


@given(MOVES, MOVES)
def test_nothing_is_lost_and_nobody_both_owes_and_has_overpaid(owed, paid):
    debts = [invoice(pk, *move) for pk, move in enumerate(owed, 1)]
    standing = allocate(debts, [Credit(day=on(day), amount=amount, named=(amount % 9,)) for day, amount in paid])
    assert standing.balance == sum(amount for _, amount in owed) - sum(amount for _, amount in paid)
    assert all(debt.left >= 0 for debt in debts) and not (standing.open and standing.overpaid)
