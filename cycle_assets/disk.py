"""Writing files so that a reader, or a crash, never sees half of one."""

import hashlib
import os
import re
import shutil
import socket
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

TEMPORARY = ".tmp-"
_MACHINE = hashlib.sha256(socket.gethostname().encode()).hexdigest()[:8]


def safe_name(text: str) -> str:
    """A file name for any id. Ids that differ only in case get different names."""
    if re.fullmatch(r"[A-Z0-9][A-Z0-9_]{0,63}", text):
        return text
    stem = re.sub(r"[^A-Za-z0-9]+", "_", text)[:40].strip("_") or "id"
    return f"{stem}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:10]}"


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path. The file or folder made there then becomes `path` in one step."""
    path.parent.mkdir(parents=True, exist_ok=True)
    writer = f"{_MACHINE}-{os.getpid()}"
    temporary = path.with_name(f"{TEMPORARY}{writer}-{uuid.uuid4().hex}{path.suffix}")
    try:
        yield temporary
        for part in temporary.iterdir() if temporary.is_dir() else [temporary]:
            _flush(part)
        temporary.replace(path)
    finally:
        remove(temporary)


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def writer_is_dead(path: Path) -> bool:
    """Whether `path` is the temporary file of a process on this machine that no longer runs."""
    if os.name == "posix" and (named := re.match(rf"{TEMPORARY}{_MACHINE}-(\d+)-", path.name)):
        try:
            os.kill(int(named[1]), 0)  # no signal is sent
        except OSError as error:
            return isinstance(error, ProcessLookupError)
    return False


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def entries(folder: Path) -> list[Path]:
    """What is finished in `folder`, in order of name."""
    if not folder.is_dir():
        return []
    return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
