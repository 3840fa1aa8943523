"""A stand-in for SMSAPI's `sms.do` on loopback. As there, an error comes as JSON with status 200."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

from tests.services.processes import LOOPBACK

TOKEN, SENDER = "sample-token", "Przyklad"


class SmsApi(HTTPServer):
    def __init__(self):
        super().__init__((LOOPBACK, 0), _Handler)
        self.url = f"http://{LOOPBACK}:{self.server_port}"
        self.sent, self.blacklist, self.has_credit, self.drops_next_answer = [], set(), True, False
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def answer(self, asked, authorization):
        is_repeat = asked.get("check_idx") == "1" and asked.get("idx") in [one.get("idx") for one in self.sent]
        errors = {
            101: authorization != f"Bearer {TOKEN}",
            11: not 0 < len(asked.get("message", "")) <= 918,
            13: not re.fullmatch(r"(48)?[4-8][0-9]{8}", asked.get("to", "")),
            14: asked.get("from", SENDER) != SENDER,
            53: is_repeat,
            57: asked.get("to") in self.blacklist,
            103: not self.has_credit,
        }
        if code := next((code for code, applies in errors.items() if applies), None):
            return {"error": code, "message": f"Error {code}"}
        self.sent.append(asked)
        return {"count": 1, "list": [{"id": str(len(self.sent)), "number": asked["to"], "status": "QUEUE"}]}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        address, body = urlsplit(self.path), self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        if address.path != "/sms.do":
            self.send_error(404)
            return
        asked = dict(parse_qsl(address.query) + parse_qsl(body))
        answer = self.server.answer(asked, self.headers.get("Authorization"))
        if self.server.drops_next_answer:
            self.server.drops_next_answer = False
            return
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode() if asked.get("format") == "json" else b"OK")

    def log_message(self, *args):
        pass
