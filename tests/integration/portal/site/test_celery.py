SEND = """
    from billing.delivery import tasks
    from foundation.background import wake

    for task in (tasks.store_pdfs, tasks.make_print_files, tasks.send_mails):
        wake(task)
"""


def test_each_task_goes_to_its_queue_in_our_redis(full_installation, redis):
    full_installation.python(SEND)

    assert (redis.client().llen("pdf"), redis.client().llen("celery")) == (2, 1)


def test_waking_a_worker_survives_redis_being_down(full_installation, redis):
    redis.stop()

    done = full_installation.run("shell", "--no-imports", "--command", "if True:" + SEND)

    assert "waits for the next sweep" in done.stderr


def test_a_worker_without_redis_says_what_it_needs(installation):
    worker = installation.start("celery", "--app", "portal.site.celery", "worker")

    assert worker.popen.wait(60) == 1
    assert "Workers need REDIS_URL" in worker.output
