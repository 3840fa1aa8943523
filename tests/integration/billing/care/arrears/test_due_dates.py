from tests.factories import add_contract, bill, open_book
from tests.integration.billing.care.arrears.debts import day
from tests.payments import noon


def test_a_contracts_invoices_fall_due_in_turn_on_working_days(db):
    open_book()
    add_contract(1)
    add_contract(2)
    invoices = bill(now=noon(day("10-14")))
    assert [one.settlement.first_date.month for one in invoices] == [3, 4, 5] * 2
    assert [one.due_date for one in invoices] == [day("10-28"), day("11-12"), day("11-26")] * 2
