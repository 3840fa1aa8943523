"""A stand-in for PayU on loopback, for the demo and the tests. It follows PayU's REST API 2.1, and moves no money."""

import json
import os
import re
import secrets
import socket
import sys
import threading
import time
from contextlib import suppress
from hashlib import new as new_hash
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_address
from typing import Any
from urllib.parse import parse_qsl, urlsplit
from urllib.request import ProxyHandler, Request, build_opener

LOOPBACK = "127.0.0.1"
POS_ID, CLIENT_SECRET, SECOND_KEY = "100001", "sample-secret", "sample-second-key"
METHODS = {"blik": "BLIK", "transfer": "Szybki przelew", "card": "Karta"}
_REQUIRED = ("merchantPosId", "customerIp", "description", "currencyCode", "totalAmount", "products")
_ECHOED = (*_REQUIRED, "extOrderId", "notifyUrl")
_SUCCESS = {"status": {"statusCode": "SUCCESS"}}
_PAGE = """<!doctype html><html lang="pl"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Atrapa bramki płatności</title><link rel="icon" href="data:,">
<style>body{font:1rem/1.5 sans-serif;max-width:24rem;margin:1rem auto;padding:0 1rem}
button{display:block;width:100%%;margin:.5rem 0;padding:.75rem;font:inherit}</style>
<main><h1>Atrapa bramki płatności</h1><p>To nie jest PayU. Żadne pieniądze nie zostaną pobrane.</p>
<p lang="en">A stand-in, not PayU. No money moves.</p><p>%s<br><b>%s zł</b></p><form method="post">%s</form></main>"""

Json = dict[str, Any]
Answer = tuple[int, Json]


def settings_for(url: str) -> dict[str, str]:
    return {"PAYU_URL": url, "PAYU_POS_ID": POS_ID, "PAYU_CLIENT_SECRET": CLIENT_SECRET, "PAYU_SECOND_KEY": SECOND_KEY}


def signature(body: bytes, *, algorithm: str = "MD5", key: str = SECOND_KEY) -> str:
    digest = new_hash(algorithm.replace("-", "").lower(), body + key.encode()).hexdigest()
    return f"sender=checkout;signature={digest};algorithm={algorithm};content=DOCUMENT"


def _error(http: int, code: str, literal: str = "") -> Answer:
    return http, {"status": {"statusCode": code, "codeLiteral": literal or code}}


def _is_grosze(value: object) -> bool:
    return bool(re.fullmatch(r"[1-9][0-9]*", str(value)))


class Gateway(ThreadingHTTPServer):
    """Notifications gather in `outbox`. With `notifies` they are also sent, until one is answered with 200."""

    def __init__(self, listener: socket.socket | None = None, *, notifies: bool = True) -> None:
        super().__init__((LOOPBACK, 0), _Handler)
        if listener:
            self.socket.close()
            self.socket = listener
        self.url = f"http://{LOOPBACK}:{self.socket.getsockname()[1]}"
        self.notifies, self.lock = notifies, threading.RLock()
        self.tokens: set[str] = set()
        self.orders: dict[str, Json] = {}
        self.refunds: dict[str, list[Json]] = {}
        self.outbox: list[bytes] = []
        self.awake = threading.Event()
        self.awake.set()
        self.drops_next_answer, self.has_balance = False, True
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def sign_in(self, form: dict[str, str]) -> Answer:
        if form.get("grant_type") != "client_credentials":
            return 400, {"error": "unsupported_grant_type"}
        if (form.get("client_id"), form.get("client_secret")) != (POS_ID, CLIENT_SECRET):
            return 401, {"error": "invalid_client"}
        self.tokens.add(token := secrets.token_hex(16))
        return 200, {"access_token": token, "token_type": "bearer", "expires_in": 43199}

    def answer(self, method: str, path: str, asked: Json) -> Answer:
        match method, path.strip("/").split("/")[2:]:
            case "POST", ["orders"]:
                return self._create(asked)
            case "GET", ["orders", order_id] if order_id in self.orders:
                return 200, {"orders": [self._shown(order_id)], **_SUCCESS}
            case "GET", ["orders", order_id, "refunds"] if order_id in self.orders:
                return 200, {"refunds": self.refunds[order_id]}
            case "POST", ["orders", order_id, "refunds"] if order_id in self.orders:
                return self.refund(order_id, asked.get("refund"))
        return _error(404, "DATA_NOT_FOUND")

    def _create(self, asked: Json) -> Answer:
        if not all(map(asked.get, _REQUIRED)) or not all(
            one.get(name) for one in asked["products"] for name in ("name", "unitPrice", "quantity")
        ):
            return _error(400, "ERROR_VALUE_MISSING")
        if str(asked["merchantPosId"]) != POS_ID:
            return _error(403, "UNAUTHORIZED_REQUEST")
        try:
            is_valid = not ip_address(asked["customerIp"]).is_unspecified
        except ValueError:
            is_valid = False
        # So that the stand-in never calls, or leads to, another machine.
        is_valid &= all(urlsplit(asked.get(name, "")).hostname == LOOPBACK for name in ("notifyUrl", "continueUrl"))
        if not (is_valid and asked["currencyCode"] == "PLN" and _is_grosze(asked["totalAmount"])):
            return _error(400, "ERROR_VALUE_INVALID")
        if (own := asked.get("extOrderId")) and own in [one.get("extOrderId") for one in self.orders.values()]:
            return _error(400, "ERROR_ORDER_NOT_UNIQUE")
        order_id = f"{secrets.token_hex(8).upper()}GUEST000P01"
        self.orders[order_id] = asked | {"status": "NEW", "totalAmount": str(asked["totalAmount"])}
        self.refunds[order_id] = []
        return 302, {"orderId": order_id, "extOrderId": own, "redirectUri": f"{self.url}/pay/{order_id}", **_SUCCESS}

    def _shown(self, order_id: str) -> Json:
        order = self.orders[order_id]
        return {"orderId": order_id, **{name: order[name] for name in (*_ECHOED, "status") if name in order}}

    def finish(self, order_id: str, status: str = "COMPLETED") -> None:
        """What the payer does on the gateway's page. A finished order never changes."""
        if self.orders[order_id]["status"] == "NEW":
            for step in ("PENDING", status):
                self.orders[order_id]["status"] = step
                self._notify(order_id, {"order": self._shown(order_id)})

    def refund(self, order_id: str, asked: Json | None) -> Answer:
        order, made = self.orders[order_id], self.refunds[order_id]
        if not asked or not asked.get("description"):
            return _error(400, "ERROR_VALUE_MISSING", "MISSING_REFUND_SECTION")
        left = int(order["totalAmount"]) - sum(int(one["amount"]) for one in made if one["status"] != "CANCELED")
        amount, own = str(asked.get("amount", left)), asked.get("extRefundId")
        if earlier := next((one for one in made if own and one["extRefundId"] == own), None):
            if earlier["amount"] != amount:
                return _error(400, "OPENPAYU_BUSINESS_ERROR", "REFUND_IDEMPOTENCY_MISMATCH")
            return 200, {"orderId": order_id, "refund": earlier, **_SUCCESS}
        faults = {
            "TRANS_NOT_ENDED": order["status"] != "COMPLETED",
            "AMOUNT_TO_SMALL": not _is_grosze(amount),
            "AMOUNT_TO_BIG": _is_grosze(amount) and int(amount) > left,
            "NO_BALANCE": not self.has_balance,
        }
        if literal := next((name for name, applies in faults.items() if applies), None):
            return _error(400, "OPENPAYU_BUSINESS_ERROR", literal)
        refund = {"refundId": str(5 * 10**9 + secrets.randbelow(10**9)), "extRefundId": own, "amount": amount}
        made.append(refund | {"currencyCode": "PLN", "description": asked["description"], "status": "PENDING"})
        return 200, {"orderId": order_id, "refund": made[-1], **_SUCCESS}

    def finish_refunds(self, status: str = "FINALIZED") -> None:
        with self.lock:
            for order_id, made in self.refunds.items():
                for refund in (one for one in made if one["status"] == "PENDING"):
                    refund["status"] = status
                    about = {"orderId": order_id, "extOrderId": self.orders[order_id].get("extOrderId")}
                    self._notify(order_id, about | {"refund": refund})

    def _notify(self, order_id: str, news: Json) -> None:
        self.outbox.append(body := json.dumps(news).encode())
        if self.notifies:
            threading.Thread(target=_send, args=(self.orders[order_id]["notifyUrl"], body), daemon=True).start()


def _send(url: str, body: bytes) -> None:
    headers = {"Content-Type": "application/json;charset=UTF-8", "OpenPayu-Signature": signature(body)}
    for attempt in range(20):
        with suppress(OSError), build_opener(ProxyHandler({})).open(Request(url, body, headers), timeout=10):
            return
        time.sleep(attempt + 1)


class _Handler(BaseHTTPRequestHandler):
    server: Gateway

    def do_GET(self) -> None:
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.server.awake.wait()
        with self.server.lock, suppress(ConnectionError):
            if (order_id := self.path.removeprefix("/pay/")) in self.server.orders:
                self._page(order_id, dict(parse_qsl(body)).get("method"))
                return
            status, answer = self._api(body)
            if self.command == "POST" and self.path.startswith("/api/") and self.server.drops_next_answer:
                self.server.drops_next_answer = False
                return
            self._reply(status, json.dumps(answer), "application/json", answer.get("redirectUri"))

    def do_POST(self) -> None:
        self.do_GET()

    def _api(self, body: str) -> Answer:
        kind = self.headers.get_content_type()
        if (self.command, self.path) == ("POST", "/pl/standard/user/oauth/authorize"):
            return self.server.sign_in(dict(parse_qsl(body)) if kind == "application/x-www-form-urlencoded" else {})
        if not self.path.startswith("/api/v2_1/"):
            return _error(404, "DATA_NOT_FOUND")
        if self.headers.get("Authorization", "").removeprefix("Bearer ") not in self.server.tokens:
            return _error(401, "UNAUTHORIZED")
        if self.command == "GET":
            return _error(403, "ERROR_SYNTAX") if body else self.server.answer("GET", self.path, {})
        try:
            asked = json.loads(body) if kind == "application/json" else None
        except ValueError:
            asked = None
        return self.server.answer("POST", self.path, asked) if isinstance(asked, dict) else _error(400, "ERROR_SYNTAX")

    def _page(self, order_id: str, method: str | None) -> None:
        order = self.server.orders[order_id]
        if method:
            self.server.finish(order_id, "COMPLETED" if method in METHODS else "CANCELED")
        if order["status"] != "NEW":
            back = order["continueUrl"] + ("" if order["status"] == "COMPLETED" else "?error=501")
            self._reply(302, "", "text/html", back)
            return
        choices = METHODS | {"cancel": "Zrezygnuj"}
        buttons = "".join(f'<button name="method" value="{code}">{name}</button>' for code, name in choices.items())
        amount = "{},{:02d}".format(*divmod(int(order["totalAmount"]), 100))
        self._reply(200, _PAGE % (escape(order["description"]), amount, buttons), "text/html")

    def _reply(self, status: int, text: str, kind: str, location: str | None = None) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind};charset=UTF-8")
        if location:
            self.send_header("Location", location)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *args: Any) -> None:
        pass


def main() -> None:
    """Takes a listening socket's descriptor and the demo's pid, and ends with the demo."""
    gateway = Gateway(socket.socket(fileno=int(sys.argv[1])))
    with suppress(KeyboardInterrupt):
        while os.getppid() == int(sys.argv[2]):
            gateway.finish_refunds()
            time.sleep(1)


if __name__ == "__main__":
    main()
