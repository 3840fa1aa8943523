"""A scripted hub. It refuses what the schemas refuse, and a customer whom it does not know. All data is made up."""

from datetime import timedelta
from functools import cache
from pathlib import Path
from uuid import uuid4

from django.utils import timezone
from lxml import etree

from billing.market.inbox import import_csire
from billing.market.outbox import export_csire
from foundation.tables.source import Source
from tests.csire_readings import HUB, SELLER, tags

PESEL, SPOUSES_PESEL = "44051401359", "02070803628"
SCHEMAS = Path(__file__).parents[3] / "shared" / "data" / "csire"
_ROOTS = {
    "R_1": "OperationResult",
    "R_9": "BatchResult",
    "S": "SpecialMessage",
    **dict.fromkeys(("1.2.1.5", "3.1.1.2"), "MeteringPointCharacteristicsDataRemovalNotification"),
    "2.8.1.10": "PlannedMeteringPointCharacteristicsDataMarketUserRemovalNotification",
    "3.1.1.1": "MeteringPointCharacteristicModificationNotification",
    "4.2.1.3": "BasicMeteringPointDataNotification",
    "8.1.1.14": "DisconnectionOireNotification",
    "8.2.1.14": "ConnectionOireNotification",
}
_ADDRESS = tags(Country="PL", CityName="Poznań", IsStreetSeparationPresent="false", PostalCode="61-001")


@cache
def _schema(number):
    found = sorted(SCHEMAS.rglob(f"{number.replace('.', '_')}.xsd"))
    return etree.XMLSchema(file=str(found[0])) if found else None


def checked(number, content):
    """Against its schema, where the shared folder has one."""
    root = etree.fromstring(content)
    if schema := _schema(number):
        schema.assertValid(root)
    return root


class Request:
    def __init__(self, content):
        self.number = etree.fromstring(content).findtext(".//{*}BusinessProcessMessageType").rstrip(".")
        self.root = checked(self.number, content)
        self.id, self.ppe, self.process = self["MessageId"], self["MeteringPointCode"], uuid4()
        assert (self["JuridicalSenderId"], self["JuridicalRecipientId"]) == (SELLER, HUB)

    def __getitem__(self, name):
        return self.root.findtext(f".//{{*}}{name}")


class Hub:
    """With `is_unruly`, it delivers each batch backwards, a file at a time, and then all of it again."""

    def __init__(self, folder, *, is_unruly=False, pesel=PESEL):
        self.folder, self.is_unruly, self.pesel, self._written = folder, is_unruly, pesel, 0

    def requests(self):
        export_csire(folder=self.folder, now=timezone.now())
        found = []
        for path in sorted(self.folder.glob("*.xml")):
            found.append(Request(path.read_bytes()))
            path.unlink()
        return found

    def request(self, number):
        [only] = self.requests()
        assert only.number == number
        return only

    def deliver(self, *messages):
        sources = [Source.from_bytes(f"{place}.xml", content) for place, content in enumerate(messages)]
        for source in reversed(sources) if self.is_unruly else ():
            import_csire(sources=[source], now=timezone.now())
        return import_csire(sources=sources, now=timezone.now())

    def message(self, number, payload, *, answers=None, as_number=None, to=SELLER):
        self._written += 1
        header = tags(
            "t:",
            MessageId=uuid4(),
            SenderMessageId=answers and answers.id,
            MessageType=number if "." not in number else "2.9_1",
            MessageTypeResponsibleOrganization="x",
            MessageTimestamp=(timezone.now() + timedelta(seconds=self._written)).isoformat(timespec="seconds"),
        )
        for end, code in (("Sender", HUB), ("Recipient", to)):
            for party in (f"Physical{end}", f"Juridical{end}"):
                header += tags("t:", **{f"{party}Id": code, f"{party}IdResponsibleOrganization": "305"})
        kind = as_number or number
        context = tags(
            "t:",
            BusinessProcess=kind[:4],
            BusinessProcessResponsibleOrganization="x",
            SenderBusinessRoleIdentifier="CK0083",
            SenderBusinessRoleResponsibleOrganization="260",
            IndustryClassificationId="23",
            BusinessProcessMessageType=f"{kind}.",
        )
        space = f"urn:pl:oire:{'unk' if '.' in number else 'message'}_{number.replace('.', '_')}:v1"
        body = tags(Header=header, ProcessEnergyContext=context, Payload=payload)
        root = _ROOTS[number]
        content = f'<{root} xmlns="{space}" xmlns:t="urn:pl:oire:technical:v1">{body}</{root}>'.encode()
        checked(number, content)
        return content

    def result(self, request, code=None):
        if request["StartDate"] and request["StartDate"] <= timezone.localdate().isoformat():
            code = code or "CE127"
        code = code or ("CA001" if request["Pesel"] in (None, self.pesel) else "CE118")
        payload = _point(request.ppe) + tags(Result=tags(ProcessInstanceId=request.process, ResultCode=code))
        return self.message("R_1", payload, answers=request, as_number=f"{request.number[:-1]}2")

    def passport(self, request, *, group="G12w", phases="CK0926", kind="CK0026"):
        payload = tags(
            Miscellaneous=tags(ProcessInstanceId=request.process, HasAssignedKseUser="true"),
            MeteringPointData_Basic=tags(
                MeteringPointCode=request.ppe, MpApType=kind, MeteringPointData_Address=_ADDRESS
            ),
            TechnicalData_Basic=tags(ConnectionStatus="E22", MeasuringSystemPhasesCount=phases),
            BusinessData_Basic=tags(BusinessData_TermsOfService=tags(TariffGroup=group, ContractedPower="12")),
        )
        return self.message("4.2.1.3", payload, answers=request)

    def stop(self, request, kind="CK0987"):
        about = tags(ProcessInstanceId=request.process, SpecialMessageType=kind)
        return self.message("S", tags(Anomaly=tags(Miscellaneous=about)), as_number=request.number)

    def done(self, request):
        number, at = f"{request.number}4", timezone.now().isoformat(timespec="seconds")
        about = tags(ProcessInstanceId=request.process, HasEnergyBeenWithheld="true", EffectiveDateTime=at)
        return self.message(number, _point(request.ppe) + tags(Miscellaneous=about))

    def removal(self, number, ppe, last_day, **options):
        after = last_day + timedelta(days=1)
        days = {
            "1.2.1.5": tags(PlannedAgreementRemovalDate=last_day),
            "2.8.1.10": tags(
                PlannedAgreementRemovalDate=last_day, EffectiveDate=after, InformationOnMeterRemoval="false"
            ),
            "3.1.1.2": tags(EffectiveDate=after),
        }
        about = tags(ProcessInstanceId=uuid4()) + days[number]
        return self.message(number, _point(ppe) + tags(Miscellaneous=about), **options)

    def point_data(self, ppe, since, *, group="G12w", phases="CK0926", kw=None, meter=None, kind=None, scheme=None):
        area = tags(MeteringGridAreaType="CK0060", MeteringGridAreaCode="1")
        payload = tags(
            Miscellaneous=tags(ProcessInstanceId=uuid4(), EffectiveDate=since),
            MeteringPointData_Basic=tags(
                MeteringPointCode=ppe,
                MeteringPointType="CK0314",
                MpApType=kind,
                MeteringPointData_Address=_ADDRESS,
                MeteringPointData_Area=area,
            ),
            MeteringPointData_Operators=tags(OperatorIdentifier="19XENEAOPERATOR1", SupplierIdentifier=SELLER),
            TechnicalData_Basic=tags(
                ConnectionStatus="E22",
                PhysicalStatus="CK0069",
                MeasuringSystemPhasesCount=phases,
                TechnicalData_Meter=tags(MeterNumber=meter, MeasurementMethod="E13"),
                TechnicalData_EeqValidator="",
            ),
            BusinessData_Basic=tags(
                BillingMethodForMicroInstallation=scheme,
                BusinessData_TermsOfService=tags(TariffGroup=group, ContractedPower=kw),
            ),
        )
        return self.message("3.1.1.1", payload)


def _point(ppe):
    return tags(MeteringPointData_Basic=tags(MeteringPointCode=ppe))
