"""A loopback stand-in for PSE's and GUS's APIs, which misbehaves on demand."""

import json
import re
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread
from urllib.parse import parse_qsl, urlencode, urlsplit

from tests.services.processes import LOOPBACK


class FeedServer:
    """Each of `faults` answers one request: None, "silence", "drip", "hang up", or a status, headers and body."""

    def __init__(self):
        self.reports = {"rce-pln": [], "crb-rozl": []}
        self.cpi, self.faults, self.requests = {}, [], []
        self.page_size = 100
        self.stopped = Event()
        self._server = ThreadingHTTPServer((LOOPBACK, 0), _Handler)
        self._server.feeds = self
        self.url = f"http://{LOOPBACK}:{self._server.server_port}/api"
        Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self.stopped.set()
        self._server.shutdown()
        self._server.server_close()

    def reply(self, path, query):
        if path == "data/by-variable/217230":
            return {"results": [{"values": [{"year": str(year), "val": val} for year, val in self.cpi.items()]}]}
        first, last = re.fullmatch("business_date ge '(.+)' and business_date le '(.+)'", query["$filter"]).groups()
        records = [record for record in self.reports[path] if first <= record["business_date"] <= last]
        start = int(query.get("$after", 0))
        end = start + self.page_size
        more = {"nextLink": f"{self.url}/{path}?{urlencode(query | {'$after': end})}"} if records[end:] else {}
        return {"value": records[start:end], **more}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        feeds, url = self.server.feeds, urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        feeds.requests.append(query)
        with suppress(ConnectionError):
            match feeds.faults.pop(0) if feeds.faults else None:
                case None:
                    self._send(200, {}, json.dumps(feeds.reply(url.path.removeprefix("/api/"), query)))
                case "silence":
                    feeds.stopped.wait(30)
                case "drip":
                    self._send(200, {}, "")
                    while not feeds.stopped.wait(0.02):
                        self.wfile.write(b" ")
                case (status, headers, body):
                    self._send(status, headers, body)

    def _send(self, status, headers, body):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *args):
        pass
