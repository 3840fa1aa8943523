"""The sample customers' transfers, as monthly statements in mBank's layout."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time
from pathlib import Path

from django.db.models import Sum
from django.utils import timezone

from billing.contracts.account_numbers import account_of, with_check_digits
from billing.contracts.models import Customer, Seller
from billing.payments.importing import import_bank
from billing.payments.models import Payment
from billing.payments.queries import standings
from billing.payments.readers.statement import Line, figure
from foundation.clock import WARSAW
from foundation.tables.source import Source
from marketdata.periods import DAY
from portal.demo.customers import SAMPLES

IN_ARREARS = SAMPLES[-1]
RUNS_BEHIND = 3
_WIDTH = 65


def pay_bills(*, home: Path, until: datetime, runs_to_come: int) -> None:
    """Imports one statement, of what is paid before `until`."""
    seller = Seller.objects.get()
    lines = sorted(_transfers(seller, timezone.localdate(until), runs_to_come), key=lambda line: line.booked_date)
    if lines:
        opening = Payment.objects.aggregate(sum=Sum("amount", default=0))["sum"]
        file = home / "bank" / f"{lines[-1].booked_date}.sta"
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(mt940(lines, account=seller.bank_account, opening=opening))
        evening = datetime.combine(lines[-1].booked_date, time(20), WARSAW)
        import_bank(sources=[Source.from_path(file)], by="demo", now=min(evening, until))


def _transfers(seller: Seller, today: date, runs_to_come: int) -> Iterator[Line]:
    """Each pays just in time, but for the one in arrears and the latest bill of the one to sign in as."""
    customers = Customer.objects.in_bulk()
    behind = {IN_ARREARS.email: RUNS_BEHIND, SAMPLES[0].email: 1}
    for pk, standing in standings(list(customers)).items():
        customer, debts = customers[pk], standing.open
        for debt in debts[: max(len(debts) - behind.get(customer.email, 0) + runs_to_come, 0)]:
            if (day := debt.due_date - 2 * DAY) <= today:
                yield Line(
                    booked_date=day,
                    amount=debt.left,
                    party_name=customer.name,
                    party_account=with_check_digits(f"999999997777{pk:012d}"),
                    paid_to=account_of(customer, seller),
                    title=debt.number,
                )


def mt940(lines: Sequence[Line], *, account: str, opening: int = 0) -> bytes:
    """Of incoming transfers only."""
    first, last = lines[0].booked_date, lines[-1].booked_date
    rows = [f":20:ST{last:%y%m%d}", f":25:PL{account}", ":28C:1/1", f":60F:C{first:%y%m%d}PLN{_amount(opening)}"]
    for number, line in enumerate(lines):
        individual = f"ID IPH: {line.paid_to[-12:]}; " if line.paid_to else ""
        details = (
            f":86:911 TRANSAKCJA COLLECT; {individual}Z RACH.: {line.party_account}; OD: {line.party_name}; "
            f"TYT.: {line.title}; TNR: {number}"
        )
        rows.append(f":61:{line.booked_date:%y%m%d%m%d}CN{_amount(line.amount)}NTRFNONREF//{last:%y%m%d}{number:06d}")
        rows += [details[start : start + _WIDTH] for start in range(0, len(details), _WIDTH)]
    rows += [f":62F:C{last:%y%m%d}PLN{_amount(opening + sum(line.amount for line in lines))}", "-", ""]
    return "\r\n".join(rows).encode("iso-8859-2")


def _amount(grosze: int) -> str:
    return figure(grosze).replace(".", ",")
