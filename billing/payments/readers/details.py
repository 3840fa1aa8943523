"""The `:86:` field of MT940, which each bank fills in its own way."""

import re
from typing import NamedTuple

from billing.payments.readers.statement import account_number, joined, plain


class Details(NamedTuple):
    layout: str
    title: str
    party_name: str = ""
    party_account: str = ""
    paid_to: str = ""


class _Subfields(NamedTuple):
    layout: str
    title: range
    name: tuple[int, ...]


_BY_SEPARATOR = {
    "~": _Subfields("PKO BP or ING", range(20, 29), (32, 33)),
    "^": _Subfields("Pekao", range(20, 29), (32, 33)),
    "<": _Subfields("Alior", range(20, 27), (27, 28)),
    "?": _Subfields("BPH", range(20, 30), (32, 33)),
}
_SEPARATOR = re.compile(r"(?: *[A-Z0-9]){0,8} *([~^<?])[0-3][0-9]")
_MBANK_KEY = re.compile(r";\s*(ID ?IPH|Z ?RACH\.|NA ?RACH\.|OD|DLA):", re.IGNORECASE)
_MBANK_TITLE = re.compile(r";\s*TYT\.:(.*?)(?:;\s*TNR:[^;]*;?\s*)?$", re.IGNORECASE)
_ACCOUNT = re.compile(r"(?<![0-9])[0-9]{26}(?![0-9])")
_SWRK = re.compile(r"SWRK[ :]*([0-9]{16,20})(?![0-9])")
_DATE = re.compile(r"20[0-9]{2}[01][0-9][0-3][0-9]")
_WIDTH = 27
_BANK_CODE = slice(2, 5)


def read_details(text: str, *, account: str) -> Details:
    """`text` has its lines joined, since banks break them inside words and markers."""
    if separator := _SEPARATOR.match(text):
        return _subfields(text, separator[1], account)
    text = plain(text)
    if re.match(r"[0-9]{3} ", text) and (_MBANK_TITLE.search(text) or _MBANK_KEY.search(text)):
        return _mbank(text)
    return Details("", text, paid_to=_individual_account(text, account))


def _mbank(text: str) -> Details:
    # The payer writes the title, so no key is looked for in it.
    title = _MBANK_TITLE.search(text)
    _, *pieces = _MBANK_KEY.split(text[: title.start()] if title else text)
    keys: dict[str, str] = {}
    for key, value in zip(pieces[::2], pieces[1::2], strict=True):
        keys.setdefault(key.replace(" ", "").upper(), value.split(";")[0])
    return Details(
        "mBank",
        plain(title[1] if title else text),
        party_name=plain(keys.get("OD") or keys.get("DLA", "")),
        party_account=account_number(keys.get("ZRACH.") or keys.get("NARACH.", "")),
        paid_to=re.sub(r"[^0-9]", "", keys.get("IDIPH", ""))[:26],
    )


def _subfields(text: str, separator: str, account: str) -> Details:
    layout = _BY_SEPARATOR[separator]
    _, *pieces = re.split(rf"{re.escape(separator)}([0-9]{{2}})", text)
    fields: dict[int, str] = {}
    for code, value in zip(pieces[::2], pieces[1::2], strict=True):
        fields[int(code)] = fields.get(int(code), "") + value
    title = layout.title
    if separator == "?" and _ACCOUNT.fullmatch(fields.get(20, "")):
        title = range(22, title.stop)
    if separator == "<" and _DATE.fullmatch(fields.get(26, "").strip()):
        title = range(title.start, 26)
    choices = [account_number(fields.get(code, "")) for code in (38, 29, 31)]
    party = next((one for one in choices if _ACCOUNT.fullmatch(one)), choices[0])
    others = " ".join(value for code, value in fields.items() if code not in title)
    tail = _SWRK.search(others)
    return Details(
        layout.layout,
        joined((fields.get(code, "") for code in title), _WIDTH) or plain(fields.get(0, "")),
        party_name=joined((fields.get(code, "") for code in layout.name), _WIDTH),
        party_account=party,
        paid_to=tail[1] if tail else _individual_account(others.replace(party, "") if party else others, account),
    )


def _individual_account(text: str, account: str) -> str:
    """Banks differ in where they put it, so this is any other account at the statement's own bank."""
    found = (one for one in _ACCOUNT.findall(text) if one != account and one[_BANK_CODE] == account[_BANK_CODE])
    return next(found, "")
