from billing.contracts.account_numbers import account_of
from billing.contracts.models import Customer, Seller


def test_an_individual_account_is_the_prefix_and_the_customers_number():
    assert account_of(Customer(pk=42), Seller(account_prefix="114010811234")) == "18114010811234000000000042"


def test_an_earlier_account_is_kept_and_without_a_prefix_the_sellers_is_used():
    assert account_of(Customer(pk=42, account_number="earlier"), Seller(account_prefix="11401081")) == "earlier"
    assert account_of(Customer(pk=42), Seller(bank_account="common")) == "common"
