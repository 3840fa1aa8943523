OPERATORS = {
    "tauron": "TAURON Dystrybucja S.A.",
    "pge": "PGE Dystrybucja S.A.",
    "energa": "Energa-Operator S.A.",
    "enea": "Enea Operator sp. z o.o.",
    "stoen": "Stoen Operator sp. z o.o.",
    "pkp": "PGE Energetyka Kolejowa S.A.",
}
