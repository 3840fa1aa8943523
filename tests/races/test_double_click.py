import copy
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import pytest
from django.db import connection, transaction
from django.urls import reverse

from billing.contracts import locks
from billing.payments.models import Refund
from portal.accounts.models import User
from portal.accounts.operations import create_customer_user, send_activation
from portal.accounts.sent_forms import operations
from tests.factories import NOW, add_contract
from tests.integration.portal.accounts.sent_forms.browsing import browser_of, opened
from tests.integration.portal.accounts.steps import PASSWORD, is_signed_in, mailed_link
from tests.payments import pay
from tests.races.rival import PATIENCE_SECONDS, Rival


@pytest.fixture
def customer(db, time_machine):
    time_machine.move_to(NOW)
    return add_contract(readings=None).customer


@pytest.fixture
def refund(customer):
    pay(customer, 30000, day=NOW.date())
    client = browser_of(create_customer_user(customer=customer, password=PASSWORD))
    return opened(client, reverse("refund", args=[customer.pk]), amount="70,13")


def twin_of(form):
    twin = replace(form, client=browser_of())
    twin.client.cookies = copy.deepcopy(form.client.cookies)
    return twin


def send(form):
    try:
        return form.send()
    finally:
        connection.close()


def double_click(form, monkeypatch):
    """Both requests find no row and insert together; the winner goes on only once the loser is waiting."""
    together, is_waiting, insert = threading.Barrier(2), threading.Event(), operations._insert

    def insert_together(*args):
        together.wait(PATIENCE_SECONDS)
        sent = insert(*args)
        assert sent is None or is_waiting.wait(PATIENCE_SECONDS)
        return sent

    clock = SimpleNamespace(monotonic=time.monotonic, sleep=lambda seconds: is_waiting.set() or time.sleep(seconds))
    for name, value in {"_insert": insert_together, "time": clock, "WAIT_SECONDS": PATIENCE_SECONDS}.items():
        monkeypatch.setattr(operations, name, value)
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(send, [form, twin_of(form)]))


def test_two_clicks_at_once_order_one_refund(refund, monkeypatch):
    assert [response.url for response in double_click(refund, monkeypatch)] == [reverse("payments")] * 2
    assert Refund.objects.get().amount == 7013


def test_two_clicks_at_once_activate_one_account_and_both_sign_in(customer, monkeypatch):
    send_activation(customer=customer, now=NOW)
    form = opened(browser_of(), mailed_link(), new_password1=PASSWORD, new_password2=PASSWORD)
    assert [is_signed_in(response.client) for response in double_click(form, monkeypatch)] == [True, True]
    assert User.objects.count() == 1


def test_a_repeat_does_not_wait_long_for_a_request_that_is_stuck_behind_a_lock(refund, customer, monkeypatch):
    monkeypatch.setattr(operations, "WAIT_SECONDS", 0)
    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        locks.customers([customer.pk])
        first = Rival(refund.send)
        assert first.waits and pool.submit(send, twin_of(refund)).result(PATIENCE_SECONDS).status_code == 409
    assert first.result().url == refund.send().url and Refund.objects.count() == 1


def test_a_request_that_is_overtaken_gets_the_answer_of_its_repeat(refund, customer, monkeypatch, time_machine):
    has_taken_over, insert = threading.Event(), operations._insert
    monkeypatch.setattr(operations, "WAIT_SECONDS", PATIENCE_SECONDS)
    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        locks.customers([customer.pk])
        first = Rival(refund.send)
        time_machine.shift(operations.ABANDONED_AFTER)
        monkeypatch.setattr(operations, "_insert", lambda *args: (insert(*args), has_taken_over.set())[0])
        # The pool ends after the transaction, which the repeat waits for too.
        second = pool.submit(send, twin_of(refund))
        assert first.waits and has_taken_over.wait(PATIENCE_SECONDS)
    assert first.result().url == second.result().url == reverse("payments") and Refund.objects.count() == 1
