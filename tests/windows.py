"""Windows's rules for files, imitated. No real Windows machine has run these tests."""

import errno
import fcntl
import os
from pathlib import Path

from cycle_assets import disk

RESERVED = {"CON", "PRN", "AUX", "NUL", "COM1", "COM9", "LPT1", "LPT9"}


def without_links(patch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "A required privilege is not held by the client")

    patch.setattr(os, "symlink", refuse)


def _is_open(path):
    """By this process, or one that it started."""
    children = (file.read_text().split() for file in Path("/proc/thread-self").glob("children"))
    processes = ["self", *next(children, ())]
    held = {os.path.realpath(fd) for p in processes for fd in Path("/proc", p, "fd").glob("*")}
    return os.path.realpath(path) in held


def imitate(patch):
    """No links, no flush of a file open for reading, no change to an open file, and few names."""
    fsync, replace, unlink, mkdir = os.fsync, os.replace, Path.unlink, os.mkdir

    def check_name(path):
        if Path(path).name.partition(".")[0].upper() in RESERVED or len(str(path)) > 259:
            raise FileNotFoundError(errno.ENOENT, "The system cannot find the path", str(path))

    def check_closed(*paths):
        for path in filter(_is_open, paths):
            raise PermissionError(errno.EACCES, "Access is denied", str(path))

    def strict_fsync(descriptor):
        if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
            raise OSError(errno.EBADF, "Bad file descriptor")
        fsync(descriptor)

    def strict_replace(old, new):
        check_name(old), check_name(new), check_closed(old, new)
        replace(old, new)

    def strict_unlink(path, missing_ok=False):
        check_closed(path)
        unlink(path, missing_ok)

    def strict_mkdir(path, *more, **options):
        check_name(path)
        mkdir(path, *more, **options)

    def no_signals(*_):
        raise AssertionError("on Windows, os.kill interrupts or ends a process")

    without_links(patch)
    patch.setattr(disk, "WINDOWS", True)
    patch.setattr(disk, "RETRY_SECONDS", (0.0,))
    patch.setattr(os, "fsync", strict_fsync)
    patch.setattr(os, "replace", strict_replace)
    patch.setattr(os, "mkdir", strict_mkdir)
    patch.setattr(Path, "unlink", strict_unlink)
    patch.setattr(disk, "os", _Without(os, kill=no_signals))


class _Without:
    """A module with some functions replaced, for one importer alone."""

    def __init__(self, module, **replaced):
        self._module = module
        vars(self).update(replaced)

    def __getattr__(self, name):
        return getattr(self._module, name)
