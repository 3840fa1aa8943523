"""The envelope of a message to the hub."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any
from uuid import UUID

from lxml import etree

from foundation.clock import WARSAW

HUB_EIC = "19VPL-348177312M"
Section = Mapping[str, Any]
"""Elements in the schema's order. A value of None or "" is left out."""
_TECHNICAL = "urn:pl:oire:technical:v1"
_BY_OIRE, _BY_EBIX, _BY_ENTSOE, _ELECTRICITY, _SELLER = "x", "260", "305", "23", "CK0088"
_TYPES = {
    "1.1.1.1": ("SupplyAgreementSigningNotification", "1.1_1"),
    "1.2.1.1": ("ComplexAgreementSigningNotification", "1.2_1"),
    "1.4.1.1": ("SupplyAgreementTerminationNotification", "1.4_1"),
    "1.5.1.1": ("ComplexAgreementTerminationNotification", "1.4_1"),
    "2.2.1.1": ("MeteringPointModificationNotification", "2.2_1"),
    "4.2.1.1": ("BasicMeteringPointDataRequest", "4.1_1"),
    "7.1.1.1": ("DailyMeteringPointMeasurementsDataRequest", "7.1_1"),
    "8.1.1.1": ("DisconnectionRequest", "8.1_1"),
    "8.2.1.1": ("ConnectionRequest", "8.2_1"),
}
"""Each one's root, and the header's type whose title fits it."""


def message_bytes(number: str, payload: Section, *, message_id: UUID, sender_eic: str, now: datetime) -> bytes:
    root_name, message_type = _TYPES[number]
    own = f"urn:pl:oire:unk_{number.replace('.', '_')}:v1"
    header = {
        "MessageId": message_id,
        "MessageType": message_type,
        "MessageTypeResponsibleOrganization": _BY_OIRE,
        "MessageTimestamp": now,
    }
    for end, eic in (("Sender", sender_eic), ("Recipient", HUB_EIC)):
        for party in (f"Physical{end}Id", f"Juridical{end}Id"):
            header |= {party: eic, f"{party}ResponsibleOrganization": _BY_ENTSOE}
    context = {
        "BusinessProcess": number.removesuffix("1.1"),
        "BusinessProcessResponsibleOrganization": _BY_OIRE,
        "SenderBusinessRoleIdentifier": _SELLER,
        "SenderBusinessRoleResponsibleOrganization": _BY_EBIX,
        "IndustryClassificationId": _ELECTRICITY,
        "BusinessProcessMessageType": f"{number}.",
    }
    namespaces: Any = {None: own, "tech": _TECHNICAL}
    root = etree.Element(f"{{{own}}}{root_name}", nsmap=namespaces)
    _fill(etree.SubElement(root, f"{{{own}}}Header"), header, _TECHNICAL)
    _fill(etree.SubElement(root, f"{{{own}}}ProcessEnergyContext"), context, _TECHNICAL)
    _fill(root, {"Payload": payload}, own)
    return bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True))


def _fill(parent: etree._Element, section: Section, namespace: str) -> None:
    for name, value in section.items():
        if value is None or value == "":
            continue
        element = etree.SubElement(parent, f"{{{namespace}}}{name}")
        if isinstance(value, Mapping):
            _fill(element, value, namespace)
        elif isinstance(value, datetime):
            element.text = value.astimezone(WARSAW).isoformat(timespec="seconds")
        elif isinstance(value, date):
            element.text = value.isoformat()
        else:
            element.text = str(value).lower() if isinstance(value, bool) else str(value)
