"""A file at a web address: asked for conditionally, and taken only if it is whole."""

import re
from dataclasses import dataclass, replace
from urllib.parse import parse_qsl, quote, quote_plus, unquote, urlsplit

from cycle_assets.sources.transport import Connection, FetchError, Reply

NOT_MODIFIED = 304
ACCEPT = "text/csv, application/vnd.sdmx.data+csv;q=0.9, */*;q=0.8"
SHORTEST_HIDDEN = 5
"""A secret that a message has cut down to fewer characters gives nothing away."""

_PAGE = re.compile(
    rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<(!doctype html|!--|html|head|body|title|h1|meta)", re.I
)
_ARCHIVES = (b"PK", b"\x1f\x8b", b"PAR1")
"""The reader knows when one of these is cut short."""
_SECRET_NAME = re.compile(r"key|token|secret|pass|pwd|sig|auth|user|cred|session", re.I)
_OPAQUE = re.compile(r"[A-Za-z0-9_-]{20,}")
_TABLE_NAME = re.compile(r"\w[\w. -]{0,80}\.(csv|tsv|txt|xlsx?|zip|gz|dta|parquet)", re.I)


@dataclass(frozen=True)
class Download:
    body: bytes
    etag: str = ""
    modified: str = ""
    surely_whole: bool = True
    """False if only the connection's closing marked its end, which a break does too."""


def _secrets(url: str) -> set[str]:
    parts = urlsplit(url)
    found = {unquote(parts.password or parts.username or "")}
    found |= {value for name, value in parse_qsl(parts.query) if _SECRET_NAME.search(name)}
    for word in re.split(r"[/?&=;]", f"{parts.path}?{parts.query}"):
        if _OPAQUE.fullmatch(word) and re.search(r"[0-9]", word):
            found.add(word)
    return {form(secret) for secret in found - {""} for form in (str, quote, quote_plus)}


def hide(text: str, url: str) -> str:
    """A server's words without the keys and passwords in `url`, or the beginnings of them."""
    for secret in sorted(_secrets(url), key=len, reverse=True):
        for length in range(len(secret), min(len(secret), SHORTEST_HIDDEN) - 1, -1):
            text = re.sub(rf"{re.escape(secret[:length])}(?![^\W_])", "***", text)
    return text


def file_name(url: str) -> str:
    """The name that a browser would save it under, which may give a series' id or vintage."""
    name = unquote(urlsplit(url).path.rpartition("/")[2])
    return name if _TABLE_NAME.fullmatch(name) else "download"


def _refusal(connection: Connection, url: str, reply: Reply) -> FetchError:
    said = "" if _PAGE.match(reply.body) else reply.body[:2_000].decode(errors="replace")
    said = " ".join(re.sub(r"<[^>]*>", " ", hide(said, url)).split())[:200]
    said = f": {said}" if said and said.isprintable() else ""
    return FetchError(f"{connection.name} answered HTTP {reply.status}{said}")


def _taken(reply: Reply) -> Download:
    headers = reply.headers
    sized = "Content-Length" in headers or "chunked" in headers.get("Transfer-Encoding", "").lower()
    found = Download(reply.body, headers.get("ETag", ""), surely_whole=sized)
    sent, modified = reply.time_of("Date"), reply.time_of("Last-Modified")
    if modified is None or modified == sent:  # it could change again within that second
        return found
    return replace(found, modified=headers["Last-Modified"])


def download(connection: Connection, url: str, etag: str, modified: str) -> Download | None:
    """The file, or None if the server says that it is still the one with these marks."""
    conditions = {"If-None-Match": etag, "If-Modified-Since": modified}
    conditions = {name: mark for name, mark in conditions.items() if mark}
    doubted = b""

    def read(reply: Reply) -> Download | None:
        nonlocal doubted
        if reply.status == NOT_MODIFIED and conditions:
            return None
        if reply.status != 200:
            raise _refusal(connection, url, reply)
        if not reply.body.strip():
            raise connection.unavailable("its reply was empty")
        if _PAGE.match(reply.body):
            raise connection.unavailable("it sent a web page in place of the file")
        found = _taken(reply)
        ends_well = reply.body.endswith(b"\n") or reply.body.startswith(_ARCHIVES)
        if not (found.surely_whole or ends_well or reply.body == doubted):
            doubted = reply.body
            raise connection.unavailable("its reply may have been cut short")
        return found

    return connection.get(url, read, {"Accept": ACCEPT} | conditions)
