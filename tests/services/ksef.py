"""A loopback stand-in for KSeF's API, which decrypts and validates what it gets, and misbehaves on demand.

ksef-client uploads only to HTTPS addresses with a name. So the stand-in is also the client's proxy, and answers
for a name that cannot exist.
"""

import json
import re
import secrets
import ssl
from base64 import b64decode, b64encode
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cache
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from threading import Thread
from urllib.parse import urlsplit
from zipfile import ZipFile

import xmlsec
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.padding import PKCS7
from lxml import etree

from marketdata.periods import day_of
from tests.services.fa3 import schema, texts
from tests.services.processes import LOOPBACK

UPLOADS = "uploads.ksef.invalid"
TOKEN = "sample-token"
SINCE, UNTIL = datetime(2020, 1, 1, tzinfo=UTC), datetime(2099, 1, 1, tzinfo=UTC)
INSTANT = "2026-06-03T09:30:00+00:00"
OAEP = padding.OAEP(padding.MGF1(hashes.SHA256()), hashes.SHA256(), None)
PEM = serialization.Encoding.PEM
PAGE_SIZE = 2
KEY_ID = b64encode(bytes(32)).decode()
LIMITS = {
    "open_batch": (20, 60),
    "close_batch": (20, 60),
    "open_online": (30, 120),
    "send_online": (30, 180),
    "close_online": (30, 120),
    "status": (120, 1200),
    "invoices": (20, 200),
    "upo": (120, 1200),
    "collective": (120, 240),
}
"""Calls in any minute and any hour. Those for a second are left out, since the tests' clock stands still."""
ACCESS_LASTS, UPLOAD_LASTS, ONLINE_LASTS = timedelta(minutes=15), timedelta(minutes=20), timedelta(hours=12)


@cache
def identity(name, until=UNTIL):
    """A key and its self-signed certificate. KSeF's two kinds differ in their key usage."""
    key = rsa.generate_private_key(65537, 2048) if name == "ministry" else ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    builder = x509.CertificateBuilder(subject, subject, key.public_key(), 0x01F20A5D352AE590, SINCE, until)
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName(name)]), critical=False)
    if name in ("seller", "offline"):
        builder = builder.add_extension(x509.KeyUsage(name == "seller", name == "offline", *[False] * 7), critical=True)
    return key, builder.sign(key, hashes.SHA256())


def pem_file(folder, name, password=None, until=UNTIL):
    key, certificate = identity(name, until)
    lock = serialization.BestAvailableEncryption(password) if password else serialization.NoEncryption()
    path = folder / f"{name}.pem"
    path.write_bytes(certificate.public_bytes(PEM) + key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, lock))
    return str(path)


def digest(content):
    return b64encode(sha256(content).digest()).decode()


def ksef_number(tax_id, serial, day="20260603"):
    body, crc = f"{tax_id}-{day}-{serial:012X}", 0
    for byte in body.encode():
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ 0x07 if crc & 0x80 else crc << 1) & 0xFF
    return f"{body}-{crc:02X}"


def _is_nip(text):
    return sum(
        int(digit) * weight for digit, weight in zip(text, (6, 5, 7, 2, 3, 4, 5, 6, 7), strict=False)
    ) % 11 == int(text[9])


def _reference():
    return secrets.token_hex(18).upper()


def _status(code, description, **more):
    return {"code": code, "description": description, **more}


def _exception(code, words):
    return 400, {"exception": {"exceptionDetailList": [{"exceptionCode": code, "exceptionDescription": words}]}}


def _token(value):
    return {"token": value, "validUntil": UNTIL.isoformat()}


def _page(invoices, start):
    end = start + PAGE_SIZE
    return 200, {"invoices": invoices[start:end], **({"continuationToken": str(end)} if invoices[end:] else {})}


@dataclass
class Session:
    request: dict
    opened_at: datetime = SINCE
    code: int = 100
    parts: dict = field(default_factory=dict)
    invoices: list = field(default_factory=list)
    upo_reference: str = field(default_factory=_reference)

    def age(self, now):
        """A batch that is not closed in time is cancelled; an online session closes by itself."""
        if self.code == 100 and "batchFile" in self.request and now > self.opened_at + UPLOAD_LASTS:
            self.code = 440
        elif self.code == 100 and now > self.opened_at + ONLINE_LASTS:
            self.close()

    def close(self):
        self.code = 200 if any("ksefNumber" in one for one in self.invoices) else 445 if self.invoices else 440

    def decrypt(self, content):
        encryption = self.request["encryption"]
        assert encryption["publicKeyId"] == KEY_ID
        key = identity("ministry")[0].decrypt(b64decode(encryption["encryptedSymmetricKey"]), OAEP)
        cipher = Cipher(algorithms.AES256(key), modes.CBC(b64decode(encryption["initializationVector"]))).decryptor()
        unpadder = PKCS7(128).unpadder()
        return unpadder.update(cipher.update(content) + cipher.finalize()) + unpadder.finalize()


@dataclass
class Held:
    xml: bytes
    number: str
    session: str
    offline: bool


class KsefServer:
    """`faults` lists, by route, what its next requests meet: "hang up", "lose reply", or a status, body and headers.

    `refusals` gives an invoice's number the status code that it gets once. Tests move `now`.
    """

    ROUTES = {
        "keys": "GET /security/public-key-certificates",
        "challenge": "POST /auth/challenge",
        "by_token": "POST /auth/ksef-token",
        "by_signature": "POST /auth/xades-signature",
        "redeem": "POST /auth/token/redeem",
        "sign_in_status": "GET /auth/{referenceNumber}",
        "open_batch": "POST /sessions/batch",
        "upload": "PUT /parts/{referenceNumber}/{ordinal}",
        "close_batch": "POST /sessions/batch/{referenceNumber}/close",
        "open_online": "POST /sessions/online",
        "send_online": "POST /sessions/online/{referenceNumber}/invoices",
        "close_online": "POST /sessions/online/{referenceNumber}/close",
        "status": "GET /sessions/{referenceNumber}",
        "invoices": "GET /sessions/{referenceNumber}/invoices",
        "upo": "GET /sessions/{referenceNumber}/upo/{upoReferenceNumber}",
        "collective": "POST /collective-identifiers/invoices",
    }

    def __init__(self, folder):
        self.faults, self.refusals, self.is_down, self.busy_polls = {}, {}, False, 0
        self.held, self.sessions, self.refused_offline = {}, {}, set()
        self.challenges, self.sign_ins, self.access_tokens = set(), {}, {}
        self.now, self.signs_in_at, self.counted, self.throttled = datetime.fromisoformat(INSTANT), SINCE, {}, []
        self.corrected, self.collectives = set(), {}
        self.calls, self.exchanges = [], []
        self.trust_file = pem_file(folder, UPLOADS)
        self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.tls.load_cert_chain(self.trust_file)
        self._server = ThreadingHTTPServer((LOOPBACK, 0), _Handler)
        self._server.ksef = self
        origin = f"http://{LOOPBACK}:{self._server.server_port}"
        self.settings = {
            "KSEF_URL": f"{origin}/v2",
            "KSEF_PROXY_URL": origin,
            "KSEF_QR_URL": "https://qr.ksef.invalid",
            "KSEF_TOKEN": TOKEN,
        }
        Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def answer(self, method, path, headers, body):
        """None hangs up."""
        for name, route in self.ROUTES.items():
            if match := re.fullmatch(re.sub(r"\{\w+\}", "([^/]+)", route), f"{method} {path.removeprefix('/v2')}"):
                return self._serve(name, route, match, headers, body)
        return 404, {}

    def _serve(self, name, route, match, headers, body):
        self.calls.append(name)
        fault = self.faults[name].pop(0) if self.faults.get(name) else None
        if self.is_down or fault not in (None, "lose reply"):
            return None if fault == "hang up" else fault or (503, {})
        self.headers = headers
        self.bearer = headers.get("Authorization", "").removeprefix("Bearer ")
        if name in LIMITS and self.now >= self.access_tokens.get(self.bearer, SINCE):
            return 401, {}
        if wait := self._over_the_limit(name):
            self.throttled.append(name)
            return 429, {"status": _status(429, "Too Many Requests", details=[])}, {"Retry-After": wait}
        if "/sessions" in route and match.groups():
            if match[1] not in self.sessions:
                return _exception(21173, "Brak sesji o wskazanym numerze referencyjnym.")
            self.sessions[match[1]].age(self.now)
            if route.startswith("POST") and self.sessions[match[1]].code != 100:
                return _exception(21180, "Status sesji nie pozwala na wykonanie operacji.")
        request = json.loads(body) if body and "json" in headers.get("Content-Type", "") else body
        reply = getattr(self, f"_{name}")(request, *match.groups())
        self.exchanges.append((route, request, *reply))
        return None if fault else reply

    def _over_the_limit(self, name):
        """Seconds until the sliding window has room."""
        times = self.counted.setdefault(name, [])
        for most, seconds in zip(LIMITS.get(name, ()), (60, 3600), strict=False):
            if len(times) >= most and (wait := seconds - int((self.now - times[-most]).total_seconds())) > 0:
                return wait
        times.append(self.now)
        return 0

    def _keys(self, _):
        der = b64encode(identity("ministry")[1].public_bytes(serialization.Encoding.DER)).decode()
        key = {"certificate": der, "certificateId": KEY_ID, "publicKeyId": KEY_ID}
        key |= {"validFrom": SINCE.isoformat(), "validTo": UNTIL.isoformat()}
        return 200, [key | {"usage": [usage]} for usage in ("KsefTokenEncryption", "SymmetricKeyEncryption")]

    def _challenge(self, _):
        self.challenges.add(challenge := _reference())
        return 200, {"challenge": challenge, "timestamp": INSTANT, "timestampMs": 1780479000000, "clientIp": LOOPBACK}

    def _started(self, challenge, code):
        if challenge not in self.challenges:
            return _exception(21111, "Nieprawidłowe wyzwanie autoryzacyjne.")
        self.challenges.remove(challenge)
        self.sign_ins[reference := _reference()] = code
        return 202, {"referenceNumber": reference, "authenticationToken": _token(reference)}

    def _by_token(self, request):
        secret = identity("ministry")[0].decrypt(b64decode(request["encryptedToken"]), OAEP).decode()
        return self._started(request["challenge"], 200 if secret == f"{TOKEN}|1780479000000" else 450)

    def _by_signature(self, request):
        root, context = etree.fromstring(request), xmlsec.SignatureContext()
        xmlsec.tree.add_ids(root, ["Id"])
        certificate = x509.load_der_x509_certificate(b64decode(root.findtext(".//{*}X509Certificate")))
        context.key = xmlsec.Key.from_memory(certificate.public_bytes(PEM), xmlsec.KeyFormat.CERT_PEM)
        context.verify(root.find("{*}Signature"))
        is_valid = certificate.subject.rfc4514_string() == "CN=seller" and self.now <= certificate.not_valid_after_utc
        return self._started(root.findtext("{*}Challenge"), 200 if is_valid else 460)

    def _sign_in_status(self, _, reference):
        if reference not in self.sign_ins:
            return _exception(21304, "Brak uwierzytelnienia.")
        method = {"category": "Token", "code": "token", "displayName": "Token"}
        reply = {"startDate": INSTANT, "authenticationMethod": "Token", "authenticationMethodInfo": method}
        code = self.sign_ins[reference] if self.now >= self.signs_in_at else 100
        return 200, reply | {"status": _status(code, "Uwierzytelnianie")}

    def _redeem(self, _):
        if self.now < self.signs_in_at or self.sign_ins.pop(self.bearer, None) != 200:
            return _exception(21301, "Brak autoryzacji.")
        self.access_tokens[access := _reference()] = self.now + ACCESS_LASTS
        return 200, {"accessToken": _token(access), "refreshToken": _token(_reference())}

    def _open(self, request):
        assert request["formCode"] == {"systemCode": "FA (3)", "schemaVersion": "1-0E", "value": "FA"}
        self.sessions[reference := _reference()] = Session(request, self.now)
        return reference

    def _open_batch(self, request):
        reference = self._open(request)
        uploads = [
            {"ordinalNumber": n, "method": "PUT", "url": f"https://{UPLOADS}/parts/{reference}/{n}", "headers": {}}
            for n in (part["ordinalNumber"] for part in request["batchFile"]["fileParts"])
        ]
        return 201, {"referenceNumber": reference, "partUploadRequests": uploads}

    def _upload(self, content, reference, ordinal):
        assert not self.bearer
        self.sessions[reference].parts[int(ordinal)] = content
        return 201, b""

    def _close_batch(self, _, reference):
        session = self.sessions[reference]
        described, package = session.request["batchFile"], b""
        for part in described["fileParts"]:
            if (content := session.parts.get(part["ordinalNumber"])) is None:
                return _exception(21205, "Pakiet nie może być pusty.")
            assert (len(content), digest(content)) == (part["fileSize"], part["fileHash"])
            package += session.decrypt(content)
        assert (len(package), digest(package)) == (described["fileSize"], described["fileHash"])
        with ZipFile(BytesIO(package)) as archive:
            for name in archive.namelist():
                self.take(archive.read(name), reference, offline=session.request.get("offlineMode", False))
        return self._close_online(None, reference)

    def _open_online(self, request):
        return 201, {"referenceNumber": self._open(request), "validUntil": UNTIL.isoformat()}

    def _send_online(self, request, reference):
        sealed = b64decode(request["encryptedInvoiceContent"])
        xml = self.sessions[reference].decrypt(sealed)
        assert (len(sealed), digest(sealed)) == (request["encryptedInvoiceSize"], request["encryptedInvoiceHash"])
        assert (len(xml), digest(xml)) == (request["invoiceSize"], request["invoiceHash"])
        replaced = request.get("hashOfCorrectedInvoice")
        if replaced and not request["offlineMode"]:
            return _exception(21405, "Błąd walidacji danych wejściowych.")
        if replaced in self.corrected:
            return _exception(21166, "Korekta techniczna niedostępna.")
        if replaced in {digest(one.xml) for one in self.held.values()}:
            return _exception(21167, "Status faktury nie pozwala na korektę techniczną.")
        entry = self.take(xml, reference, offline=request["offlineMode"])
        if replaced and "ksefNumber" in entry:
            self.corrected.add(replaced)
        return 202, {"referenceNumber": entry["referenceNumber"]}

    def _close_online(self, _, reference):
        self.sessions[reference].close()
        return 204, b""

    def take_from_elsewhere(self, xml):
        """As if another program had sent it."""
        self.sessions[reference := _reference()] = Session({}, code=200)
        return self.take(xml, reference, offline=False)["ksefNumber"]

    def take(self, xml, reference, *, offline):
        invoices, [name] = self.sessions[reference].invoices, texts(xml, "P_2")
        entry = {"ordinalNumber": len(invoices) + 1, "referenceNumber": _reference(), "invoiceHash": digest(xml)}
        entry |= {"invoicingDate": INSTANT, "invoiceNumber": name}
        unknown = set(texts(xml, "NrKSeFFaKorygowanej")) - {one.number for one in self.held.values()}
        if code := self.refusals.pop(name, None):
            entry["status"] = _status(code, "Odrzucono", details=["Nieprawidłowe <dane>"])
        elif (
            not schema().validate(etree.fromstring(xml))
            or re.search("[\x7f-\x84\x86-\x9f\ufeff]", xml.decode())
            or len(xml) > 1_000_000
            or b"<?" in xml[2:]
        ):
            entry["status"] = _status(430, "Błąd weryfikacji pliku faktury")
        elif unknown or texts(xml, "P_1")[0] > str(day_of(self.now)) or not all(map(_is_nip, texts(xml, "NIP"))):
            entry["status"] = _status(450, "Błąd weryfikacji semantyki dokumentu faktury")
        elif first := self.held.get(name):
            original = {"originalKsefNumber": first.number, "originalSessionReferenceNumber": first.session}
            entry["status"] = _status(440, "Duplikat faktury", extensions=original)
        else:
            number = ksef_number(texts(xml, "NIP")[0], len(self.held) + 1)
            self.held[name] = Held(xml, number, reference, offline)
            entry |= {"status": _status(200, "Sukces"), "ksefNumber": number}
        if offline and entry["status"]["code"] in (430, 450):
            self.refused_offline.add(digest(xml))
        invoices.append(entry)
        return entry

    def _status(self, _, reference):
        session = self.sessions[reference]
        code, self.busy_polls = 150 if self.busy_polls else session.code, max(self.busy_polls - 1, 0)
        page = {"referenceNumber": session.upo_reference, "downloadUrl": f"https://{UPLOADS}/upo"}
        upo = {"upo": {"pages": [page | {"downloadUrlExpirationDate": UNTIL.isoformat()}]}} if code == 200 else {}
        return 200, {"status": _status(code, "Sesja"), "dateCreated": INSTANT, "dateUpdated": INSTANT, **upo}

    def _invoices(self, _, reference):
        return _page(self.sessions[reference].invoices, int(self.headers.get("x-continuation-token", 0)))

    def collect(self, numbers):
        """A collective identifier, as the buyer would make it. It bears the seller's NIP."""
        identifier = ksef_number(numbers[0][:10], len(self.collectives) + 1, "IZ202606")
        self.collectives[identifier] = numbers
        return identifier

    def _collective(self, request):
        asked, start = request["collectiveIdentifierNumbers"], int(self.headers.get("x-continuation-token", 0))
        if not 1 <= len(asked) <= 10:
            return _exception(21405, "Błąd walidacji danych wejściowych.")
        invoices = [
            {"collectiveIdentifierNumber": identifier, "ksefNumber": number, "detailsHidden": False}
            for identifier in asked
            for number in self.collectives.get(identifier, ())
        ]
        return _page(invoices, start)

    def _upo(self, _, reference, page):
        assert page == self.sessions[reference].upo_reference
        listed = "".join(
            f"<Dokument><NumerKSeFDokumentu>{one.number}</NumerKSeFDokumentu></Dokument>"
            for one in self.held.values()
            if one.session == reference
        )
        return 200, f'<Potwierdzenie xmlns="http://upo.schematy.mf.gov.pl/KSeF/v4-3">{listed}</Potwierdzenie>'.encode()


class _Handler(BaseHTTPRequestHandler):
    def do_CONNECT(self):
        assert self.path == f"{UPLOADS}:443"
        self.send_response(200)
        self.end_headers()
        with self.server.ksef.tls.wrap_socket(self.connection, server_side=True) as secured:
            _Handler(secured, self.client_address, self.server)

    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        reply = self.server.ksef.answer(self.command, urlsplit(self.path).path, self.headers, body)
        if reply is None:
            return
        status, content, *more = reply
        is_json = not isinstance(content, bytes)
        content = json.dumps(content).encode() if is_json else content
        self.send_response(status)
        headers = {"Content-Type": f"application/{'json' if is_json else 'xml'}", "Content-Length": len(content)}
        for name, value in (headers | (more[0] if more else {})).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    do_POST = do_PUT = do_GET

    def log_message(self, *_):
        pass
