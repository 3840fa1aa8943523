from billing.ledger.queries import amount_owed
from billing.payments.queries import standing
from tests.factories import SPRING, add_contract, add_readings, bill, household, open_book, ppe


def test_the_standing_agrees_with_the_ledger_through_corrections(db):
    open_book()
    contract = add_contract()
    invoices = bill()
    add_readings(ppe(1), household(SPRING.months()[1], sun_wh=0))
    bill()
    add_readings(ppe(1), household(SPRING.months()[1]))
    bill()
    account = standing(contract.customer_id)
    assert account.balance == amount_owed(customer_id=contract.customer_id) == sum(one.due for one in invoices)
    assert account.debts[0].number == invoices[0].number.text
