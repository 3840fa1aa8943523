"""The shipped operators. A catalogue's `operators` has the seller's own too."""

OPERATORS = {
    "tauron": "TAURON Dystrybucja S.A.",
    "pge": "PGE Dystrybucja S.A.",
    "energa": "Energa-Operator S.A.",
    "enea": "Enea Operator sp. z o.o.",
    "stoen": "Stoen Operator sp. z o.o.",
    "pkp": "PGE Energetyka Kolejowa S.A.",
}
EICS = {
    "tauron": "19XENERGIAPROPLH",
    "pge": "19XPGEDYSTRYBUCR",
    "energa": "19XENERGAOPERATS",
    "enea": "19XENEAOPERATOR1",
    "stoen": "19XSTOENOP-----B",
    "pkp": "19XPKPENERGETYKS",
}
"""Second-hand, from a copy of CSIRE's list."""
