import json

from tests.factories import contract_row

RACE = """
    import json, threading, time
    from concurrent.futures import ThreadPoolExecutor
    from datetime import UTC, datetime, timedelta
    from django.db import connection
    from billing.battery import backup_rules
    from billing.battery.backups import request_backup
    from billing.battery.models import Backup
    from billing.contracts.models import Contract

    def race():
        contract_id, now = Contract.objects.get().pk, datetime(2026, 3, 2, tzinfo=UTC)
        quote = backup_rules.quote

        def slow_quote(*args, **options):
            # Without the lock, every request would have counted before any of them wrote.
            found = quote(*args, **options)
            time.sleep(0.2)
            return found

        def ask(day):
            start_at = now + timedelta(days=day)
            try:
                return request_backup(
                    contract_id=contract_id, start_at=start_at, length=timedelta(hours=1), by="a", now=now
                ).pk
            except backup_rules.BackupRefused as refusal:
                return refusal.code

        def at_once(days):
            gate = threading.Barrier(len(days))

            def one(day):
                connection.ensure_connection()
                gate.wait()
                try:
                    return ask(day)
                finally:
                    connection.close()

            with ThreadPoolExecutor(len(days)) as pool:
                return list(pool.map(one, days))

        for day in range(1, 14):
            ask(day)
        backup_rules.quote = slow_quote
        return [at_once([14, 14, 14]), at_once([15, 16, 17, 18]), Backup.objects.count(), connection.vendor]

    print(json.dumps(race()))
"""


def test_a_triple_click_books_one_and_only_one_of_four_requests_takes_the_last(full_installation):
    row = contract_row(offer="balance-1to1-36", battery_kwh="10", has_backup="true")
    contracts = full_installation.write(
        "contracts.csv", f"{','.join(row)}\n" + ",".join(f'"{v}"' for v in row.values())
    )
    full_installation.set_up().run("import_contracts", contracts)
    clicks, requests, booked, vendor = json.loads(full_installation.python(RACE))
    assert vendor == "postgresql"
    assert len(set(clicks)) == 1 and isinstance(clicks[0], int)
    assert (requests.count("price"), booked) == (3, 15)
