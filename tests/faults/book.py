"""A made-up book whose months are billed one by one, and what must hold of it afterwards."""

from collections import Counter
from datetime import date
from decimal import Decimal

from marketdata.periods import Period, add_months, local_time
from tests.factories import contract_row, household, ppe, table

FIRST_DAY = date(2025, 1, 1)
KINDS = (
    {"offer": "standard", "prosumer_scheme": "net_metering", "group": "G12w"},
    {"offer": "standard", "pv_kwp": "", "group": "G11"},
    {"offer": "bundle-160", "pv_kwp": "", "group": "G11", "term_months": "36", "delivery": "paper"},
    {"offer": "standard", "prosumer_scheme": "net_metering", "group": "G11"},
)
HEAD = "ppe,start,import_kwh,export_kwh"


class Book:
    def __init__(self, *, contracts, months):
        self.size, self.days = contracts, Period(FIRST_DAY, add_months(FIRST_DAY, months))
        self.revisions = {}

    def load(self, installation):
        """With every revision so far."""
        # The contracts end, so that the daily task has the same to bill whenever this runs.
        dates = {"start": FIRST_DAY, "end": self.days.last}
        rows = [contract_row(n, **dates, **KINDS[n % len(KINDS)]) for n in range(self.size)]
        starts, lines = [local_time(hour).isoformat() for hour in self.days.hours], [HEAD]
        for n in range(self.size):
            own, point = household(self.days, seed=n, sun_wh=900), ppe(n)
            figures = zip(starts, own.import_wh.tolist(), own.export_wh.tolist(), strict=True)
            for start, taken, given in figures:
                lines.append(self.revisions.get((point, start), f"{point},{start},{taken / 1000},{given / 1000}"))
        installation.set_up()
        installation.run("import_contracts", installation.write("contracts.csv", table(rows).open().read().decode()))
        installation.run("import_meter", installation.write("meter.csv", "\n".join(lines)))

    def revise(self, chance, *, month):
        """A file that changes one hour of a month at a few points."""
        start = local_time(chance.choice(month.hours)).isoformat()
        points = map(ppe, chance.sample(range(self.size), 2))
        rows = {(point, start): f"{point},{start},{chance.randint(3, 9)}.137,0" for point in points}
        self.revisions |= rows
        return "\n".join([HEAD, *rows.values()])

    def check(self, installation, *, reference, smtp):
        """Gives the documents. `reference` is an empty installation, for an undisturbed run on the final data."""
        installation.run("audit")
        issued = installation.json("export_invoices")
        self.load(reference)
        reference.run("settle", "--through", self.days.last, "--no-deliver")
        expected, documents = reference.json("export_invoices")["statements"], issued["statements"]

        assert issued["held"] == [] and len(expected) == self.size * len(self.days.months())
        originals = Counter((one["ppe"], one["from"]) for one in documents if one["kind"] == "invoice")
        assert originals == Counter((one["ppe"], one["from"]) for one in expected)
        assert _sums(documents) == _sums(expected)
        for series in {one["number"].rpartition("/")[0] for one in documents}:
            numbers = sorted(int(one["number"][-6:]) for one in documents if one["number"].startswith(f"{series}/"))
            assert numbers == list(range(1, len(numbers) + 1))

        mailed = {}
        for message in smtp.messages:
            for part in message.iter_attachments():
                assert part.get_content().startswith(b"%PDF") and b"%%EOF" in part.get_content()[-10:]
                assert mailed.setdefault(part.get_filename(), message["Message-ID"]) == message["Message-ID"]
        printed = installation.python(PRINTED).split()
        assert len(printed) == len(set(printed))
        delivered = {name.removesuffix(".pdf").replace("-", "/") for name in mailed} | set(printed)
        assert {one["number"] for one in documents} <= delivered
        return documents


PRINTED = """
    from billing.delivery.models import Delivery
    print(*Delivery.objects.filter(print_file__status="done").values_list("document__number__text", flat=True))
"""


def _sums(documents):
    """By period: its documents' amounts added up, and the storage that the last of them leaves."""
    found = {}
    for one in documents:
        period = found.setdefault((one["ppe"], one["from"]), Counter())
        period.update({total: Decimal(one[total]) for total in ("net", "vat", "gross", "due")})
        period["stored"] = Decimal(one.get("net_metering", {}).get("closing", 0))
    return found


def repeats(smtp):
    """When each mail was accepted that then came again."""
    last, found = {}, []
    for message, at in zip(smtp.messages, smtp.accepted_at, strict=True):
        if message["Message-ID"] in last:
            found.append(last[message["Message-ID"]])
        last[message["Message-ID"]] = at
    return found
