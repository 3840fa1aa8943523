"""Transfer orders as ISO 20022 pain.001.001.03."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.utils import timezone
from lxml import etree
from lxml.builder import ElementMaker

from billing.contracts.models import Seller
from billing.payments.models import Refund
from billing.payments.readers.statement import figure, plain
from marketdata.periods import workday_on_or_after

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:pain.001.001.03"
_E = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})
_NAME_LENGTH = 70


def pain_001(refunds: Sequence[Refund], *, seller: Seller, now: datetime) -> str:
    local = timezone.localtime(now)
    # A refund is in one file only, so the first one's number makes the message's unique.
    message_id = f"ZW-{local:%Y%m%d}-{refunds[0].pk}"
    count, total = str(len(refunds)), figure(sum(refund.amount for refund in refunds))
    header = _E.GrpHdr(
        _E.MsgId(message_id),
        _E.CreDtTm(f"{local:%Y-%m-%dT%H:%M:%S}"),
        _E.NbOfTxs(count),
        _E.CtrlSum(total),
        _E.InitgPty(_name(seller.name)),
    )
    orders = _E.PmtInf(
        _E.PmtInfId(message_id),
        _E.PmtMtd("TRF"),
        # Each must come back as its own line of the statement.
        _E.BtchBookg("false"),
        _E.NbOfTxs(count),
        _E.CtrlSum(total),
        _E.ReqdExctnDt(workday_on_or_after(local.date()).isoformat()),
        _E.Dbtr(_name(seller.name)),
        _E.DbtrAcct(_iban(seller.bank_account)),
        _E.DbtrAgt(_branch(seller.bank_account)),
        *map(_transfer, refunds),
    )
    document = _E.Document(_E.CstmrCdtTrfInitn(header, orders))
    return str(etree.tostring(document, xml_declaration=True, encoding="UTF-8", pretty_print=True).decode())


def _transfer(refund: Refund) -> Any:
    return _E.CdtTrfTxInf(
        _E.PmtId(_E.EndToEndId(refund.reference)),
        _E.Amt(_E.InstdAmt(figure(refund.amount), Ccy="PLN")),
        _E.CdtrAgt(_branch(refund.to_account)),
        _E.Cdtr(_name(refund.customer.name)),
        _E.CdtrAcct(_iban(refund.to_account)),
        _E.RmtInf(_E.Ustrd(f"Zwrot nadpłaty {refund.reference}")),
    )


def _name(name: str) -> Any:
    return _E.Nm(plain(name)[:_NAME_LENGTH])


def _iban(account: str) -> Any:
    return _E.Id(_E.IBAN(f"PL{account}"))


def _branch(account: str) -> Any:
    return _E.FinInstnId(_E.ClrSysMmbId(_E.ClrSysId(_E.Cd("PLKNR")), _E.MmbId(account[2:10])))
