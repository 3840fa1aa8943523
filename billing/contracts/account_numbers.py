"""Each customer's own account number: check digits, the seller's prefix from its bank, then the customer's number."""

from stdnum import iban

from billing.contracts.models import Customer, Seller

_BODY_DIGITS = 24
_MOST_CUSTOMERS = 10**8


def with_check_digits(body: str) -> str:
    return f"{iban.calc_check_digits(f'PL00{body}')}{body}"


def account_of(customer: Customer, seller: Seller) -> str:
    """The one that they had before a takeover, else one under the prefix; with no prefix, the seller's own."""
    if customer.account_number:
        return customer.account_number
    if not seller.account_prefix:
        return seller.bank_account
    return with_check_digits(f"{seller.account_prefix}{customer.pk:0{_BODY_DIGITS - len(seller.account_prefix)}d}")


def customer_behind(account: str, prefix: str) -> int | None:
    """The number of the customer, present or future, to whom the prefix gives this account."""
    body = account[-_BODY_DIGITS:]
    if not (prefix and len(body) == _BODY_DIGITS and body.isdecimal() and body.startswith(prefix)):
        return None
    return number if (number := int(body[len(prefix) :])) < _MOST_CUSTOMERS else None
