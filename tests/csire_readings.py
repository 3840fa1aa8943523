"""Made-up CSIRE messages with meter data, valid by the schemas."""

from datetime import UTC, date, datetime, time
from uuid import uuid4

from foundation.clock import WARSAW
from marketdata.directions import split
from marketdata.periods import DAY, Period, local_time
from marketdata.revisions import days_covered
from marketdata.series import DOUBTFUL, ESTIMATED, MISSING

HUB, SELLER = "19VPL-348177312M", "19XPRZYKLAD-SE0W"
SENT_AT = datetime(2026, 6, 1, 5, tzinfo=UTC)
_QUALITY = {0: "CK0031", DOUBTFUL: "CK0032", ESTIMATED: "CK0033", ESTIMATED | DOUBTFUL: "CK0034"}
_ROOTS = {
    "6.1.1.5": "DailyMeteringPointMeasurementsForward",
    "7.1.1.4": "DailyMeteringPointMeasurements",
    "6.2.1.1": "NewMeasurements",
    "6.2.1.5": "NewMeasurementsForward",
    "7.2.1.4": "NewMeasurements",
}


def tags(prefix="", /, **fields):
    return "".join(f"<{prefix}{name}>{value}</{prefix}{name}>" for name, value in fields.items() if value is not None)


def message(number, records, *, message_id=None, answers=None, sent_at=SENT_AT):
    """`records` are what each record holds; `answers` is the MessageId of a request."""
    header = tags(
        "t:",
        MessageId=message_id or uuid4(),
        SenderMessageId=answers,
        MessageType="6.1_1",
        MessageTypeResponsibleOrganization="x",
        MessageTimestamp=sent_at.isoformat(),
    )
    for end, code in (("Sender", HUB), ("Recipient", SELLER)):
        for party in (f"Physical{end}", f"Juridical{end}"):
            header += tags("t:", **{f"{party}Id": code, f"{party}IdResponsibleOrganization": "305"})
    context = tags(
        "t:",
        BusinessProcess=number[:4],
        BusinessProcessResponsibleOrganization="x",
        SenderBusinessRoleIdentifier="CK0094",
        SenderBusinessRoleResponsibleOrganization="260",
        IndustryClassificationId="23",
        BusinessProcessMessageType=f"{number}.",
    )
    name = _ROOTS[number]
    payload = "".join(f"<{name}>{record}</{name}>\n" for record in records)
    body = tags(Header=header, ProcessEnergyContext=context, Payload=payload)
    spaces = f'xmlns="urn:pl:oire:unk_{number.replace(".", "_")}:v1" xmlns:t="urn:pl:oire:technical:v1"'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<{name}Notification {spaces}>{body}</{name}Notification>'.encode()


def _subject(ppe):
    return tags(DataSubject=tags(DataSubject="CK0150", MeteringPointData_Basic=tags(MeteringPointCode=ppe)))


def product(code, values, minutes=15):
    """`values` are pairs of a volume and its quality code."""
    series = "".join(
        f"<EnergyProductMeasurement><SEQ>{n}</SEQ><Volume>{kwh}</Volume><QQ>{quality}</QQ></EnergyProductMeasurement>"
        for n, (kwh, quality) in enumerate(values, 1)
    )
    step = "CK0098" if minutes == 15 else "CK0099"
    return tags(EnergyProduct=tags(ProductType=code, ResolutionDuration=step) + series)


def profile_record(ppe, day, products, version=1):
    """With no version, it is a record of 7.1.1.4."""
    hours = Period.through(day, day).hours
    start, end = (local_time(hour).isoformat() for hour in (hours.start, hours.stop))
    opening = tags(ReferenceTransactionId=uuid4()) if version else tags(Miscellaneous=tags(ProcessInstanceId=uuid4()))
    basics = tags(PeriodStart=start, PeriodEnd=end, DataVersionNumber=version) + products
    return opening + _subject(ppe) + tags(BasicData=basics)


def _value(wh, flags):
    if flags & MISSING:
        return 0, "CK0035"
    return f"{wh // 1000}.{wh % 1000:03}", _QUALITY[flags & (ESTIMATED | DOUBTFUL)]


def _profile_records(ppe, readings, version):
    for day in days_covered(readings.hours).days():
        parts = split(readings.window(Period.through(day, day).hours))
        products = "".join(
            product(code, map(_value, part.import_wh.tolist(), part.flags.tolist()), part.minutes)
            for code, part in zip(("CK1125", "CK1126"), parts, strict=True)
            if not (part.flags & MISSING).all()
        )
        if products:
            yield profile_record(ppe, day, products, version)


def profiles(ppe, readings, *, version=1, **header):
    """6.1.1.5, with a record for each day that has any reading. `header` is as for `message`."""
    return message("6.1.1.5", _profile_records(ppe, readings, version), **header)


def requested_profiles(ppe, readings, **header):
    """7.1.1.4, likewise."""
    return message("7.1.1.4", _profile_records(ppe, readings, None), **header)


def _instant(when):
    """A date stands for the midnight that ends it."""
    return (datetime.combine(when + DAY, time(), WARSAW) if type(when) is date else when).isoformat()


def meter(number, at, *, since=None, multiplier=1, event="CK0576", source="CK0825", volume=None, losses=0, **registers):
    """A register is its value or, with `since`, its previous and current values."""
    parts = []
    for code, values in registers.items():
        previous, value = values if since else (None, values)
        used = since and (volume or (value - previous) * multiplier)
        energy = tags(
            MeasurementType="CK0534" if since else "CK0533",
            MeasurementSource=source,
            MeasurementDateTime=_instant(at),
            MeterRegisterValue=value,
            MeterMultiplier=multiplier,
            MeterRegisterEventType=event,
            PreviousMeasurementDateTime=since and _instant(since),
            PreviousMeterRegisterValue=previous,
            MeasurementInformation=since
            and tags(Volume=used, LossVolume=losses, CorrectedVolume=0, TotalVolume=used + losses),
        )
        parts.append(tags(MeteringRegister=tags(RegisterType=code, EnergyMeasurement=energy)))
    return tags(Meter=tags(MeterNumber=number) + "".join(parts))


def register_record(ppe, *meters, version=1, transaction=None, corrects=None):
    basics = tags(
        DataVersionNumber=version,
        CorrectedReferenceTransactionId=corrects,
        MeasurementDataType="CK0555",
        ExcessPowerConsumptionBillingMethod="CK0014",
        PublicationReason=tags(PublicationReason="CK0131"),
    )
    return (
        tags(ReferenceTransactionId=transaction or uuid4()) + _subject(ppe) + tags(BasicData=basics) + "".join(meters)
    )


def registers(ppe, *meters, number="6.2.1.5", **record):
    return message(number, [register_record(ppe, *meters, **record)])
