"""FRED's API through fredapi, with what that lacks: paging, time-outs, retries and a throttle.

Every fredapi call passes through one private method, which `Client` replaces. The key is added
there, and no text that leaves this module holds it.
"""

import logging
import os
import re
import time
from collections import deque
from typing import Any
from urllib.parse import quote, urlencode, urlsplit
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import requests
import tenacity
import urllib3
from fredapi import Fred

from cycle_assets.errors import RunError

ATTEMPTS = 7
ATTEMPTS_WHEN_DOWN = 2
"""For a request that follows one which used up its attempts."""
FIRST_WAIT, LONGEST_WAIT = 1.0, 120.0
"""Seconds between attempts. The wait doubles, so that all of them outlast FRED's minute."""
SILENCE, LONGEST_REPLY = 30.0, 300.0
"""Seconds that a connection may stay silent, and that one reply may take."""
BURST, BURST_SECONDS = 18, 10.0
"""The throttle. FRED allows 120 requests a minute."""
MAX_REPLY_BYTES = 100_000_000
MAX_ROWS = 5_000_000
PASSING_STATUSES = {408, 423, 429}

log = logging.getLogger(__name__)


class FredError(RunError):
    """FRED did not give a series."""


class UnavailableError(FredError):
    """FRED gave no whole answer, so it is worth asking again, after at least `wait` seconds."""

    def __init__(self, message: str, wait: float = 0.0) -> None:
        super().__init__(message)
        self.wait = wait


class AccessError(FredError):
    """The key or the address is wrong, so no series can be had."""


def _hide_key(record: logging.LogRecord) -> bool:
    """urllib3 logs the addresses that it opens."""
    record.msg, record.args = re.sub(r"api_key=\w+", "api_key=***", record.getMessage()), ()
    return True


for _name in ("urllib3.connectionpool", "urllib3.connection", "urllib3.poolmanager"):
    logging.getLogger(_name).addFilter(_hide_key)


def _pause(state: tenacity.RetryCallState) -> float:
    error = state.outcome.exception() if state.outcome else None
    asked = error.wait if isinstance(error, UnavailableError) else 0.0
    return min(max(FIRST_WAIT * 2 ** (state.attempt_number - 1), asked), LONGEST_WAIT)


def _warn(state: tenacity.RetryCallState) -> None:
    error = state.outcome.exception() if state.outcome else None
    log.warning("%s; trying again in %g s", error, state.upcoming_sleep)


def _fault(error: BaseException) -> str:
    """A network error in our own words, since the library's quote the address and its key."""
    if isinstance(error, requests.Timeout | urllib3.exceptions.ReadTimeoutError):
        return f"it was silent for {SILENCE:g} s"
    if isinstance(error, urllib3.exceptions.HTTPError):
        return "its reply was cut short"
    if isinstance(error, requests.exceptions.SSLError):
        return "the secure connection failed; REQUESTS_CA_BUNDLE names other certificates to trust"
    if isinstance(error, requests.exceptions.ProxyError):
        return "the proxy refused the connection"
    while inner := error.__cause__ or error.__context__:
        error = inner
    return f"the connection failed ({getattr(error, 'strerror', None) or type(error).__name__})"


class Client(Fred):  # type: ignore[misc]
    """A session with the key in FRED_API_KEY, at JUGLAR_FRED_URL if that is set."""

    def __init__(self) -> None:
        key = os.environ.get("FRED_API_KEY", "").strip()
        if not key:
            raise AccessError("the source is FRED, and FRED_API_KEY is not set")
        if not (key.isascii() and key.isalnum()):
            raise AccessError("FRED_API_KEY must hold only letters and digits")
        super().__init__(api_key=key)
        self.root_url = (os.environ.get("JUGLAR_FRED_URL") or Fred.root_url).rstrip("/")
        if not re.match(r"https?://[^/]", self.root_url):
            raise AccessError("JUGLAR_FRED_URL must begin with http:// or https:// and a host")
        self.session = requests.Session()
        self._sent: deque[float] = deque(maxlen=BURST)
        self._down = False

    def about(self, series_id: str) -> dict[str, str]:
        """The series' title, units, frequency and time of last update."""
        try:
            return dict(self.get_series_info(quote(series_id, safe="")))
        except ValueError:
            raise FredError("FRED has no description of the series") from None

    def rows(self, path: str, **query: Any) -> list[Element]:
        """Every row of a listing, over all its pages. It starts again if the listing changes."""
        for _ in range(ATTEMPTS):
            found: list[Element] = []
            counts: set[int] = set()
            while len(counts) < 2:
                address = f"{self.root_url}/{path}?{urlencode(query | {'offset': len(found)})}"
                page = self._Fred__fetch_data(address)
                if not (count := page.get("count", "")).isdecimal():
                    raise FredError("FRED's reply does not say how many rows it has")
                if int(count) > MAX_ROWS:
                    raise FredError(f"{int(count):,} rows are more than the limit of {MAX_ROWS:,}")
                counts.add(int(count))
                found += page
                if counts == {len(found)}:
                    return found
                if len(page) == 0 or len(found) > int(count):
                    break
        raise FredError(f"FRED's pages hold {len(found):,} rows, and it counts {int(count):,}")

    def _Fred__fetch_data(self, url: str) -> Element:
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(UnavailableError),
            stop=tenacity.stop_after_attempt(ATTEMPTS_WHEN_DOWN if self._down else ATTEMPTS),
            wait=_pause,
            before_sleep=_warn,
            reraise=True,
        )
        self._down = False
        try:
            return retrying(self._ask, url)
        except UnavailableError:
            self._down = True
            raise

    def _ask(self, url: str) -> Element:
        if len(self._sent) == BURST:
            time.sleep(max(0.0, self._sent[0] + BURST_SECONDS - time.monotonic()))
        self._sent.append(time.monotonic())
        try:
            return self._parse_reply(*self._download(f"{url}&api_key={self.api_key}"))
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            fault = _fault(error)
        # Raised out here, so that the library's error is not kept as its context.
        raise self._unavailable(fault)

    def _download(self, url: str) -> tuple[requests.Response, bytearray]:
        deadline, body = time.monotonic() + LONGEST_REPLY, bytearray()
        with self.session.get(url, timeout=SILENCE, stream=True) as reply:
            while chunk := reply.raw.read1(1 << 16, decode_content=True):
                body += chunk
                if len(body) > MAX_REPLY_BYTES:
                    raise FredError(f"FRED's reply is over the limit of {MAX_REPLY_BYTES:,} bytes")
                if time.monotonic() > deadline:
                    raise self._unavailable(f"its reply took more than {LONGEST_REPLY:g} s")
        return reply, body

    def _parse_reply(self, reply: requests.Response, body: bytearray) -> Element:
        try:
            root = ElementTree.fromstring(body)
        except ElementTree.ParseError:
            root = Element("unreadable")
        status = reply.status_code
        if status == 200 and root.tag in ("seriess", "observations", "vintage_dates"):
            return root
        said = root.get("message", "") if root.tag == "error" else ""
        said = " ".join(said.replace(self.api_key, "***").removeprefix("Bad Request.").split())
        if status == 200 and not said:
            raise self._unavailable("its reply was cut short, or is not FRED's XML")
        if status >= 500 or status in PASSING_STATUSES:
            wait = reply.headers.get("Retry-After", "")
            raise self._unavailable(
                f"HTTP {status} {said[:300]}".strip(), float(wait) if wait.isdecimal() else 0.0
            )
        if not said:
            raise AccessError(f"{self._host} answered HTTP {status}, and not as FRED's API does")
        raise (AccessError if "variable api_key" in said.lower() else FredError)(
            f"FRED says: {said[:300]}"
        )

    @property
    def _host(self) -> str:
        return urlsplit(self.root_url).netloc.rpartition("@")[2]

    def _unavailable(self, fault: str, wait: float = 0.0) -> UnavailableError:
        return UnavailableError(f"FRED at {self._host} is not available: {fault}", wait)
