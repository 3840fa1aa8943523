"""KSeF's verification codes, as a document shows them."""

from dataclasses import dataclass

from django.utils.safestring import SafeString

from billing.delivery.ksef.models import Stamp
from billing.delivery.pdf.payment_code import qr_svg


@dataclass(frozen=True)
class VerificationCode:
    url: str
    svg: SafeString
    caption: str


def verification_codes(stamp: Stamp | None) -> list[VerificationCode]:
    if stamp is None:
        return []
    captions = {stamp.invoice_url: stamp.number or "OFFLINE", stamp.certificate_url: "CERTYFIKAT"}
    return [VerificationCode(url, qr_svg(url), caption) for url, caption in captions.items() if url]
