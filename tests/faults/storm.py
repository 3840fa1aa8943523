"""Real servers and workers, and what can go wrong with them. Dead processes are started again, as systemd would."""

import os
import signal
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psycopg

from tests.services.processes import wait_until

UNFINISHED = " + ".join(
    [
        "(SELECT count(*) FROM settlement_run WHERE status = 'settling')",
        *(f"(SELECT count(*) FROM delivery_{job} WHERE status <> 'done')" for job in ("delivery", "mail", "printfile")),
    ]
)
SETTLING = "SELECT count(*) FROM pg_locks WHERE relation = 'settlement_runitem'::regclass AND mode = 'RowShareLock'"
DELIVERING = "SELECT count(*) FROM delivery_delivery WHERE status = 'claimed' AND next_attempt_at > now() + '10 s'"
ALONE = "--without-gossip", "--without-mingle"


class Storm:
    def __init__(self, installation, *, postgres, redis, smtp, book, chance):
        self.installation, self.book, self.chance = installation, book, chance
        self.postgres, self.redis, self.smtp = postgres, redis, smtp
        self.months, self.month = iter(book.days.months()), None
        self.struck, self.killed_at, self.commands = Counter(), [], []
        # A link, so that the storage can be taken away and put back in one step.
        self.disk = installation.folder / "disk"
        self.disk.mkdir()
        self._mount(self.disk)
        self.workers = {queue: self._worker(queue) for queue in ("celery", "pdf")}
        self.beat = installation.start_beat()

    def _worker(self, queue):
        name = f"{queue}{len(self.installation.processes)}@localhost"
        options = "--queues", queue, "--concurrency", 2 if queue == "celery" else 1, "--hostname", name
        return self.installation.start("celery", "--app", "portal.site.celery", "worker", *options, *ALONE)

    def _mount(self, target):
        link = self.installation.home / "files.new"
        link.symlink_to(target)
        link.replace(self.installation.home / "files")

    def count(self, query):
        with psycopg.connect(self.installation.env["DATABASE_URL"]) as connection:
            return connection.execute(query).fetchone()[0]

    def revive(self):
        for queue, worker in self.workers.items():
            if worker.popen.poll() is not None:
                worker.kill()
                self.workers[queue] = self._worker(queue)

    def _start_runs(self, count):
        """Once a run is recorded its command is not needed, so that ends too."""
        before = self.count("SELECT count(*) FROM settlement_run")
        self.commands = [
            self.installation.start("bilans", "settle", "--through", self.month.last) for _ in range(count)
        ]

        def are_under_way():
            resuming = sum("Resuming" in one.output for one in self.commands)
            return self.count("SELECT count(*) FROM settlement_run") - before + resuming >= count

        wait_until(are_under_way, "the runs to start")
        for command in self.commands:
            command.kill()

    def feed(self):
        """The next month's run; after the last, one that corrects it."""
        if month := next(self.months, None):
            self.month = month
        else:
            self.revise_readings()
        self._start_runs(1)

    def aim(self):
        """Waits for a random moment at which work is in hand, and says what kind."""
        deadline = time.monotonic() + 15
        with psycopg.connect(self.installation.env["DATABASE_URL"], autocommit=True) as connection:

            def count(query):
                return connection.execute(query).fetchone()[0]

            while count(f"SELECT {UNFINISHED}") and time.monotonic() < deadline:
                self.revive()
                if count(SETTLING):
                    time.sleep(self.chance.uniform(0, 0.1))
                    return "settling"
                if count(DELIVERING) and not count("SELECT count(*) FROM settlement_run WHERE status = 'settling'"):
                    time.sleep(self.chance.uniform(0, 1.5))
                    return "delivering"
                time.sleep(0.005)
            return "waiting" if count(f"SELECT {UNFINISHED}") else None

    def strike(self, fault):
        while (phase := self.aim()) is None:
            self.feed()
        fault(self)
        self.struck[fault.__name__, phase] += 1
        self.revive()

    def settle_down(self):
        def is_calm():
            self.revive()
            time.sleep(0.3)
            return not self.count(f"SELECT {UNFINISHED}")

        wait_until(is_calm, "the work to end", seconds=900)

    def _victim(self):
        queue = "celery" if self.count(SETTLING) else self.chance.choice(list(self.workers))
        return self.workers[queue]

    def kill_a_worker(self):
        self._victim().kill()
        self.killed_at.append(time.monotonic())

    def kill_its_processes(self):
        pid = self._victim().popen.pid
        with suppress(FileNotFoundError, ProcessLookupError):
            for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
                os.kill(int(child), signal.SIGKILL)
        self.killed_at.append(time.monotonic())

    def restart_redis(self):
        self.redis.process.kill()
        time.sleep(self.chance.uniform(0, 1))
        self.redis.start()

    def flush_redis(self):
        self.redis.client().flushall()

    def restart_postgres(self):
        self.postgres.stop(crash=self.chance.random() < 0.5)
        self.postgres.start()

    def refuse_smtp(self):
        self.smtp.stop()
        time.sleep(self.chance.uniform(0.5, 2))
        self.smtp.start()
        self.smtp.refuse()

    def drop_smtp(self):
        self.smtp.drop(2)

    def fail_pdf_writes(self):
        self._mount(os.devnull)
        time.sleep(self.chance.uniform(0.5, 2))
        self._mount(self.disk)

    def start_the_run_twice(self):
        self.month = next(self.months, self.month)
        self._start_runs(2)

    def revise_readings(self):
        # A recent month, since every later bill of a prosumer is corrected with it.
        month = self.chance.choice([one for one in self.book.days.months() if one <= self.month][-2:])
        revised = self.installation.write("revised.csv", self.book.revise(self.chance, month=month))
        self.installation.run("import_meter", revised)


FAULTS = (
    *(Storm.kill_a_worker, Storm.kill_its_processes, Storm.restart_redis, Storm.flush_redis, Storm.restart_postgres),
    *(Storm.refuse_smtp, Storm.drop_smtp, Storm.fail_pdf_writes, Storm.start_the_run_twice, Storm.revise_readings),
)
