import json
import re
from datetime import timedelta

import httpx
import numpy as np
import pytest
import time_machine
from django.contrib.auth.models import Permission
from django.core.management import call_command
from django.test import Client
from drf_spectacular.management.commands import spectacular

from billing.battery import telemetry
from billing.battery.backups import request_backup
from billing.battery.models import DeviceToken, StateOfCharge, TelemetryBlock
from billing.battery.plans import plan_all_due, plan_of
from billing.battery.tokens import issue_token, revoke_token
from billing.contracts.models import Contract
from marketdata.periods import DAY, Period
from portal.accounts.models import User
from portal.api.devices.serializers import IntervalSerializer
from portal.api.devices.simulated_controller import SimulatedController
from tests.batteries import MORNING, TODAY, add_battery, publish_prices
from tests.factories import SPRING, ppe

PLAN, TELEMETRY = "/api/v1/device/plan/", "/api/v1/device/telemetry/"
HOUR = timedelta(hours=1)


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(MORNING, tick=False) as traveller:
        yield traveller


@pytest.fixture
def battery(db):
    return add_battery()


def bearing(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"}, enforce_csrf_checks=True)


@pytest.fixture
def device(battery):
    return bearing(issue_token(battery=battery, by="test", now=MORNING))


def interval(time="09:00", **changes):
    return {"start": f"2026-03-28T{time}+01:00", "charge_kwh": "1.001", "discharge_kwh": "0", **changes}


def post(device, *intervals, **more):
    return device.post(TELEMETRY, {"intervals": intervals, **more}, content_type="application/json")


def test_the_tag_changes_with_the_plan_and_a_backup_shows_even_without_one(device, battery):
    unplanned = device.get(PLAN)
    assert [one["mode"] for one in unplanned.json()["intervals"]] == ["self"] * (96 + 92)
    assert unplanned.json()["battery"]["charge_kw"] == "4.600"
    assert device.get(PLAN, headers={"If-None-Match": unplanned["ETag"]}).status_code == 304
    request_backup(contract_id=battery.contract_id, length=HOUR, by="test", now=MORNING)
    changed = device.get(PLAN, headers={"If-None-Match": unplanned["ETag"]}).json()["intervals"]
    assert changed[40] == {
        "start": "2026-03-28T10:00:00+01:00",
        "mode": "backup",
        "least_draw_kwh": "0.000",
        "most_draw_kwh": "0.000",
        "charge_kwh": "0.000",
        "discharge_kwh": "0.000",
    }
    publish_prices(TODAY)
    plan_all_due(now=MORNING)
    assert [one["mode"] for one in device.get(PLAN).json()["intervals"][44:46]] == ["backup", "follow"]


def test_repeated_and_late_posts_are_safe_and_numbers_exact(device):
    first = interval(charge_kwh=1.001, soc_kwh=4.35)  # As floats, these fall just short of whole Wh.
    assert post(device, first).json() == {"new": 1, "revised": 0, "unchanged": 0}
    assert post(device, first, first).json() == {"new": 0, "revised": 0, "unchanged": 1}
    assert post(device, interval("03:00", minutes=60, controlled=False, soc_kwh="9")).json()["new"] == 4
    stored = telemetry.load({ppe(1): SPRING})[ppe(1)]
    assert (stored.charge_wh.sum(), stored.controlled.sum(), StateOfCharge.objects.get().soc_wh) == (2002, 1, 4350)
    assert post(device, interval(charge_kwh="0.9")).json()["revised"] == 1


@pytest.mark.parametrize(
    ("bad", "status", "cause"),
    [
        (interval("09:15", charge_kwh="1.3"), 422, r"T09:15\+01:00: 1.300 kWh charged .*4.6 kW"),
        (interval("10:00"), 422, r"T10:00\+01:00: it has not ended"),
        (interval(start="2026-02-28T23:45+01:00"), 422, r"02-28T23:45\+01:00: it is outside the contract"),
        (interval(start="2025-02-28T23:45+01:00"), 422, "over 32 days"),
        (interval("09:20"), 422, "does not start on a quarter-hour"),
        (interval("08:15", minutes=60), 422, "does not start on the hour"),
        (interval(minutes=60), 422, "overlaps"),
        (interval("09:15", soc_kwh="55"), 422, "more than the battery's 10 kWh"),
        (interval(start="2026-03-28T09:15"), 400, r"intervals\[1\].start: .*offset"),
        (interval(start="9999-12-31T23:45-12:00"), 400, r"intervals\[1\].start"),
        (interval(charge_kwh="-1"), 400, r"intervals\[1\].charge_kwh: Ensure"),
        (interval(charge_kwh="0.0005"), 400, "3 decimal places"),
        (interval(charge_kwh=float("nan")), 400, "valid number"),
        (interval(discharge_kwh=None), 400, "discharge_kwh"),
        (interval(controled=False), 400, r"intervals\[1\]: The key 'controled' is not known"),
        (7, 400, r"intervals\[1\]"),
    ],
)
def test_one_bad_interval_refuses_the_post_and_is_named(device, bad, status, cause):
    answer = post(device, interval(), bad)
    assert answer.status_code == status and re.search(cause, answer.json()["detail"]), answer.json()
    assert not TelemetryBlock.objects.exists() and not StateOfCharge.objects.exists()


@pytest.mark.parametrize(
    ("body", "code"),
    [
        (b"{", "parse_error"),
        (b"\xff\xfe\xfd", "parse_error"),
        (b"[" * 100_000, "parse_error"),
        (b"null", "invalid"),
        (b'{"intervals": []}', "invalid"),
        (b" " * 1_100_000, "too_large"),
        (json.dumps({"intervals": [interval()] * 3001}), "invalid"),
        (json.dumps({"intervals": [interval()], "ppe": ppe(2)}), "refused"),
    ],
    ids=range(8),
)
def test_a_bad_body_is_refused(device, body, code):
    assert device.post(TELEMETRY, body, content_type="application/json").json()["code"] == code


def test_a_token_dies_when_replaced_revoked_or_its_contract_ends(device, battery, clock):
    def refusal(client):
        answer = client.get(PLAN)
        assert answer.status_code == post(client, interval()).status_code == 401
        return answer.json()["detail"]

    assert "not known" in refusal(bearing("guess"))
    second = bearing(issue_token(battery=battery, by="test", now=MORNING))
    assert "revoked" in refusal(device)
    Contract.objects.update(end_date=TODAY)
    assert len(second.get(PLAN).json()["intervals"]) == 96
    clock.shift(DAY)
    assert "ended" in refusal(second)
    revoke_token(battery=battery, by="test", now=MORNING)
    assert "revoked" in refusal(second)


def test_a_busy_controller_is_throttled_alone(device):
    statuses = [post(device).status_code for _ in range(121)]
    assert (statuses[119], statuses[120], int(device.get(PLAN)["Retry-After"])) == (400, 429, 60)
    other = bearing(issue_token(battery=add_battery(2), by="test", now=MORNING))
    assert other.get(PLAN).json()["ppe"] == ppe(2)


def test_the_schema_is_public_and_valid(client, db, tmp_path):
    call_command(spectacular.Command(), "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    assert {PLAN, TELEMETRY} <= set(client.get("/api/v1/schema/").json()["paths"])


def test_staff_see_a_token_once_and_only_with_the_permission(admin_client, battery):
    page = f"/admin/battery/battery/{battery.pk}/"
    [secret] = re.findall(r"bilans_device_[\w-]+", admin_client.post(f"{page}token/", {"issue": "1"}).text)
    assert bearing(secret).get(PLAN).status_code == 200
    assert secret not in admin_client.get(f"{page}change/").text + admin_client.get(f"{page}token/").text
    assert secret not in str(DeviceToken.objects.values().get())
    clerk, client = User.objects.create_user("clerk@example.com", is_staff=True), Client()
    clerk.user_permissions.add(Permission.objects.get(codename="change_battery"))
    client.force_login(clerk)
    assert client.post(f"{page}token/", {"revoke": "1"}).status_code == 403
    admin_client.post(f"{page}token/", {"revoke": "1"})
    assert bearing(secret).get(PLAN).status_code == 401


def test_a_change_in_the_admin_replans(admin_client, battery):
    publish_prices(TODAY)
    powers = {"charge_kw": "4.6", "discharge_kw": "5", "connection_kw": "14", "wear_cost": "0.05"}
    form = {**powers, "round_trip_percent": 90, "reserve_percent": 55}
    assert admin_client.post(f"/admin/battery/battery/{battery.pk}/change/", form).status_code == 302
    assert min(plan_of(contract_id=battery.contract_id, day=TODAY).soc_wh) == 5500


@pytest.mark.parametrize("house", [None, lambda start: -10_000])
def test_the_simulated_controller_lets_go_while_offline_and_posts_late(device, battery, clock, house):
    publish_prices(TODAY)
    plan_all_due(now=MORNING)
    outage = (MORNING + 11 * HOUR, MORNING + 13 * HOUR)
    now = MORNING

    def send(request):
        if outage[0] <= now < outage[1]:
            raise httpx.ConnectError("down")
        answer = device.generic(
            request.method,
            request.url.path,
            request.content,
            "application/json",
            headers={"If-None-Match": request.headers.get("If-None-Match", "")},
        )
        return httpx.Response(answer.status_code, headers=dict(answer.headers), content=answer.content)

    client = httpx.Client(base_url="http://testserver/api/v1/device/", transport=httpx.MockTransport(send))
    controller = SimulatedController(client, say=print, surplus_wh=house)
    for _ in range(57):
        controller.step(now)
        now += HOUR / 4
        clock.move_to(now)
    done = telemetry.load({ppe(1): SPRING})[ppe(1)].quarters(Period.through(TODAY, TODAY).hours)
    plan = plan_of(contract_id=battery.contract_id, day=TODAY)
    assert done.known.tolist() == [False] * 40 + [True] * 56
    assert done.controlled[40:].tolist() == [True] * 44 + [False] * 8 + [True] * 4
    if house:
        # A hungry house gets all that the leeway allows, while the battery has it.
        drawn = (done.charge_wh - done.discharge_wh)[40:84]
        assert (drawn >= plan.least_draw_wh[40:84]).all() and (drawn <= np.maximum(plan.least_draw_wh[40:84], 0)).all()
        assert done.discharge_wh.any()
        return
    assert (tuple(done.charge_wh[:84]), tuple(done.discharge_wh[:84])) == (plan.charge_wh[:84], plan.discharge_wh[:84])
    assert done.discharge_wh.sum() == 8000


def test_an_oversize_post_is_refused_in_json_before_any_interval_is_read(device, monkeypatch):
    monkeypatch.setattr(IntervalSerializer, "run_validation", lambda *_: pytest.fail("An interval was read"))
    many, large = post(device, *[{}] * 200_000), post(device, interval(note="x" * 3_000_000))
    assert (many.status_code, many.json()["code"]) == (400, "invalid") and "3000" in many.json()["detail"]
    assert (large.status_code, large.json()["code"]) == (413, "too_large")
