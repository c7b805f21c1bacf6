"""A digest of the names, sizes and times of many files.

It also runs as a script, which starts at once because it imports only the standard library.
"""

import hashlib
import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path


def _stamps(path: str, ignored: frozenset[str]) -> Iterator[str]:
    with suppress(FileNotFoundError), os.scandir(path) as found:
        for entry in sorted(found, key=lambda entry: entry.name):
            if entry.path in ignored or entry.name == "__pycache__":
                continue
            if entry.is_dir():
                yield entry.path
                yield from _stamps(entry.path, ignored)
            else:
                about = entry.stat()
                yield f"{entry.path} {about.st_size} {about.st_mtime_ns}"


def digest(folders: Sequence[Path], ignored: Sequence[Path] = ()) -> str:
    """Changes with the name, the size or the time of any file under these folders."""
    skipped = frozenset(map(str, ignored))
    stamps = "\n".join(stamp for folder in folders for stamp in _stamps(str(folder), skipped))
    return hashlib.sha256(os.fsencode(stamps)).hexdigest()


def digest_during(
    work: Callable[[], object], folders: Sequence[Path], ignored: Sequence[Path]
) -> str:
    """The `digest`, taken by another process while this one does `work`."""
    paths = json.dumps([folders, ignored], default=str)
    command = [sys.executable, "-I", "-S", f"-Xutf8={sys.flags.utf8_mode}", __file__, paths]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        work()
        found = child.communicate()[0].decode().strip()
    return found or digest(folders, ignored)  # which meets any error itself


if __name__ == "__main__":
    print(digest(*json.loads(sys.argv[1])))
