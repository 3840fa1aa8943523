import pytest

from billing.contracts.models import Customer, Seller


@pytest.fixture(autouse=True)
def seller(db):
    return Seller.objects.create(
        pk=1, name="Słońce & Syn", address="Przykładowa 1", email="biuro@example.com", is_sample=True
    )


@pytest.fixture
def customer(db):
    return Customer.objects.create(name="Anna Przykładowa", address="Przykładowa 2", email="Anna@Example.com")
