"""What visitors, probes and an operator's backup meet while a server or the disk fails."""

import resource
import signal
import subprocess

import httpx
import psycopg

from tests.services.installation import PROGRAMS
from tests.services.processes import wait_until


def test_pages_go_on_while_redis_is_frozen_and_probes_while_the_database_is_down(full_installation, redis, postgres):
    full_installation.env |= {"METRICS_TOKEN": "token", "WEB_CONCURRENCY": "1"}
    full_installation.set_up().python(
        "from portal.accounts.models import User; User.objects.create_user('a@example.com')"
    )
    with httpx.Client(base_url=full_installation.serve(), trust_env=False, timeout=60) as visitor:
        with redis.frozen():
            for _ in range(5):  # one more than there are threads
                visitor.get("/account/password/reset/")
                form = {"email": "a@example.com", "csrfmiddlewaretoken": visitor.cookies["csrftoken"]}
                assert visitor.post("/account/password/reset/", data=form).status_code == 302
            assert visitor.get("/ready/").json()["redis"] is False
        assert "waits for the next sweep" in full_installation.processes[0].output

        headers = {"Cookie": f"sessionid={'a' * 32}", "Authorization": "Bearer token"}
        assert "bilans_database_up 1.0" in visitor.get("/metrics/", headers=headers).text
        with postgres.closed_to(full_installation.env["DATABASE_URL"]):
            health, ready, metrics = (
                visitor.get(f"/{one}/", headers=headers) for one in ("health", "ready", "metrics")
            )
    assert (health.status_code, ready.status_code, ready.json()["database"]) == (200, 503, False)
    assert "bilans_database_up 0.0" in metrics.text and "bilans_holds" not in metrics.text


def test_a_backup_that_finds_no_room_says_so_and_leaves_nothing(installation, tmp_path):
    done = subprocess.run(
        [PROGRAMS / "bilans", "backup", tmp_path / "backup"],
        env=installation.set_up().env | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and "room on the disk" in done.stderr and "Traceback" not in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_a_terminated_backup_ends_its_dump_and_leaves_nothing(full_installation, tmp_path):
    with psycopg.connect(full_installation.set_up().env["DATABASE_URL"]) as other:
        other.execute("LOCK TABLE ledger_entry")  # pg_dump waits for it
        backup = full_installation.start("bilans", "backup", tmp_path / "backup")
        wait_until(lambda: other.execute("SELECT 1 FROM pg_locks WHERE NOT granted").fetchone(), "pg_dump")
        backup.popen.send_signal(signal.SIGTERM)
        assert backup.popen.wait(60) == 1 and backup.output.startswith("Interrupted")
        living = ["pgrep", "--pgroup", str(backup.popen.pid), "--runstates", "R,S,D"]
        wait_until(lambda: subprocess.run(living).returncode == 1, "the end of pg_dump")
    assert list(tmp_path.iterdir()) == []
