"""Telling a statement's format from its content."""

from billing.payments.readers.camt import read_camt
from billing.payments.readers.statement import Statement, check
from billing.payments.readers.swift import decoded, read_mt940
from foundation.errors import Refused
from marketdata.readers.limits import require_size
from marketdata.readers.source import BadFile, Source

MOST_BYTES = 256 << 20


def read_statements(source: Source) -> list[Statement]:
    """All of a file's statements, each of which balances and is in złoty; or none."""
    require_size(source, MOST_BYTES)
    with source.open() as stream:
        data = stream.read()
    try:
        if not data.strip():
            raise Refused("the file is empty")
        is_xml = data[:1000].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"<")
        statements = read_camt(data.lstrip()) if is_xml else read_mt940(decoded(data))
        if not statements:
            raise Refused("unknown layout: it holds no MT940 or camt.053 statement")
        check(statements)
    except Refused as refusal:
        raise BadFile(source.name, str(refusal)) from None
    return statements
