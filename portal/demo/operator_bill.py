"""The operators' settlement of the last billed month, made from our own bills, with something for staff to find."""

import csv
import io
from datetime import datetime

from django.db.models import Max

from billing.invoices.models import Settlement
from billing.invoices.queries import standing_documents
from billing.market.charges.bills import REGULAR
from billing.market.charges.operations import import_operator_charges
from foundation.tables.source import Source
from tariffs.engine.units import grosze, zloty

PLANTED_KWH = 40
EXTRAS = {"reconnection": "119.33", "other": "35.00"}
"""The first waits for the next invoice, and the second for staff."""


def enter_operator_bill(*, now: datetime) -> None:
    last_day = Settlement.objects.filter(is_live=True).aggregate(last=Max("last_date"))["last"]
    documents = standing_documents().filter(settlement__last_date__gte=last_day.replace(day=1))
    statements = [statement for one in documents if (statement := one.content.statement)]
    statements = [one for one in statements if any(line.code in REGULAR for line in one.lines)]
    planted = [line for one in statements for line in one.lines if line.code == "network_variable"][-1]
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(["document", "ppe", "from", "to", "charge", "net", "zone", "quantity", "price"])
    for position, statement in enumerate(statements, 1):
        head = [f"PRZYKLAD/{last_day:%Y/%m}/{position}", statement.ppe, statement.period.start, statement.period.last]
        for line in (line for line in statement.lines if line.code in REGULAR):
            quantity = line.quantity + (PLANTED_KWH if line is planted else 0)
            net = grosze(quantity * line.price) if line is planted else line.net
            table.writerow([*head, line.code, zloty(net), line.zone, f"{quantity:.4f}", f"{line.price:.8f}"])
        if statement is statements[-1]:
            table.writerows([*head, charge, net, "", "", ""] for charge, net in EXTRAS.items())
    source = Source.from_bytes("przykladowe-rozliczenie-osd.csv", text.getvalue().encode())
    import_operator_charges(sources=[source], by="demo", now=now)
