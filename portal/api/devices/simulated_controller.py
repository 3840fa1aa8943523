"""A SIMULATED battery and its controller. It knows the seller only through HTTP, as a vendor's would.

It stands still whenever it is not following the plan.
"""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any

import httpx

from foundation.errors import Refused

QUARTER = timedelta(minutes=15)
POSTED_AT_ONCE = 96


def _wh(kwh: str) -> int:
    return int(Decimal(kwh) * 1000)


def _kwh(wh: int) -> str:
    return str(Decimal(wh).scaleb(-3))


def client_for(*, address: str, token: str) -> httpx.Client:
    """Reaches only that address: no proxy, and no redirect."""
    try:
        url = httpx.URL(f"{address.rstrip('/')}/api/v1/device/")
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host:
        raise Refused(f"{address!r} is not a portal's address; write it like http://127.0.0.1:8000")
    if not (token.isascii() and token.isprintable()):
        raise Refused("That is not a device token.")
    return httpx.Client(base_url=url, headers={"Authorization": f"Bearer {token}"}, trust_env=False, timeout=30)


class SimulatedController:
    def __init__(
        self,
        client: httpx.Client,
        *,
        say: Callable[[str], object],
        from_midnight: bool = False,
        surplus_wh: Callable[[datetime], int] | None = None,
    ) -> None:
        """With `from_midnight`, it acts as if it had followed its first plan all day. It starts with the reserve.

        `surplus_wh` gives it a house to follow within the plan's leeway.
        """
        self._surplus_wh = surplus_wh
        self.poll_seconds = 60
        self._client, self._say, self._from_midnight = client, say, from_midnight
        self._etag, self._name = "", "battery"
        self._limits: dict[str, Any] = {}
        self._orders: dict[datetime, dict[str, str]] = {}
        self._trusted_until = self._done_until = datetime.min.replace(tzinfo=UTC)
        self._offline = timedelta()
        self._soc_wh: int | None = None
        self._outbox: list[dict[str, Any]] = []

    def step(self, now: datetime) -> bool:
        """Acts out the quarter-hours that have ended, polls and posts. False if the server did not answer."""
        self._act(now)
        try:
            self._poll(now)
            self._act(now)
            self._post()
        except httpx.HTTPError as error:
            self._say(f"{self._name}: no answer ({str(error).splitlines()[0] if str(error) else 'timed out'})")
            return False
        return True

    def _poll(self, now: datetime) -> None:
        answer = self._client.get("plan/", headers={"If-None-Match": self._etag} if self._etag else {})
        if answer.status_code != httpx.codes.NOT_MODIFIED:
            plan = self._body(answer)
            if not self._etag and not self._from_midnight:
                self._done_until = now
            self._etag, self._name, self._limits = answer.headers["ETag"], plan["ppe"], plan["battery"]
            self.poll_seconds, self._offline = plan["poll_seconds"], timedelta(seconds=plan["offline_seconds"])
            orders = {datetime.fromisoformat(order["start"]): order for order in plan["intervals"]}
            self._orders = {start: order for start, order in orders.items() if start + QUARTER > self._done_until}
            self._say(f"{self._name}: new plan: {self._outline(now)}")
        self._trusted_until = now + self._offline

    def _outline(self, now: datetime) -> str:
        ahead = [(start, order["mode"]) for start, order in self._orders.items() if start + QUARTER > now]
        stretches = [list(run) for _, run in groupby(ahead, key=lambda one: one[1])]
        return ", ".join(f"{run[0][1]} from {run[0][0]:%a %H:%M}" for run in stretches) or "none, so left to itself"

    def _act(self, now: datetime) -> None:
        for start in [start for start in self._orders if start + QUARTER <= now]:
            order, limits = self._orders.pop(start), self._limits
            capacity, reserve, percent = (
                _wh(limits["capacity_kwh"]),
                _wh(limits["reserve_kwh"]),
                limits["round_trip_percent"],
            )
            held = min(reserve if self._soc_wh is None else self._soc_wh, capacity)
            controlled = order["mode"] == "follow" and start + QUARTER <= self._trusted_until
            room = -(-(capacity - held) * 100 // percent)
            draw = _wh(order["charge_kwh"]) - _wh(order["discharge_kwh"])
            if self._surplus_wh:
                draw = min(max(self._surplus_wh(start), _wh(order["least_draw_kwh"])), _wh(order["most_draw_kwh"]))
            charge = controlled * min(max(draw, 0), _wh(limits["charge_kw"]) // 4, room)
            discharge = controlled * min(max(-draw, 0), _wh(limits["discharge_kw"]) // 4, max(held - reserve, 0))
            self._soc_wh, self._done_until = held + charge * percent // 100 - discharge, start + QUARTER
            done = {"charge_kwh": _kwh(charge), "discharge_kwh": _kwh(discharge), "soc_kwh": _kwh(self._soc_wh)}
            self._outbox.append({"start": order["start"], "controlled": controlled, **done})

    def _post(self) -> None:
        while intervals := self._outbox[:POSTED_AT_ONCE]:
            answer = self._client.post("telemetry/", json={"ppe": self._name, "intervals": intervals})
            if answer.status_code in (httpx.codes.BAD_REQUEST, httpx.codes.UNPROCESSABLE_ENTITY):
                self._say(f"{self._name}: telemetry refused: {answer.text}")  # Sending it again would not help.
            else:
                self._say(f"{self._name}: posted quarter-hours: {len(intervals)}, new: {self._body(answer)['new']}")
            del self._outbox[: len(intervals)]

    def _body(self, answer: httpx.Response) -> Any:
        if answer.status_code != httpx.codes.UNAUTHORIZED:
            answer.raise_for_status()
        try:
            body = answer.json()
        except ValueError:
            raise Refused(f"{self._client.base_url} does not answer as the device API does.") from None
        if answer.status_code == httpx.codes.UNAUTHORIZED:
            raise DeadToken(f"{self._name}: {body.get('detail')} The battery is left to itself.")
        return body


class DeadToken(Refused):
    pass
