"""The payment QR code that Polish banking apps read, by the Polish Bank Association's (ZBP) recommendation."""

import segno
from django.utils.safestring import SafeString

from tariffs.engine.units import Grosze

NAME_LENGTH = 20
TITLE_LENGTH = 32
MOST_GROSZE = 999_999
"""The amount has six digits. Banks disagree about longer ones, so above this the payer types it."""
_QUIET_MODULES = 4


def payment_text(*, tax_id: str, account: str, amount: Grosze, name: str, title: str) -> str:
    if amount <= 0:
        raise ValueError("a payment code needs an amount to pay")
    digits = f"{amount if amount <= MOST_GROSZE else 0:06d}"
    return "|".join([tax_id, "PL", account, digits, _field(name, NAME_LENGTH), _field(title, TITLE_LENGTH), "", "", ""])


def _field(text: str, length: int) -> str:
    return " ".join(text.replace("|", " ").split())[:length].rstrip()


def qr_svg(text: str) -> SafeString:
    code = segno.make_qr(text, error="L", boost_error=False, encoding="utf-8")
    return SafeString(code.svg_inline(border=_QUIET_MODULES, omitsize=True, svgclass="qr", lineclass=None))
