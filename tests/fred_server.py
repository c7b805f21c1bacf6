"""A loopback server that answers as FRED's API does, and fails on request."""

import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import escape, quoteattr

KEY = "0123456789abcdef0123456789abcdef"
EARLIEST, OPEN = "1776-07-04", "9999-12-31"
FREQUENCIES = {
    "D": "Daily", "W": "Weekly, Ending Friday", "M": "Monthly", "Q": "Quarterly",
    "SA": "Semiannual", "A": "Annual, Fiscal Year",
}  # fmt: skip


class RefusalError(Exception):
    pass


@dataclass
class Series:
    """`rows` are [date, realtime_start, realtime_end, value], all as text."""

    rows: list
    title: str = "A series"
    frequency: str = "Q"
    archived: bool = True
    corrections: int = 0

    @property
    def days(self):
        return sorted({row[1] for row in self.rows})

    def release(self, day, values):
        """Publish new or revised figures. None withdraws one."""
        eve = str(date.fromisoformat(day) - timedelta(1))
        self.corrections += bool(self.rows) and day == max(row[1] for row in self.rows)
        values = {str(period)[:10]: value for period, value in values.items()}
        self.rows = [row for row in self.rows if not (row[0] in values and row[1] == day)]
        for row in self.rows:
            if row[0] in values and row[2] == OPEN:
                row[2] = eve
        self.rows += [[d, day, OPEN, "." if v is None else str(v)] for d, v in values.items()]
        return self


def _tag(name, content=None, **attributes):
    listed = "".join(f" {key}={quoteattr(str(value))}" for key, value in attributes.items())
    return f"<{name}{listed}/>" if content is None else f"<{name}{listed}>{content}</{name}>"


class Fred(ThreadingHTTPServer):
    """`faults` says what goes wrong with the next requests, and `broken` with all after them.

    A fault is None, an HTTP status, "stall", "trickle", "cut", "cut-unsized", "hang-up", "html"
    or a function to call before answering.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/fred"
        self.series, self.requests, self.faults, self.broken = {}, [], [], None
        self.page_rows, self.page_days, self.most_vintages = 100_000, 10_000, 2_000
        self.closing = threading.Event()

    def asked(self, path):
        return [query for where, query in self.requests if where == f"/fred/{path}"]

    def answer(self, path, query):
        if query.get("api_key") != KEY:
            raise RefusalError("The value for variable api_key is not registered.")
        if (series := self.series.get(query.get("series_id"))) is None:
            raise RefusalError("The series does not exist.")
        days = series.days
        if path == "/fred/series":
            about = _tag(
                "series", id=query["series_id"], title=series.title, units="Billions of Dollars",
                frequency=FREQUENCIES[series.frequency], frequency_short=series.frequency,
                last_updated=f"{days[-1]} 07:54:{series.corrections:02}-05",
            )  # fmt: skip
            return _tag("seriess", about)
        dated = path == "/fred/series/vintagedates" or "realtime_start" in query
        if dated and not series.archived:
            raise RefusalError("The series does not exist in ALFRED but may exist in FRED.")
        if path == "/fred/series/vintagedates":
            rows = [_tag("vintage_date", escape(day)) for day in days]
            return self._page("vintage_dates", rows, query, self.page_days)
        start, end = query.get("realtime_start", days[-1]), query.get("realtime_end", days[-1])
        if (count := sum(start <= day <= end for day in days)) > self.most_vintages:
            raise RefusalError(
                f"There are {count} vintage dates in the specified real-time period."
            )
        rows = [
            _tag(
                "observation",
                realtime_start=max(s, start),
                realtime_end=min(e, end),
                date=d,
                value=v,
            )
            for d, s, e, v in sorted(series.rows)
            if s <= end and e >= start
        ]
        return self._page("observations", rows, query, self.page_rows)

    def _page(self, name, rows, query, limit):
        offset = int(query.get("offset", 0))
        content = "\n".join(rows[offset : offset + limit])
        return _tag(name, content, count=len(rows), offset=offset, limit=limit)


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        fred, address = self.server, urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        fred.requests.append((address.path, query))
        fault = fred.faults.pop(0) if fred.faults else fred.broken
        if callable(fault):
            fault = fault()
        if fault == "stall":
            fred.closing.wait(60)
        if fault in ("stall", "hang-up"):
            return
        try:
            status, body = 200, fred.answer(address.path, query)
        except RefusalError as refusal:
            status, body = 400, _tag("error", code=400, message=f"Bad Request.  {refusal}")
        if fault == 429:
            status, body = 429, _tag("error", code=429, message=f"Too Many Requests. {self.path}")
        elif fault == "html" or isinstance(fault, int):
            status = 200 if fault == "html" else fault
            body = f"<!DOCTYPE html><html><body>Sorry.<br>{self.path}</body></html>"
        with suppress(ConnectionError):
            self._send(status, body.encode(), fault)

    def _send(self, status, body, fault):
        self.send_response(status)
        if fault != "cut-unsized":
            self.send_header("Content-Length", str(len(body)))
        if fault == 429:
            self.send_header("Retry-After", "7")
        self.end_headers()
        if fault == "trickle":
            for i in range(len(body)):
                self.wfile.write(body[i : i + 1])
                self.server.closing.wait(0.02)
        else:
            self.wfile.write(body[: len(body) // 2] if fault in ("cut", "cut-unsized") else body)


@contextmanager
def running(kind=Fred):
    with kind() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
