"""What a user may see."""

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.db.models import QuerySet

from billing.contracts.models import Contract, Customer
from portal.accounts.models import CustomerLink, User


def contracts_of(user: User) -> QuerySet[Contract]:
    """The only way from a user to billing's data. It goes by contract, since a point may change hands."""
    return Contract.objects.filter(customer__in=CustomerLink.objects.filter(user=user).values("customer_id"))


def is_holder(user: AbstractBaseUser | AnonymousUser, customer: Customer | int) -> bool:
    """Only a holder may change or end anything; a second person reads."""
    return CustomerLink.objects.filter(user=user.pk, customer=customer, is_holder=True).exists()


def user_with(*, email: str) -> User | None:
    return User.objects.filter(email=User.objects.normalize_email(email)).first()


def customers_to_activate(*, email: str) -> QuerySet[Customer]:
    """Customers with this address that its user, if there is one, cannot see yet."""
    address = User.objects.normalize_email(email)
    customers = Customer.objects.exclude(email="").filter(email__iexact=address)
    return customers.exclude(user_links__user__email=address).order_by("pk")
