"""The desk's search and customer screen with 100,000 customers beside 1,000, on PostgreSQL, in elapsed time."""

import random
import sys
import time
from datetime import UTC, date, datetime
from statistics import median

from benchmarks.harness import analyse, ppe_of, scratch_postgres, use_database, verdict

NOW = datetime(2026, 12, 3, 9, tzinfo=UTC)
FIRST = [
    "Anna",
    "Piotr",
    "Krzysztof",
    "Maria",
    "Katarzyna",
    "Andrzej",
    "Małgorzata",
    "Tomasz",
    "Paweł",
    "Agnieszka",
    "Jan",
    "Michał",
    "Barbara",
    "Łukasz",
]
STEMS = [
    "Kowal",
    "Wiśniew",
    "Zieliń",
    "Szymań",
    "Dąbrow",
    "Kozłow",
    "Jankow",
    "Kwiatkow",
    "Piotrow",
    "Grabow",
    "Pawłow",
    "Michal",
    "Król",
    "Wróblew",
]
STREETS = ["Polna", "Leśna", "Słoneczna", "Krótka", "Szkolna", "Ogrodowa", "Lipowa", "Łąkowa", "Brzozowa", "Kwiatowa"]
TOWNS = ["Poznań", "Łódź", "Gniezno", "Piła", "Kalisz", "Konin", "Leszno", "Śrem"]
INVOICES_EACH = 3
VISITS = 40


def details(number: int) -> dict[str, str]:
    """Few names and streets, so that in the large book every word is shared by thousands."""
    chance = random.Random(number)
    street = f"{chance.choice(STREETS)} {chance.randint(1, 120)}"
    return {
        "name": f"{chance.choice(FIRST)} {chance.choice(STEMS)}{chance.choice(['ski', 'ska', 'czyk', 'icz'])}",
        "address": f"ul. {street}, 61-{chance.randint(100, 999)} {chance.choice(TOWNS)}",
        "phone": f"{500_000_000 + number * 7}",
    }


def make_book(customers: int) -> None:
    from billing.takeover.operations import take_over
    from marketdata.readers.source import Source

    tables = {
        "customers": [
            "customer;name;address;phone",
            *(f"K{n};{';'.join(details(n).values())}" for n in range(customers)),
        ],
        "contracts": ["customer;ppe;operator;group;offer;start;pv_kwp;billed_through;opening_storage_kwh"],
        "invoices": ["number;ppe;issued;due;gross;unpaid"],
    }
    for n in range(customers):
        tables["contracts"].append(f"K{n};{ppe_of(n)};enea;G11;dynamic-1to1;2026-03-01;6;2026-11-30;120")
        tables["invoices"] += (
            f"F/{n}/{month};{ppe_of(n)};{date(2026, month, 3)};{date(2026, month, 17)};246;246"
            for month in range(9, 9 + INVOICES_EACH)
        )
    started = time.perf_counter()
    sources = [Source.from_bytes(f"{name}.csv", "\n".join(rows).encode()) for name, rows in tables.items()]
    take_over(sources=sources, by="benchmark", now=NOW)
    print(f"Took over {customers:,} customers in {time.perf_counter() - started:.0f} s", file=sys.stderr)
    analyse()


def addresses(number: int) -> dict[str, tuple[str, dict[str, str]]]:
    own, find = details(number), "/admin/contracts/customer/find/"
    searches = {
        "Search by surname": own["name"].split()[1],
        "Search by full name": own["name"],
        "Search by address": own["address"],
        "Search by phone": own["phone"],
        "Search by PPE": ppe_of(number),
        "Search by invoice": f"F/{number}/10",
    }
    screen = {"Customer screen": (f"/admin/contracts/customer/{number + 1}/desk/", {})}
    return {name: (find, {"q": query}) for name, query in searches.items()} | screen


def main(large: int = 100_000, small: int = 1000) -> None:
    with scratch_postgres("small", "large"):
        from django.test import Client

        from portal.accounts.models import User

        sizes, clients = {"small": small, "large": large}, {}
        for name, customers in sizes.items():
            use_database(name)
            make_book(customers)
            clients[name] = Client(HTTP_HOST="localhost")
            clients[name].force_login(User.objects.create_superuser("clerk@example.com"))
        spent: dict[tuple[str, str], list[float]] = {}
        for turn in range(4):
            for name, customers in sizes.items():
                use_database(name)
                clients[name].get("/admin/contracts/customer/1/desk/")  # A new connection's first queries are slow.
                for number in random.Random(turn).sample(range(customers), VISITS // 4):
                    for page, (path, query) in addresses(number).items():
                        started = time.perf_counter()
                        # One match leads on to the screen, which is then part of the search.
                        response = clients[name].get(path, query, follow=True)
                        spent.setdefault((page, name), []).append(time.perf_counter() - started)
                        if response.status_code != 200 or details(number)["name"].split()[1] not in response.text:
                            raise SystemExit(f"{page} did not show the customer for {query or path}")
        for page in addresses(0):
            few, many = (median(spent[page, name]) * 1000 for name in sizes)
            verdict(
                f"{page}, {large:,} customers beside {small:,}",
                many / few,
                at_most=2,
                detail=f"{many:.0f} and {few:.0f} ms",
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
