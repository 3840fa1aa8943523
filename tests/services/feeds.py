"""A loopback stand-in for PSE's and GUS's APIs, which misbehaves on demand."""

import json
import re
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread
from urllib.parse import parse_qsl, urlencode, urlsplit

from tests.services.processes import LOOPBACK

BASES = ("okres poprzedni = 100", "analogiczny okres roku poprzedniego = 100")
GOODS = ("ogółem", *(f"dział {number}" for number in range(1, 14)))
QUARTERS = [(f"{quarter} kwartał", goods, basis) for quarter in (1, 2, 3, 4) for goods in GOODS for basis in BASES]
"""Subject P4635 is known second-hand to have such variables. Whether it has a yearly one, and its labels, are not."""
YEARLY = ("rok", "ogółem", BASES[1])
FIRST_ID = 1753083


class Refusal(Exception):
    """A status and its cause."""


class FeedServer:
    """Each of `faults` answers one request: None, "silence", "drip", "hang up", or a status, headers and body."""

    def __init__(self):
        self.reports = {"rce-pln": [], "crb-rozl": []}
        self.cpi, self.faults, self.requests = {}, [], []
        self.page_size, self.variables = 100, [*QUARTERS, YEARLY]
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
        if path not in self.reports:
            return self._local_data_bank(path, query)
        first, last = re.fullmatch("business_date ge '(.+)' and business_date le '(.+)'", query["$filter"]).groups()
        records = [record for record in self.reports[path] if first <= record["business_date"] <= last]
        start = int(query.get("$after", 0))
        end = start + self.page_size
        more = {"nextLink": f"{self.url}/{path}?{urlencode(query | {'$after': end})}"} if records[end:] else {}
        return {"value": records[start:end], **more}

    def _local_data_bank(self, path, query):
        """Its pages count from 0 and hold 10 records, or at most 100."""
        page, size = int(query.get("page", 0)), int(query.get("page-size", 10))
        if not 1 <= size <= 100:
            raise Refusal(400, "page-size")
        variables = dict(enumerate(self.variables, FIRST_ID))
        if path == "variables" and query.get("subject-id") == "P4635":
            records = [
                {"id": id_, "subjectId": "P4635", **{f"n{n}": label for n, label in enumerate(labels, 1)}, "level": 2}
                for id_, labels in variables.items()
            ]
        elif (asked := re.fullmatch(r"data/by-variable/(\d+)", path)) and int(asked[1]) in (217230, *variables):
            labels = variables.get(int(asked[1]))
            years = {year: val for year, val in self.cpi.items() if (year > 2025) == bool(labels)}
            figures = years if not labels or labels == self.variables[-1] else dict.fromkeys(years, 100.4)
            values = [{"year": str(year), "val": val, "attrId": int(bool(val))} for year, val in figures.items()]
            units = ["POLSKA"] if query.get("unit-level") == "0" else ["POLSKA", "MAŁOPOLSKIE", "ŚLĄSKIE"]
            records = [{"name": name, "values": values} for name in units if values]
        else:
            raise Refusal(404, "not found")
        return {"totalRecords": len(records), "page": page, "pageSize": size, "results": records[page * size :][:size]}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        feeds, url = self.server.feeds, urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        feeds.requests.append(query)
        with suppress(ConnectionError):
            match feeds.faults.pop(0) if feeds.faults else None:
                case None:
                    try:
                        self._send(200, {}, json.dumps(feeds.reply(url.path.removeprefix("/api/"), query)))
                    except Refusal as refusal:
                        self._send(refusal.args[0], {}, json.dumps({"errors": [refusal.args[1]]}))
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
