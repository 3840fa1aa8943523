"""The seller's KSeF certificates, each in one file with its key."""

from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import serialization
from django.conf import settings
from ksef_client.services.xades import XadesKeyPair

from billing.ksef.answers import Trouble


def key_pair(setting: str) -> XadesKeyPair:
    """From the PEM or PKCS #12 file that the setting names."""
    path, password = getattr(settings, setting), settings.KSEF_KEY_PASSWORD or None
    try:
        content = Path(path).read_bytes()
        if b"-----BEGIN" not in content:
            return XadesKeyPair.from_pkcs12_bytes(pkcs12_bytes=content, pkcs12_password=password)
        secret = password.encode() if password and b"ENCRYPTED" in content else None
        key, pem = serialization.load_pem_private_key(content, secret), serialization.Encoding.PEM
        return XadesKeyPair(
            x509.load_pem_x509_certificate(content).public_bytes(pem).decode(),
            key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()).decode(),
        )
    except (OSError, ValueError, TypeError) as error:
        raise Trouble(f"{setting} ({path}) cannot be read as a certificate with its key: {error}") from None


def serial_of(pair: XadesKeyPair) -> str:
    return f"{x509.load_pem_x509_certificate(pair.certificate_pem.encode()).serial_number:016X}"
