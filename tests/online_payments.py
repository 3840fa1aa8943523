"""Paying online in tests, on the loopback stand-in for PayU."""

from contextlib import contextmanager

from django.test import Client, override_settings
from django.urls import reverse

from billing.payments.online import checkout, work
from billing.payments.online.reports import import_gateway
from foundation.tables.source import Source
from portal.demo.gateway import Gateway, settings_for, signature
from tests.factories import NOW


@contextmanager
def stand_in(**options):
    """Unless it `notifies`, the test delivers what gathers in its outbox."""
    gateway = Gateway(**{"notifies": False} | options)
    try:
        with override_settings(**settings_for(gateway.url)):
            yield gateway
    finally:
        gateway.awake.set()
        gateway.shutdown()
        gateway.server_close()


def notify(body, header=None):
    headers = {"OpenPayu-Signature": signature(body) if header is None else header}
    return Client().post(reverse("pay_notify"), body, content_type="application/json", headers=headers).status_code


def work_at(now=NOW):
    work.drain(clock=lambda: now)


def begun(customer, *documents):
    basket = checkout.basket_of(customer, [one.pk for one in documents] or None)
    return checkout.begin(basket, ip_address="127.0.0.1", now=NOW)


def confirmed_by(gateway, order):
    gateway.finish(order.gateway_id)
    assert notify(gateway.outbox[-1]) == 200
    work_at()
    order.refresh_from_db()
    return order


def report(*rows, now=NOW, **options):
    text = "\n".join(["Date,Type of operation,Trans ID,Order ID,Amount,Commission", *rows])
    return import_gateway(sources=[Source.from_bytes("payu.csv", text.encode())], by="test", now=now, **options)
