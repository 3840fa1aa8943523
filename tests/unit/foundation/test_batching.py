from foundation.batching import batched


def test_the_last_batch_is_shorter_and_none_is_empty():
    assert list(batched(iter("abcde"), 2)) == [["a", "b"], ["c", "d"], ["e"]]
    assert list(batched("abcd", 2)) == [["a", "b"], ["c", "d"]]
    assert list(batched([], 2)) == []


def test_progress_is_told_once_a_batch_is_dealt_with():
    events = []
    for batch in batched([1, 2, 3], 2, progress=lambda done, total: events.append(f"{done} of {total}")):
        events.append(batch)
    assert events == [[1, 2], "2 of 3", [3], "3 of 3"]
