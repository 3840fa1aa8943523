import re
from datetime import timedelta

import pytest

from billing.contracts.models import Customer
from billing.delivery.models import Mail
from portal.service.forms import DetailsForm
from tests.factories import NOW, add_contract
from tests.integration.portal.service.conftest import PASSWORD, text


def ask(holder, email="Nowy@Example.com"):
    holder.post("contact", part="email", email=email, password=PASSWORD)
    return re.search(r"/contract/\S+", Mail.objects.filter(to=email.lower()).last().text)[0]


def test_details_are_checked_and_saved(holder_of):
    holder = holder_of(add_contract(readings=None))
    assert set(holder.post("contact", part="details", address="a\x07", phone="x").context["form"].errors) == {
        "address",
        "phone",
    }
    page = holder.post("contact", part="details", address="ul. <b>Nowa</b> 7, 00-950 Warszawa", phone="+48 600 100 200")
    assert "&lt;b&gt;Nowa" in page.text
    assert Customer.objects.get().phone == "+48 600 100 200"


@pytest.mark.parametrize(
    ("field", "typed", "is_usable"),
    [
        *(("address", one, True) for one in ("Wola 3, 21002 Wola", "ul. 3 Maja 12/4 00 – 950 Łódź")),
        *(("address", one, False) for one in ("x", "ul. Polna 5, Warszawa", "00-950 Warszawa", "12 34-567")),
        *(("phone", one, True) for one in ("(22) 123-45-67", "0048 600100200", "+44 20 7946 0000")),
        *(("phone", one, False) for one in ("abc", "600 100 20", "+48 600 100 2000", "000000000")),
    ],
)
def test_an_address_or_number_that_could_not_be_used_is_refused(field, typed, is_usable):
    assert (field not in DetailsForm({field: typed}).errors) is is_usable


def test_a_new_address_counts_once_confirmed_and_the_old_one_is_told(holder_of, client):
    holder = holder_of(add_contract(readings=None))
    assert "nie jest Twoje hasło" in text(holder.post("contact", part="email", email="x@example.com", password="no"))
    link = ask(holder)
    assert ask(holder) == link and Mail.objects.count() == 1
    assert "do logowania" in text(client.get(link))
    assert Customer.objects.get().email == "klient1@example.com"
    client.post(link)
    assert "już użyty" in text(client.post(link))
    holder.user.refresh_from_db()
    assert Customer.objects.get().email == holder.user.email == "nowy@example.com"
    assert "nowy@example.com" in Mail.objects.get(to="klient1@example.com").text


def test_a_replaced_or_expired_link_changes_nothing(holder_of, client, time_machine):
    holder = holder_of(add_contract(readings=None))
    first, second = ask(holder), ask(holder, "inny@example.com")
    client.post(first)
    time_machine.move_to(NOW + timedelta(hours=25))
    assert "wygasł" in text(client.post(second))
    assert Customer.objects.get().email == "klient1@example.com"


def test_an_address_that_another_user_signs_in_with_changes_only_the_customer(holder_of, client):
    holder_of(add_contract(2, readings=None))
    holder = holder_of(add_contract(1, readings=None))
    client.post(ask(holder, "klient2@example.com"))
    holder.user.refresh_from_db()
    assert (holder.user.email, Customer.objects.filter(email="klient2@example.com").count()) == (
        "klient1@example.com",
        2,
    )
