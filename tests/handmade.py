"""Statements and documents put together by hand, for shapes that would take long to reach by billing."""

from datetime import date, timedelta
from decimal import Decimal
from itertools import count

import msgspec
from django.db import transaction
from stdnum import ean

from billing.contracts.models import Contract, Customer, Point
from billing.invoices.content import BuyerDetails, Content, SellerDetails
from billing.invoices.kinds import CORRECTIONS, INVOICES
from billing.invoices.models import Document, Settlement
from billing.invoices.numbering import number_documents
from foundation.text import Text
from marketdata.periods import Period, add_months
from tariffs.engine.state import MonthUse, State
from tariffs.engine.statement import (
    Bonus,
    BonusDay,
    Credit,
    Excise,
    Line,
    Statement,
    Storage,
    StorageMoves,
    YearUse,
    ZoneEnergy,
)
from tariffs.engine.units import kwh, scale, value_of

ACCOUNT = "61109010140000071219812874"
SELLER = SellerDetails(
    name="Przykładowa Energia sp. z o.o.",
    address="ul. Przykładowa 1, 00-001 Warszawa",
    tax_id="1234563218",
    email="bok@example.com",
    phone="+48 22 000 00 00",
    website="https://example.com",
    registration="Dane przykładowe: KRS 0000000000, kapitał zakładowy 1 000 000 zł, koncesja OEE/0/0/W/0.",
    fuel_mix="Dane przykładowe: źródła odnawialne 41,2%, węgiel 46,5%, gaz 12,3%. Emisje: example.com/emisje.",
    is_sample=True,
)
OCTOBER = Period.month_of(date(2025, 10, 1))
_serial = count(1)


def _kwh_line(code, section, wh, price, zone=None):
    return Line(code, section, kwh(wh), "kWh", Decimal(price), value_of(wh, Decimal(price)), zone)


def statement(*, peak_wh=211_347, opening_wh=120_503, bonus_days=5, **changes):
    """A two-zone prosumer's October. Each zone's storage covers only that zone."""
    days = tuple(
        BonusDay(
            OCTOBER.start + timedelta(days=n), zone, Decimal(81_234 + 731 * n).scaleb(-5), Decimal(price), wh + 37 * n
        )
        for n in range(bonus_days)
        for zone, price, wh in (("peak", "0.8048", 1_203), ("off_peak", "0.6341", 2_417))
    )
    energy = (
        ZoneEnergy("peak", peak_wh + 9_114, 98_122 + 9_114, peak_wh, 98_122),
        ZoneEnergy("off_peak", 104_871, 131_440, 101_209, 127_778),
    )
    zones = []
    for zone, opening in zip(energy, (40_001, opening_wh), strict=True):
        bonus = scale(sum(day.export_wh for day in days if day.zone == zone.zone), Decimal("0.1"))
        had = opening + zone.export_wh + bonus
        used = min(had, zone.import_wh)
        zones.append(StorageMoves(zone.zone, opening, zone.export_wh, bonus, used, 0, 0, had - used, covered=used))
    imported = peak_wh + 101_209
    netted = _kwh_line("energy_netted", "sale", sum(zone.covered for zone in zones), "0.17")
    lines = (
        _kwh_line("energy", "sale", peak_wh - zones[0].covered, "0.8048", "peak"),
        netted,
        Line("service_fee", "sale", Decimal(1), "month", Decimal("20.32"), 2032),
        _kwh_line("network_variable", "distribution", peak_wh, "0.2899", "peak"),
        _kwh_line("network_variable", "distribution", 101_209, "0.0609", "off_peak"),
        _kwh_line("quality", "distribution", imported, "0.03212"),
        _kwh_line("oze", "distribution", imported, "0.0035"),
        _kwh_line("cogeneration", "distribution", imported, "0.003"),
        Line(
            "network_fixed",
            "distribution",
            Decimal("0.484"),
            "month",
            Decimal("10.34"),
            500,
            None,
            None,
            (15, 31),
            "3_phase",
        ),
        Line("subscription", "distribution", Decimal(1), "month", Decimal("4.56"), 456, variant="cycle_1m"),
        Line("capacity", "distribution", Decimal(1), "month", Decimal("16.01"), 1601, variant="gt_2800"),
    )
    net = sum(line.net for line in lines)
    gross = scale(net, Decimal("1.23"))
    netting = gross - scale(net - netted.net, Decimal("1.23"))
    history = tuple(
        MonthUse(
            add_months(OCTOBER.start, n - 12),
            190_001 + 31_007 * abs((n + 9) % 12 - 6),
            611_003 - 97_001 * abs((n + 9) % 12 - 6),
        )
        for n in range(12)
    )
    made = Statement(
        ppe="590000000000000013",
        period=OCTOBER,
        offer="dynamic-1to1",
        offer_version=1,
        offer_name=Text("Dynamiczna 1:1", "Dynamic 1:1"),
        operator="tauron",
        group="G12",
        is_prosumer=True,
        reading_kind="remote",
        energy=energy,
        lines=lines,
        net=net,
        vat_percent=Decimal(23),
        vat=gross - net,
        gross=gross,
        credits=(Credit("netting", netting),),
        due=gross - netting,
        excise=Excise(imported, value_of(imported, Decimal("0.005"))),
        closing=State({z.zone: z.closing for z in zones}, (*history, MonthUse(OCTOBER.start, imported, 225_900))),
        term_last_date=date(2027, 3, 31),
        storage=Storage(tuple(zones), date(2027, 3, 31)),
        bonus=Bonus(Decimal("0.1"), days),
        year_use=YearUse(3_301_417, from_operator=False),
        last_year_import_wh=history[0].import_wh,
    )
    return msgspec.structs.replace(made, **changes)


def invoice(billed=None, *, customer=None, run_id=1, **content_changes):
    billed = billed or statement()
    serial = next(_serial)
    customer = customer or Customer.objects.create(
        name="Żaneta Przykładowa", address="ul. Słoneczna 12/3, 44-100 Gliwice", email=f"klient{serial}@example.com"
    )
    digits = f"5909{serial:013d}"
    point = Point.objects.create(ppe=digits + ean.calc_check_digit(digits), operator="tauron", address=customer.address)
    first, last = billed.period.start, billed.period.last
    contract = Contract.objects.create(customer=customer, point=point, signed_date=first, start_date=first)
    settlement = Settlement.objects.create(contract=contract, first_date=first, last_date=last, closing_json="{}")
    content = Content(
        seller=SELLER,
        buyer=BuyerDetails(customer.number, customer.name, customer.address, customer.kind, customer.tax_id),
        point_address="ul. Słoneczna 12/3, 44-100 Gliwice",
        operator_name="TAURON Dystrybucja S.A.",
        bank_account=ACCOUNT,
        delivery="email",
        statement=billed,
    )
    content = msgspec.structs.replace(content, **content_changes)
    return _issue("invoice", INVOICES, settlement, content, before=None, revision=0, run_id=run_id)


def correction(previous, after, *, series=CORRECTIONS, run_id=2):
    cause = Text("Operator poprawił odczyty.", "The operator revised the readings.")
    content = msgspec.structs.replace(previous.content, statement=after, causes=(cause,))
    before, revision = previous.content.statement, previous.revision + 1
    return _issue("correction", series, previous.settlement, content, before=before, revision=revision, run_id=run_id)


@transaction.atomic
def _issue(kind, series, settlement, content, *, before, revision, run_id):
    document = Document.objects.create(
        kind=kind,
        customer_id=settlement.contract.customer_id,
        contract=settlement.contract,
        settlement=settlement,
        revision=revision,
        run_id=run_id,
        issue_date=date(2025, 11, 3),
        due_date=date(2025, 11, 17),
        content_json=msgspec.json.encode(content).decode(),
        **{
            name: getattr(content.statement, name, 0) - getattr(before, name, 0)
            for name in ("net", "vat", "gross", "due")
        },
    )
    number_documents([(document, series)])
    return document
