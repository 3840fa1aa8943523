"""A second connection that races the test's own, with no dependence on timing."""

from concurrent.futures import ThreadPoolExecutor, wait

from django.db import connection

PATIENCE_SECONDS = 120


class Rival:
    """Returns once `work` has finished, or `waits` for a lock that the test's connection holds."""

    def __init__(self, work):
        def run():
            try:
                return work()
            finally:
                connection.close()

        pool = ThreadPoolExecutor(1)
        self._future, self.waits = pool.submit(run), False
        pool.shutdown(wait=False)
        while not self.waits and not wait([self._future], timeout=0.02).done:
            with connection.cursor() as cursor:
                cursor.execute(
                    "SELECT 1 FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
                )
                self.waits = bool(cursor.fetchone())

    def result(self):
        """What `work` gave or raised. If it waits, end the transaction first."""
        return self._future.result(PATIENCE_SECONDS)
