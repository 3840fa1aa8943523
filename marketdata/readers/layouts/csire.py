"""CSIRE's daily profiles (messages 6.1.1.1 and 6.1.1.5), read a record at a time."""

import re
from collections.abc import Iterator
from datetime import timedelta

import numpy as np
from lxml import etree

from foundation.tables import dates
from foundation.tables.numbers import BadValue
from foundation.tables.sample import Sample
from foundation.tables.source import BadFile, Feedback, Source
from marketdata.deliveries import Delivery
from marketdata.directions import join
from marketdata.periods import Period
from marketdata.ppe import ppe_problem
from marketdata.readers.amounts import BLANK
from marketdata.readers.intervals import assemble
from marketdata.readers.operator_table import amount
from marketdata.readers.quarters import quarter_of
from marketdata.revisions import days_covered
from marketdata.series import DOUBTFUL, ESTIMATED, MISSING, Readings

NAME = "csire"
_RECORDS = ("{*}DailyMeteringPointMeasurementsForward", "{*}DailyMeteringPointMeasurements")
_PRODUCTS = (("CK1125", "CK1128"), ("CK1126", "CK1129"))
"""Import, then export: for billing, or failing that as metered."""
_MINUTES = {"CK0098": 15, "CK0099": 60}
_QUALITY = {"CK0031": 0, "CK0032": DOUBTFUL, "CK0033": ESTIMATED, "CK0034": ESTIMATED | DOUBTFUL, "CK0035": MISSING}
_CHUNK_BYTES = 1 << 16
_RECORD_BYTES = 8 << 20
_LONGEST = timedelta(days=32)


def recognises(sample: Sample) -> bool:
    """No other layout is XML, and this one says best what other XML lacks."""
    return bool(re.match(rb"<[?!\w]", sample.opening))


def read(sample: Sample, feedback: Feedback) -> Iterator[Delivery]:
    name, found = sample.source.name, False
    if b"<!DOCTYPE" in sample.opening:
        raise _has_doctype(name)
    for record in _records(sample.source, feedback):
        found = True
        try:
            yield from _deliveries(record, name, feedback)
        except BadValue as problem:
            raise BadFile(name, str(problem), record.sourceline) from None
    if not found:
        raise BadFile(name, "this XML is not a CSIRE message with daily profiles")


def _has_doctype(name: str) -> BadFile:
    return BadFile(name, "XML with a DOCTYPE or entities is not accepted")


def _records(source: Source, feedback: Feedback) -> Iterator[etree._Element]:
    # XML names its own encoding, so only a user's choice is passed on.
    chosen = source.text_encoding() if source.encoding else None
    try:
        parser = etree.XMLPullParser(
            tag=_RECORDS,
            encoding=chosen,
            resolve_entities=False,
            no_network=True,
            load_dtd=False,
            remove_comments=True,
            remove_pis=True,
        )
    except LookupError:
        raise BadFile(source.name, f"XML cannot be read as {chosen}") from None
    size, pending = source.size(), 0
    try:
        with source.open() as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                parser.feed(chunk)
                pending += len(chunk)
                for _, record in parser.read_events():
                    assert isinstance(record, etree._Element)
                    if record.getroottree().docinfo.doctype:
                        raise _has_doctype(source.name)
                    yield record
                    pending = 0
                    record.clear()
                    while record.getprevious() is not None and (parent := record.getparent()) is not None:
                        del parent[0]
                if pending > _RECORD_BYTES:
                    raise BadFile(source.name, f"{_RECORD_BYTES:,} bytes of this XML hold no complete daily profile")
                feedback.advance(stream.tell() / size)
        declared = parser.close().getroottree().docinfo.encoding
        source.encodings_used.add(chosen or declared.lower())
    except etree.XMLSyntaxError as error:
        raise BadFile(source.name, f"the XML is damaged or cut short ({error.msg})") from None


def _text(element: etree._Element, *path: str) -> str:
    if not (text := (element.findtext("/".join(f"{{*}}{step}" for step in path)) or "").strip()):
        raise BadValue(f"{path[-1]} is missing")
    return text


def _hours(record: etree._Element) -> range:
    try:
        start, end = (
            dates.parse_instant(_text(record, "BasicData", name), order=lambda: None)
            for name in ("PeriodStart", "PeriodEnd")
        )
        # The end may be written as the period's last second.
        first, last = (
            quarter_of(start),
            quarter_of(end + timedelta(seconds=end.second == 59, microseconds=-end.microsecond)),
        )
    except BadValue as problem:
        raise BadValue(f"the period: {problem}") from None
    if first % 4 or last % 4 or not timedelta() < end - start <= _LONGEST:
        raise BadValue(f"the period must be whole hours, and at most {_LONGEST.days} days")
    return range(first // 4, last // 4)


def _deliveries(record: etree._Element, name: str, feedback: Feedback) -> Iterator[Delivery]:
    if (
        record.find("{*}DataSubject/{*}FacilityData_Basic") is not None
        and record.find(".//{*}MeteringPointCode") is None
    ):
        feedback.warn(f"{name}, row {record.sourceline}: a facility's record names no point, and was left out.")
        return
    ppe = _text(record, "DataSubject", "MeteringPointData_Basic", "MeteringPointCode")
    if problem := ppe_problem(ppe):
        raise BadValue(problem)
    edition, hours = _text(record, "BasicData", "DataVersionNumber"), _hours(record)
    if not re.fullmatch(r"0*[1-9][0-9]{0,3}", edition[:20]):
        raise BadValue(f"DataVersionNumber {edition[:20]!r} is not a number from 1")
    products = {}
    for product in record.iterfind("{*}BasicData/{*}EnergyProduct"):
        key = _text(product, "ProductType"), _text(product, "ResolutionDuration")
        if key in products:
            raise BadValue(f"the product {key[0]} is there twice")
        products[key] = product
    parts = []
    for codes in _PRODUCTS:
        offered = [
            (products[code, step], minutes)
            for code in codes
            for step, minutes in _MINUTES.items()
            if (code, step) in products
        ]
        parts.append(_series(*offered[0], hours, name, feedback) if offered else Readings.missing())
    if not (readings := join(*parts)).hours:
        feedback.warn(f"{name}, row {record.sourceline}: {ppe} has no raw active energy by the hour or quarter-hour.")
        return
    for day in days_covered(hours).days():
        whole = Period.through(day, day).hours
        yield Delivery(
            ppe, readings.window(range(max(whole.start, hours.start), min(whole.stop, hours.stop))), int(edition[:20])
        )


def _series(product: etree._Element, minutes: int, hours: range, name: str, feedback: Feedback) -> Readings:
    count, rows = len(hours) * 60 // minutes, []
    space = product.tag.removesuffix("EnergyProduct")
    tags = [f"{space}{field}" for field in ("SEQ", "Volume", "QQ")]
    for point in product.iterchildren("{*}EnergyProductMeasurement"):
        fields = {child.tag: child.text for child in point}
        number, volume, code = [(fields.get(tag) or "").strip() for tag in tags]
        if not (number.isdecimal() and len(number) < 9 and 1 <= int(number) <= count):
            raise BadFile(name, f"SEQ {number[:20]!r} is not from 1 to {count}, as its period needs", point.sourceline)
        if (quality := _QUALITY.get(code)) is None:
            raise BadFile(name, f"QQ {code[:20]!r} is not a quality code", point.sourceline)
        try:
            value = BLANK if quality == MISSING else amount(volume)
        except BadValue as problem:
            raise BadFile(name, f"Volume {volume[:60]!r} {problem}", point.sourceline) from None
        rows.append((0, point.sourceline or 0, hours.start * 4 + (int(number) - 1) * minutes // 15, value, 0, quality))
    if not rows:
        return Readings.missing()
    return assemble(np.array(rows, np.int32).T, file_name=name, feedback=feedback, minutes=minutes)
