import json
import os
import zipfile
from contextlib import closing
from datetime import UTC, datetime

import pytest
from django.db import OperationalError

from billing.backoffice.inbox import operations
from billing.backoffice.inbox.folder import Folder
from billing.backoffice.inbox.models import Arrival
from billing.backoffice.operations import do_what_is_due
from marketdata import queries
from tests.factories import open_book, ppe
from tests.price_files import pse_records, tge_rows, workbook
from tests.services.feeds import FeedServer
from tests.services.processes import free_port, wait_until

NOW = datetime(2026, 3, 1, 23, 30, tzinfo=UTC)
METER = "start,import_kwh,export_kwh\n2026-02-01T00:00+01:00,0.133,0\n2026-02-01T01:00+01:00,0.152,0\n"
INDICES = "series;period;value;published\ncpi;2024;103,6;15.01.2025\n"


def rce(price):
    return f"series,start,minutes,pln_per_mwh\nrce,2026-02-01T00:00+01:00,60,{price}\n"


def drop(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def files(folder):
    return sorted(
        str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file() and path.name != ".lock"
    )


def take(**options):
    return operations.take_files(clock=lambda: NOW, **options)


@pytest.fixture
def inbox(db, settings, tmp_path):
    settings.INBOX, settings.INBOX_QUIET_SECONDS = tmp_path, 0
    return tmp_path


def test_files_are_known_by_content_and_put_away(inbox):
    drop(inbox, f"{ppe(1)}/prices.csv", METER)
    drop(inbox, "a", workbook(tge_rows(("02-10-25_H01", 412.5, 9, "", ""))))
    drop(inbox, "pse/b.txt", json.dumps({"value": pse_records("2025-07-01")}))
    drop(inbox, os.fsdecode(b"wska\x9fniki.csv"), INDICES)
    drop(inbox, "nameless.csv", METER)

    take()

    assert files(inbox) == [
        f"done/2026-03-02/{ppe(1)}/prices.csv",
        "done/2026-03-02/a",
        "done/2026-03-02/pse/b.txt",
        "done/2026-03-02/wskaniki.csv",
        "refused/2026-03-02/nameless.csv",
        "refused/2026-03-02/nameless.csv.reason.txt",
    ]
    assert "in a subfolder named with its PPE" in (inbox / "refused/2026-03-02/nameless.csv.reason.txt").read_text()
    assert list(queries.last_reading_date([ppe(1)])) == [ppe(1)]
    assert (queries.data_version(), take().arrivals) == (4, [])


def test_zips_of_meter_files_and_of_prices_are_taken(inbox):
    (inbox / ppe(2)).mkdir()
    with zipfile.ZipFile(inbox / ppe(2) / "day.zip", "w") as archive:
        archive.writestr("day.csv", METER)
    with zipfile.ZipFile(inbox / "reports.zip", "w") as archive:
        for day in (2, 3):
            archive.writestr(f"{day}.xlsx", workbook(tge_rows((f"0{day}-10-25_H01", 412.5, 9, "", ""))))
    assert [arrival.outcome for arrival in take().arrivals] == ["done", "done"]
    assert queries.market().prices("fixing1").known.sum() == 8


def test_the_newest_file_counts_and_a_name_used_again_overwrites_nothing(inbox):
    os.utime(drop(inbox, "z.csv", rce(1)), (1, 1))
    drop(inbox, "a.csv", rce(2))
    take()
    assert queries.market().prices("rce").values[0] == 20_000

    drop(inbox, "a.csv", rce(3))
    take()
    assert [(inbox / "done/2026-03-02" / name).read_text() for name in ("a.csv", "a (2).csv")] == [rce(2), rce(3)]


def test_files_being_written_are_left_alone(inbox, settings):
    settings.INBOX_QUIET_SECONDS = 3600
    os.utime(drop(inbox, "copied.csv", rce(1)), (1, 1))
    unfinished = [drop(inbox, name, rce(1)).name for name in (".a.csv.Xy12", "b.csv.part", "~$c.xlsx")]
    assert (take().being_written, queries.data_version()) == (1, 0)

    settings.INBOX_QUIET_SECONDS = 0.3
    take(wait=True)
    assert files(inbox) == sorted([*unfinished, "done/2026-03-02/copied.csv"])


def test_a_file_that_grows_as_it_is_read_is_taken_again(inbox, monkeypatch):
    import_any = operations.import_any
    with drop(inbox, "slow.csv", rce(1)).open("a") as writer, monkeypatch.context() as patch:

        def growing(*args, **options):
            summary = import_any(*args, **options)
            print("rce,2026-02-01T01:00+01:00,60,2", file=writer, flush=True)
            return summary

        patch.setattr(operations, "import_any", growing)
        assert (take().arrivals, files(inbox)) == ([], ["slow.csv"])
    take()
    assert queries.market().prices("rce").known.sum() == 8


def test_only_one_works_in_the_folder_at_a_time(inbox):
    drop(inbox, "a.csv", rce(1))
    with Folder(inbox).locked(wait=False):
        assert take().arrivals == []
    assert len(take().arrivals) == 1


@pytest.mark.parametrize(
    ("owner", "step", "error"),
    [
        (operations, "import_any", OperationalError),
        (Folder, "free_place", SystemExit),
        (Folder, "put_away", SystemExit),
    ],
)
def test_work_cut_short_is_finished_once(inbox, monkeypatch, owner, step, error):
    def stop(*args, **options):
        raise error

    drop(inbox, "a.csv", rce(1))
    with monkeypatch.context() as patch, pytest.raises(error):
        patch.setattr(owner, step, stop)
        take()
    take()
    assert (files(inbox), Arrival.objects.count(), queries.data_version()) == (["done/2026-03-02/a.csv"], 1, 1)


def test_the_daily_task_and_the_admin_count_refusals_until_dealt_with(inbox, client, django_user_model):
    open_book()
    drop(inbox, "bad.csv", rce("<i>"))

    report = do_what_is_due(clock=lambda: NOW)

    assert report.faults == 1
    assert "Watched folder: refused/2026-03-02/bad.csv: bad.csv, row 2: pln_per_mwh '<i>'" in str(report)
    client.force_login(django_user_model.objects.create_superuser(email="staff@example.com", password="x"))
    assert "Refused files in the watched folder</a>: 1" in client.get("/admin/").text
    assert "&lt;i&gt;" in client.get("/admin/inbox/arrival/").text
    client.post("/admin/inbox/arrival/", {"action": "mark_dealt_with", "_selected_action": Arrival.objects.get().pk})
    assert "not yet dealt with: 0" in client.get("/admin/inbox/arrival/").text


DIES = """
import os
from billing.backoffice.inbox import operations, tasks
operations.import_any = lambda *args, **options: os._exit(9)
operations.MOST_CRASHES = 1
tasks.watch()
"""


def test_serve_takes_files_and_a_file_that_kills_its_importer_is_refused(installation):
    inbox = installation.home / "inbox"
    installation.env["BILANS_INBOX_QUIET_SECONDS"] = "0"
    installation.migrate().run("setup")
    drop(inbox, "poison.csv", rce(1))
    for status in (9, 0):
        installation.run("shell", "--no-imports", "--command", DIES, status=status)
    assert "cut short" in next(inbox.glob("refused/*/poison.csv.reason.txt")).read_text()

    drop(inbox, "good.csv", rce(1))
    installation.start("bilans", "serve", "--port", str(free_port()))
    assert wait_until(lambda: list(inbox.glob("done/*/good.csv")), "the file to be taken")


SEND_BEAT_ENTRIES = """
from portal.site.celery import app
for entry in ("feeds", "inbox"):
    app.send_task(app.conf.beat_schedule[entry]["task"])
"""


def test_workers_do_what_beat_sends(full_installation):
    inbox = full_installation.home / "inbox"
    with closing(FeedServer()) as server:
        full_installation.env |= {"BILANS_INBOX_QUIET_SECONDS": "0", "GUS_API_URL": server.url, "no_proxy": "*"}
        full_installation.migrate().run("setup")
        drop(inbox, "good.csv", rce(1))
        worker = full_installation.start_worker()

        full_installation.python(SEND_BEAT_ENTRIES)

        wait_until(lambda: list(inbox.glob("done/*/good.csv")), "the file to be taken")
        assert "Yearly CPI from GUS: " in worker.output
