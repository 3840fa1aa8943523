"""The operator's side of a billed period: CSIRE's message 6.3.1.5, or the table. All data is made up."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple
from uuid import NAMESPACE_OID, uuid5

from lxml import etree
from lxml.builder import ElementMaker

from marketdata.periods import Period
from tariffs.engine.units import round_to, zloty
from tests.factories import table

OWN, TECHNICAL = "urn:pl:oire:unk_6_3_1_5:v1", "urn:pl:oire:technical:v1"
E, T = ElementMaker(namespace=OWN, nsmap={None: OWN, "tech": TECHNICAL}), ElementMaker(namespace=TECHNICAL)
HUB, SELLER = "19VPL-348177312M", "19XPRZYKLAD-SE0W"
CHARGES = {
    "network_fixed": "CK0959",
    "network_variable": "CK0960",
    "transitional": "CK0961",
    "quality": "CK0962",
    "reactive": "CK0963",
    "subscription": "CK0969",
    "excess_power": "CK0970",
    "oze": "CK0974",
    "capacity": "CK0975",
    "cogeneration": "CK0976",
}
CAPACITY_BANDS = {"lt_500": "CK1250", "500_to_1200": "CK1251", "gt_1200_to_2800": "CK1252", "gt_2800": "CK1253"}
ZONES = {None: "CK0050", "all_day": "CK0040", "off_peak": "CK0041", "peak": "CK0042"}
ZONES |= {"morning_peak": "CK0046", "afternoon_peak": "CK0047", "other": "CK0049"}
UNITS = {"kWh": "CK0362", "month": "CK0350", "kW-month": "CK0374", "item": "CK0351"}


class Row(NamedTuple):
    charge: str
    zone: str | None
    days: Period
    quantity: Decimal
    unit: str
    price: Decimal
    net: Decimal
    band: str | None = None


def rows_of(invoice, *, more_kwh=None, prices=None, band=None, extras=None, whole_kwh=False):
    """The invoice's distribution lines, as the operator would bill them.

    `more_kwh` and `prices` plant differences, by charge or by (charge, zone). `band` is another band of the capacity
    fee, whose rate goes in `prices`. `extras` gives net złoty by charge, as `{"excess_power": "41.20"}`.
    """
    statement, rows = invoice.content.statement, []
    for line in statement.lines:
        if line.section == "distribution" and not line.is_passed_on:
            more, price = (
                (one or {}).get((line.code, line.zone), (one or {}).get(line.code)) for one in (more_kwh, prices)
            )
            quantity, price = line.quantity + Decimal(more or 0), Decimal(price or line.price)
            if whole_kwh and line.unit == "kWh":
                quantity = round_to(quantity, 0)
            is_same = (quantity, price) == (line.quantity, line.price)
            net = zloty(line.net) if is_same else round_to(quantity * price, 2)
            own_band = (band or line.variant) if line.code == "capacity" else None
            rows.append(
                Row(line.code, line.zone, line.days or statement.period, quantity, line.unit, price, net, own_band)
            )
    for charge, net in (extras or {}).items():
        rows.append(Row(charge, None, statement.period, Decimal(1), "item", Decimal(net), Decimal(net)))
    return rows


def table_rows(invoice, *, number="PRZYKLAD/1", corrects="", **planted):
    return [
        {"document": number, "ppe": invoice.content.statement.ppe, "from": row.days.start, "to": row.days.last}
        | {"charge": row.charge, "net": row.net, "zone": row.zone, "quantity": f"{row.quantity:.4f}"}
        | {"price": f"{row.price:.6f}", "corrects": corrects}
        for row in rows_of(invoice, **planted)
    ]


def settlement_table(invoice, **options):
    return table(table_rows(invoice, **options), "osd.csv")


def settlement_message(invoice, **options):
    """The bytes of a message about one billed invoice. It takes the options of `record` and of `rows_of`."""
    return message_of(record(invoice, **options))


def record(
    invoice,
    *,
    number=None,
    ppe=None,
    corrects=None,
    settles=None,
    forecast=False,
    issued: date | None = None,
    **planted,
):
    """`corrects` and `settles` give the net złoty of earlier documents and forecasts, by their numbers."""
    statement, rows = invoice.content.statement, rows_of(invoice, **planted)
    period, ppe = statement.period, ppe or statement.ppe
    number, corrects, settles = number or f"PRZYKLAD/{period.last:%Y/%m}/{ppe}", corrects or {}, settles or {}
    total = sum(row.net for row in rows) - sum(map(Decimal, [*corrects.values(), *settles.values()]))
    return E.GeneralDistributionComplexAgreementSettlementDataForward(
        E.ReferenceTransactionId(str(uuid5(NAMESPACE_OID, number + ppe))),
        E.DataSubject(E.DataSubject("CK0150"), E.MeteringPointData_Basic(E.MeteringPointCode(ppe))),
        E.BasicData(
            E.BillingDateTime(f"{issued or period.end}T06:00:00Z"),
            E.BillingIdentifier(number),
            E.MessageType("CK0861" if forecast else "CK0862"),
            E.IsCorrection("true" if corrects else "false"),
            E.BillingDataSource("CK0553"),
            E.BillingPeriod("CK0608"),
            E.IsGrouped("false"),
        ),
        E.BillingData(
            E.BillingPeriodStartDate(str(period.start)),
            E.BillingPeriodEndDate(str(period.last)),
            E.TgPhiCalculationMethod("CK0050"),
            *(_parameters(days, statement.group, rows) for days in sorted({row.days for row in rows})),
            *(
                E.PreviousForecast(E.ForecastBillingIdentifier(earlier), E.ForecastedNetAmount(str(net)))
                for earlier, net in settles.items()
            ),
            *(
                E.CorrectedBilling(E.CorrectedBillingIdentifier(earlier), E.CorrectedNetAmount(str(net)))
                for earlier, net in corrects.items()
            ),
        ),
        E.BillingDocumentSummary(E.NetAmount(str(total))),
    )


def _parameters(days, group, rows):
    return E.BillingParameters(
        E.PeriodFrom(str(days.start)),
        E.PeriodTo(str(days.last)),
        E.MeasuringSystemPhasesCount("CK0926"),
        E.TariffGroup(group),
        E.ContractedPower("12"),
        E.PowerReliabilityFactor("1"),
        *(
            E.ChargeType(
                E.ChargeType(CAPACITY_BANDS.get(row.band, CHARGES[row.charge])),
                E.Zone(
                    E.ZoneType(ZONES[row.zone]),
                    E.Billing(
                        E.Count(f"{row.quantity:f}"),
                        E.Unit(UNITS[row.unit]),
                        E.UnitPrice(f"{row.price:.5f}"),
                        E.NetAmount(str(row.net)),
                    ),
                ),
            )
            for row in rows
            if row.days == days
        ),
    )


def message_of(*records):
    """Its id follows from what it says."""
    parties = {"PhysicalSender": HUB, "JuridicalSender": HUB, "PhysicalRecipient": SELLER, "JuridicalRecipient": SELLER}
    root = E.GeneralDistributionComplexAgreementSettlementDataForwardNotification(
        E.Header(
            T.MessageId(str(uuid5(NAMESPACE_OID, "".join(text for one in records for text in one.itertext())))),
            T.MessageType("6.3_1"),
            T.MessageTypeResponsibleOrganization("x"),
            T.MessageTimestamp(records[0].findtext("{*}BasicData/{*}BillingDateTime")),
            *(
                element
                for role, code in parties.items()
                for element in (T(f"{role}Id", code), T(f"{role}IdResponsibleOrganization", "305"))
            ),
        ),
        E.ProcessEnergyContext(
            T.BusinessProcess("6.3."),
            T.BusinessProcessResponsibleOrganization("x"),
            T.SenderBusinessRoleIdentifier("CK0094"),
            T.SenderBusinessRoleResponsibleOrganization("260"),
            T.IndustryClassificationId("23"),
            T.BusinessProcessMessageType("6.3.1.5."),
        ),
        E.Payload(*records),
    )
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True)
