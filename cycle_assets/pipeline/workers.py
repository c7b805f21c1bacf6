"""Share jobs between this process and further ones, for work in Python that threads cannot share.

The workers are plain subprocesses. multiprocessing would run the caller's main script again in
each, and a daemonic process may not use it at all.
"""

import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Generic, Self, TypeVar

from cycle_assets.pipeline.collecting import collect_seldom

log = logging.getLogger(__name__)

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")
ONE_THREAD = dict.fromkeys(("NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")


def _send(pipe: IO[bytes], message: object) -> None:
    """Pickled twice, so that it can be read without importing what it holds."""
    pipe.write(pickle.dumps(pickle.dumps(message)))
    pipe.flush()


def _receive(pipe: IO[bytes]) -> Any:
    return pickle.loads(pickle.load(pipe))


def _start() -> subprocess.Popen[bytes]:
    """A worker that imports from the same places as this process."""
    paths = os.pathsep.join(str(Path(path).absolute()) for path in sys.path)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | ONE_THREAD | {"PYTHONPATH": paths},
        start_new_session=True,  # Ctrl-C is for this process, which then ends its workers
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


class Crew(Generic[Job, Outcome]):
    """Does `function(job)` for each job, in this process and in any workers that are hired.

    A worker takes a job only once it has imported `function`, so nobody waits for one to start.
    If it dies or its job raises, this process does that job, and so meets any error itself.
    """

    def __init__(self, function: Callable[[Job], Outcome], jobs: Iterable[Job]) -> None:
        self._function, self._waiting = function, deque(jobs)
        self.left = len(self._waiting)
        """How many outcomes are still to come."""
        self._hired = 0
        self._ended = queue.SimpleQueue[tuple[Job, bool, Any]]()
        self._workers: list[tuple[subprocess.Popen[bytes], threading.Thread]] = []

    def hire(self, count: int) -> None:
        """Start workers until there have been `count`."""
        while self._hired < count:
            self._hired += 1
            try:
                process = _start()
            except OSError as error:
                log.warning("A worker process could not be started (%s).", error)
                continue
            feeder = threading.Thread(target=self._feed, args=(process,), daemon=True)
            self._workers.append((process, feeder))
            feeder.start()

    def _take(self) -> Iterator[Job]:
        with suppress(IndexError):
            while True:
                yield self._waiting.popleft()

    def _feed(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin
        assert process.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError), process.stdin, process.stdout:
            _send(process.stdin, self._function)
            _receive(process.stdout)
            for job in self._take():
                succeeded, outcome = False, "it ended"
                try:
                    _send(process.stdin, job)
                    succeeded, outcome = _receive(process.stdout)
                finally:
                    self._ended.put((job, succeeded, outcome))

    def _next(self) -> Outcome:
        if self._ended.empty():
            for job in self._take():
                return self._function(job)
        job, succeeded, outcome = self._ended.get()
        if succeeded:
            return outcome
        log.warning("A worker process failed (%s), so its job is done here.", outcome)
        return self._function(job)

    def __iter__(self) -> Iterator[Outcome]:
        """The outcomes, in the order in which their jobs end."""
        while self.left:
            outcome = self._next()
            self.left -= 1
            yield outcome

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._waiting.clear()
        for process, feeder in self._workers:
            process.kill()
            process.wait()
            feeder.join()


def _serve() -> None:
    """A worker's life. It ends at once when its pipe closes, as it does if the parent is killed."""
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # on Windows, a read from it would block imports
    os.dup2(2, 1)
    inbox = queue.SimpleQueue[bytes]()

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(orders))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    collect_seldom()
    function = pickle.loads(inbox.get())
    _send(replies, "ready")
    while True:
        job = inbox.get()
        try:
            reply = True, function(pickle.loads(job))
        except Exception as error:
            reply = False, f"{type(error).__name__}: {error}"
        _send(replies, reply)


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        _serve()
