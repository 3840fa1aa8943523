import json
import logging
from datetime import date, timedelta

import pytest
from django.db.migrations.recorder import MigrationRecorder
from prometheus_client.parser import text_string_to_metric_families

from billing.backoffice.tasks import sweep
from billing.delivery.pdf.models import StoredPdf
from billing.settlement.operations import create_run
from portal.accounts import views
from portal.site.running.logs import JsonFormatter
from portal.site.running.metrics import exposition
from tests.factories import NOW, add_contract, bill, open_book, ppe


def test_ready_says_what_is_wrong_and_only_the_database_stops_traffic(client, db, settings, redis):
    settings.SECURE_SSL_REDIRECT, settings.REDIS_URL = True, redis.url
    assert client.get("/ready/").json() == dict.fromkeys(("ready", "database", "migrations", "files", "redis"), True)
    redis.stop()
    open_book(), add_contract()
    StoredPdf.objects.create(document=bill()[0], name="on/another/disk.pdf", sha256="")
    answer = client.get("/ready/")
    assert (answer.status_code, answer.json()["redis"], answer.json()["files"]) == (200, False, False)
    MigrationRecorder.Migration.objects.filter(app="ledger").delete()
    assert (client.get("/ready/").status_code, client.get("/health/").status_code) == (503, 200)


def test_metrics_count_runs_queues_and_holds(db):
    open_book(), add_contract(1), add_contract(2, readings=None)
    bill(deliver=True)
    create_run(through=date(2026, 6, 30), by="t", now=NOW)

    def gauges():
        families = text_string_to_metric_families(exposition(now=NOW + timedelta(seconds=90)).decode())
        return {(one.name[7:], *one.labels.values()): one.value for family in families for one in family.samples}

    expected = {
        **{("runs", "done"): 1, ("runs", "settling"): 1, ("run_contracts_waiting",): 2, ("run_oldest_seconds",): 90},
        **{("holds", "readings"): 1, ("queue_waiting", "pdf"): 3, ("queue_oldest_seconds", "mail"): 90},
    }
    assert expected.items() <= gauges().items() and ("sweep_timestamp_seconds",) not in gauges()
    sweep()
    assert gauges()[("sweep_timestamp_seconds",)] > 0


@pytest.mark.parametrize(
    ("token", "sent", "status"), [("", "", 404), ("s3cret", "other", 401), ("s3cret", "s3cret", 200)]
)
def test_metrics_need_their_token(client, db, settings, token, sent, status):
    settings.METRICS_TOKEN = token
    assert client.get("/metrics/", headers={"Authorization": f"Bearer {sent}"}).status_code == status


def test_a_crash_is_logged_as_json_without_the_link_or_the_data(client, db, caplog, monkeypatch):
    name = "Żaneta Próbna"
    monkeypatch.setattr(views, "live_activation", lambda **_: {}[name])
    client.raise_request_exception = False
    client.get("/account/activate/7-live-token/")
    logging.getLogger("any").error("To %s, PPE %s, tel. 600 100 200, run 17 on 2026-06-03", "a.b@example.com", ppe(1))
    crash, careless = (JsonFormatter().format(record) for record in caplog.records)
    assert "live-token" not in crash and name not in crash
    line = json.loads(crash)
    assert (line["route"], line["exception"][0]["type"]) == ("/account/activate/<str:token>/", "KeyError")
    assert any("accounts/views.py" in frame for frame in line["exception"][0]["stack"])
    assert json.loads(careless)["message"] == "To [removed], PPE [removed], tel. [removed], run 17 on 2026-06-03"
