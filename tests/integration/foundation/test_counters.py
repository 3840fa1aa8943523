from datetime import UTC, date, datetime

from foundation.counters import DateMark, GaplessSequence, Heartbeat, last_values
from foundation.models import Counter


def test_rows_of_earlier_releases_are_read(db):
    Counter.objects.bulk_create([Counter("closed", 739_706), Counter("swept", 1_774_745_999), Counter("taken", 7)])

    assert DateMark("closed").get() == date(2026, 3, 31)
    assert Heartbeat("swept").last_at() == datetime(2026, 3, 29, 0, 59, 59, tzinfo=UTC)
    assert GaplessSequence("taken").take(2) == range(8, 10)
    assert last_values([GaplessSequence("unused"), GaplessSequence("taken")]) == [0, 9]


def test_a_mark_is_empty_until_it_is_set_and_then_keeps_the_latest(db):
    mark = DateMark("closed")
    assert (mark.get(), Heartbeat("swept").last_at()) == (None, None)
    mark.set(date(2026, 2, 28))
    mark.set(date(2026, 3, 31))
    assert mark.get() == date(2026, 3, 31)
