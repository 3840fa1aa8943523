"""A Polish address in parts. The book keeps it as one line, from which the parts are read again."""

import re
from typing import NamedTuple

_LINE = re.compile(
    r"(?P<street>.*?[^\W\d].*?)[ ,]+(?:nr )?(?P<building>[0-9]+ ?[A-Za-z]?(?:-[0-9]+[A-Za-z]?)?)"
    r"(?:(?: ?/ ?|,? (?:m|lok)\.? ?)(?P<flat>[0-9A-Za-z]+))?"
    r"[ ,]+(?P<postcode>[0-9]{2}-?[0-9]{3})[ ,]+(?P<town>[^\W\d][^,]*)"
)
LONGEST = {"street": 100, "building": 10, "flat": 10, "postcode": 6, "town": 50}


class Address(NamedTuple):
    street: str
    """Empty in a village that has no streets."""
    building: str
    flat: str
    postcode: str
    town: str

    def __str__(self) -> str:
        number = "/".join(filter(None, (self.building, self.flat)))
        return f"{self.street or self.town} {number}, {self.postcode} {self.town}"


def address_in(line: str) -> Address | None:
    """None where its parts cannot be told for sure."""
    if not (found := _LINE.fullmatch(" ".join(line.split()))):
        return None
    parts = found.groupdict("")
    digits = parts["postcode"].replace("-", "")
    parts |= {"postcode": f"{digits[:2]}-{digits[2:]}", "building": parts["building"].replace(" ", "")}
    if "," in parts["street"] or any(len(parts[name]) > most for name, most in LONGEST.items()):
        return None
    return Address(**parts | ({"street": ""} if parts["street"] == parts["town"] else {}))
