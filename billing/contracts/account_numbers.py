"""Each customer's own account number: check digits, the seller's prefix from its bank, then the customer's number."""

from stdnum import iban

from billing.contracts.models import Customer, Seller

_BODY_DIGITS = 24


def with_check_digits(body: str) -> str:
    return f"{iban.calc_check_digits(f'PL00{body}')}{body}"


def account_of(customer: Customer, seller: Seller) -> str:
    """The one that they had before a takeover, else one under the prefix; with no prefix, the seller's own."""
    if customer.account_number:
        return customer.account_number
    if not seller.account_prefix:
        return seller.bank_account
    return with_check_digits(f"{seller.account_prefix}{customer.pk:0{_BODY_DIGITS - len(seller.account_prefix)}d}")
