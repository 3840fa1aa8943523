import pytest
from django.utils import timezone

from billing.backoffice import background, operations, tasks
from billing.backoffice.background import Timer, Work
from billing.battery.tasks import plan_due
from tests.factories import open_book


@pytest.fixture
def table(db, monkeypatch):
    table = {}
    for module in (background, operations, tasks):
        monkeypatch.setattr(module, "WORK", table)
    return table


def test_one_row_serves_beat_the_sweep_the_loop_and_the_daily_task(table):
    open_book()
    called = []
    row = Work(
        "Parcels",
        daily=lambda day, report: iter(["posted."]),
        drain=lambda clock: called.append("drain"),
        wake=lambda now: called.append("wake"),
        timer=Timer(plan_due, 90, expires_seconds=30),
    )
    table["parcels"] = row

    background.drain_all()
    tasks.sweep()

    assert called == ["drain", "wake"]
    assert operations.do_what_is_due(clock=timezone.now).lines[1:] == ["Parcels: posted."]
    entry = {"task": "billing.battery.tasks.plan_due", "schedule": 90, "options": {"expires": 30}}
    assert tasks.beat_schedule()["parcels"] == entry


def test_work_that_fails_does_not_stop_the_next(table):
    done = []
    table["first"] = Work("First", drain=lambda clock: 1 / 0)
    table["second"] = Work("Second", drain=lambda clock: done.append("second"))

    with pytest.raises(ExceptionGroup):
        background.drain_all()

    assert done == ["second"]
