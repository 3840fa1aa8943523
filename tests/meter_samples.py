"""Made-up meter files in the operators' layouts."""

import io
import zipfile
from datetime import date

import xlsxwriter

from foundation.tables.source import Source
from marketdata.periods import Period, local_time

PPE, OTHER = "590310600000000019", "590310600000000026"
SPRING, AUTUMN, PLAIN = date(2025, 3, 30), date(2025, 10, 26), date(2025, 7, 1)
UUID = "00000000-0000-4000-8000-000000000001"


def text(*lines, name="meter.csv", encoding="utf-8"):
    return Source.from_bytes(name, "\r\n".join(lines).encode(encoding))


def workbook(rows, name="meter.xlsx", sheet="Dane"):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": "yyyy-mm-dd hh:mm", "in_memory": True}) as book:
        page = book.add_worksheet(sheet)
        for number, row in enumerate(rows):
            page.write_row(number, 0, row)
    return Source.from_bytes(name, data.getvalue())


def zipped(members, name="meter.zip"):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, source in members.items():
            archive.writestr(member, source.head(source.size()))
    return Source.from_bytes(name, data.getvalue())


def clock_hours(day):
    """The wall-clock hour at which each of the day's hours starts."""
    return [local_time(hour).hour for hour in Period.through(day, day).hours]


def tauron(day, **series):
    rows = [
        f"{day} {hour + 1}:00;{kwh};{name};"
        for name, values in series.items()
        for hour, kwh in zip(clock_hours(day), values, strict=False)
    ]
    return text("Data; Wartość kWh;Rodzaj;", *rows)


def _tags(prefix="", /, **fields):
    return "".join(f"<{prefix}{name}>{value}</{prefix}{name}>" for name, value in fields.items())


def csire_record(day, *, ppe=PPE, edition=1, step="CK0099", **products):
    """A product's values are volumes, or pairs of a volume and its quality code."""
    hours = Period.through(day, day).hours
    basic = _tags(
        PeriodStart=local_time(hours.start).isoformat(),
        PeriodEnd=local_time(hours.stop).isoformat(),
        DataVersionNumber=edition,
    )
    for product, values in products.items():
        pairs = [value if isinstance(value, tuple) else (value, "CK0031") for value in values]
        points = "".join(
            _tags(EnergyProductMeasurement=_tags(SEQ=number, Volume=volume, QQ=code))
            for number, (volume, code) in enumerate(pairs, 1)
        )
        basic += _tags(EnergyProduct=_tags(ProductType=product, ResolutionDuration=step) + points)
    subject = _tags(DataSubject="CK0150", MeteringPointData_Basic=_tags(MeteringPointCode=ppe))
    record = _tags(ReferenceTransactionId=UUID, DataSubject=subject, BasicData=basic)
    return _tags(DailyMeteringPointMeasurementsForward=record) + "\n"


def csire(*records, prolog=""):
    header = _tags("t:", MessageId=UUID, MessageType="S", MessageTypeResponsibleOrganization="x")
    header += _tags("t:", MessageTimestamp="2025-11-01T06:00:00Z")
    for party in ("PhysicalSender", "JuridicalSender", "PhysicalRecipient", "JuridicalRecipient"):
        header += _tags("t:", **{f"{party}Id": "19XSAMPLE------0", f"{party}IdResponsibleOrganization": "305"})
    context = _tags(
        "t:",
        BusinessProcess="6.1.",
        BusinessProcessResponsibleOrganization="x",
        SenderBusinessRoleIdentifier="CK0080",
        SenderBusinessRoleResponsibleOrganization="x",
        IndustryClassificationId="23",
        BusinessProcessMessageType="6.1.1.5.",
    )
    root = "DailyMeteringPointMeasurementsForwardNotification"
    body = _tags(Header=header, ProcessEnergyContext=context, Payload="".join(records))
    spaces = 'xmlns="urn:pl:oire:unk_6_1_1_5:v1" xmlns:t="urn:pl:oire:technical:v1"'
    return text(f'<?xml version="1.0"?>{prolog}<{root} {spaces}>{body}</{root}>', name="message.xml")
