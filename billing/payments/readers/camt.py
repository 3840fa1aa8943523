"""ISO 20022 camt.053, versions 02 and 08."""

import re
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from lxml import etree

from billing.payments.readers.statement import Line, Statement, account_number, figure, plain
from foundation.errors import Refused
from marketdata.periods import WARSAW

_VERSIONS = ("camt.053.001.02", "camt.053.001.08")
_AMOUNT = re.compile(r"[0-9]{1,13}(\.[0-9]{0,2}0*)?|\.[0-9]{1,2}")
_SIGNS = {"CRDT": 1, "DBIT": -1}
_Element = Any


def read_camt(data: bytes) -> list[Statement]:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError as error:
        raise Refused(f"the XML is damaged: {error.msg}") from None
    if root.getroottree().docinfo.doctype:
        raise Refused("it has a DOCTYPE, which no bank statement has")
    version = (etree.QName(root).namespace or "").rpartition(":")[2]
    if version.startswith(("camt.052", "camt.054")):
        raise Refused(f"this is an intraday report ({version}); import the day's camt.053 instead")
    if version not in _VERSIONS:
        raise Refused(f"unknown layout: this XML is not {' or '.join(_VERSIONS)}")
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return [_statement(element, version) for element in root.iterfind("BkToCstmrStmt/Stmt")]


def _text(element: _Element, *paths: str) -> str:
    return next((plain(found) for path in paths if (found := element.findtext(path)) and found.strip()), "")


def _account(element: _Element, path: str) -> str:
    return account_number(_text(element, f"{path}/Id/IBAN", f"{path}/Id/Othr/Id"))


def _amount(element: _Element, *, mark: str = "") -> int:
    text, mark = _text(element, "Amt", "AmtDtls/TxAmt/Amt"), _text(element, "CdtDbtInd") or mark
    if not _AMOUNT.fullmatch(text) or mark not in _SIGNS:
        raise Refused(f"line {element.sourceline} needs an amount such as 1000.00 and CRDT or DBIT, not {text!r}")
    return _SIGNS[mark] * int(Decimal(text) * 100)


def _day(element: _Element, *names: str) -> date:
    text = _text(element, *(f"{name}/{form}" for name in names for form in ("Dt", "DtTm")))
    try:
        moment = datetime.fromisoformat(text if "T" in text else text[:10])
        return (moment.astimezone(WARSAW) if moment.tzinfo else moment).date()
    except (ValueError, OverflowError):
        raise Refused(f"line {element.sourceline} needs a date, not {text!r}") from None


def _statement(element: _Element, version: str) -> Statement:
    reference, account = _text(element, "Id"), _account(element, "Acct")
    balances = {_text(one, "Tp/CdOrPrtry/Cd"): one for one in element.iterfind("Bal")}
    opening, closing = balances.get("OPBD", balances.get("PRCD")), balances.get("CLBD")
    if opening is None or closing is None or not account:
        raise Refused(f"statement {reference} lacks its account, or its opening or closing booked balance")
    booked = [one for one in element.iterfind("Ntry") if _text(one, "Sts/Cd", "Sts") not in ("PDNG", "INFO", "FUTR")]
    currencies = [amount.get("Ccy", "?") for one in (opening, closing, *booked) for amount in one.iterfind("Amt")]
    return Statement(
        account=account,
        reference=reference,
        layout=version,
        currency="/".join(dict.fromkeys(currencies)),
        first_date=_day(opening, "Dt"),
        last_date=_day(closing, "Dt"),
        opening=_amount(opening),
        closing=_amount(closing),
        lines=[line for entry in booked for line in _lines(entry)],
    )


def _lines(entry: _Element) -> Iterator[Line]:
    """A batch gives a line for each of its transfers."""
    total, day = _amount(entry), _day(entry, "BookgDt", "ValDt")
    is_reversal = _text(entry, "RvslInd") in ("true", "1")
    transfers = entry.findall("NtryDtls/TxDtls") or [entry]
    amounts = [_amount(one, mark=_text(entry, "CdtDbtInd")) for one in transfers] if len(transfers) > 1 else [total]
    if sum(amounts) != total:
        raise Refused(
            f"the batch at line {entry.sourceline} does not balance: it is {figure(total)}, "
            f"and its transfers come to {figure(sum(amounts))}"
        )
    for transfer, amount in zip(transfers, amounts, strict=True):
        # A reversal names the parties as the transfer that it undoes did.
        party, own = ("Dbtr", "Cdtr") if (amount > 0) != is_reversal else ("Cdtr", "Dbtr")
        pieces = [*transfer.iterfind("RmtInf/Ustrd"), *transfer.iterfind("RmtInf/Strd/CdtrRefInf/Ref")]
        title = plain(" ".join(piece.text or "" for piece in pieces))
        yield Line(
            booked_date=day,
            amount=amount,
            is_reversal=is_reversal,
            party_name=_text(transfer, f"RltdPties/{party}/Nm", f"RltdPties/{party}/Pty/Nm"),
            party_account=_account(transfer, f"RltdPties/{party}Acct"),
            paid_to=_account(transfer, f"RltdPties/{own}Acct"),
            title=title or _text(transfer, "AddtlTxInf") or _text(entry, "AddtlNtryInf"),
            bank_reference=_text(transfer, "Refs/AcctSvcrRef") or _text(entry, "AcctSvcrRef"),
        )
