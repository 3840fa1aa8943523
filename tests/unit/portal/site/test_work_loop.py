from portal.site import work_loop


def test_the_loop_goes_on_after_an_error(caplog, monkeypatch):
    # It would close the connection that the other tests share.
    monkeypatch.setattr(work_loop, "close_old_connections", lambda: None)
    divisors, pauses = [1, 0, 1], []

    work_loop.repeat(lambda: 1 / divisors.pop(), going_on=lambda: bool(divisors), pause=pauses.append)

    assert pauses == [work_loop.PAUSE_SECONDS, work_loop.PAUSE_AFTER_ERROR_SECONDS, work_loop.PAUSE_SECONDS]
    assert "ZeroDivisionError" in caplog.text
