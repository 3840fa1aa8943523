"""Sample customers on their way to us, with the answers that a hub might have given."""

from datetime import datetime
from decimal import Decimal
from itertools import count
from uuid import uuid4

from stdnum import ean

from billing.contracts.models import Contract, Customer, Point
from billing.contracts.queries import seller
from billing.lifecycle.applying import apply
from billing.lifecycle.signing import Signature
from billing.market import outbox
from billing.market.inbox import import_csire
from billing.market.messages.writing import HUB_EIC
from billing.market.operations import give_details
from foundation.tables.source import Source
from marketdata.periods import add_months, day_of
from portal.accounts.onboarding.operations import sign
from portal.demo.customers import TOWNS
from portal.demo.inputs import GENERATED

SAMPLE_PESEL = "00810100002"
"""Of someone born in 1800."""
_AS_SAID = "<MpApType>CK0025</MpApType><MeasuringSystemPhasesCount>CK0926</MeasuringSystemPhasesCount>"
_ONE_PHASE = _AS_SAID.replace("CK0926", "CK0925")
_SWITCHES: dict[str, list[tuple[str, str]] | None] = {
    "Maria Przykładowa": None,
    "Norbert Przykładowy": [],
    "Olga Przykładowa": [("unk_4_2_1_3", _ONE_PHASE)],
    "Piotr Przykładowy": [("unk_4_2_1_3", _AS_SAID), ("message_R_1", "<ResultCode>CE118</ResultCode>")],
    "Renata Przykładowa": [("unk_4_2_1_3", _AS_SAID), ("message_R_1", "<ResultCode>CA001</ResultCode>")],
}
"""The hub's answers so far; None where the customer has not given their details."""


def enter_switches(*, now: datetime) -> None:
    for number, (name, answers) in zip(count(101), _SWITCHES.items()):
        contract = _signed(name, number, now=now)
        if answers is not None:
            details = {"pesel": SAMPLE_PESEL, "annual_kwh": 2400, "previous_seller": "Poprzedni Przykładowy S.A."}
            give_details(contract=contract, **details, attorney_date=day_of(now), by=GENERATED, now=now)
        for kind, fields in answers or ():
            _answer(contract, kind, fields, now=now)


def _signed(name: str, number: int, *, now: datetime) -> Contract:
    address, digits = f"ul. Przykładowa {number}, {TOWNS['enea']}", f"590000000000{number:05d}"
    contract = apply(
        customer=Customer(name=name, address=address, email=f"{name.split()[0].lower()}@example.com"),
        point=Point(ppe=digits + ean.calc_check_digit(digits), operator="enea", address=address),
        offer_code="standard",
        start_date=add_months(day_of(now).replace(day=1), 2),
        terms={"group": "G11", "pv_kwp": Decimal(0)},
        answers={},
        by=GENERATED,
        now=now,
    )
    signature = Signature(signed_date=day_of(now), place="premises", form="paper")
    sign(contract=contract, signature=signature, by=GENERATED, now=now)
    return contract


def _answer(contract: Contract, kind: str, fields: str, *, now: datetime) -> None:
    """It has only the fields that Bilans reads."""
    request = contract.matters.get().request
    assert request
    outbox.hand_over(lambda name, content: None, among=[request.pk], now=now)
    header = {"MessageId": uuid4(), "SenderMessageId": request.message_id, "MessageTimestamp": now.isoformat()}
    header |= {"JuridicalSenderId": HUB_EIC, "JuridicalRecipientId": seller().eic}
    head = "".join(f"<{name}>{value}</{name}>" for name, value in header.items())
    payload = f"<Payload><MeteringPointCode>{request.ppe}</MeteringPointCode>{fields}</Payload>"
    content = f'<Sample xmlns="urn:pl:oire:{kind}:v1"><Header>{head}</Header>{payload}</Sample>'
    import_csire(sources=[Source.from_bytes(f"sample-{kind}.xml", content.encode())], by=GENERATED, now=now)
