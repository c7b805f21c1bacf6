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
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any, Generic, Self, TypeVar

from cycle_assets.pipeline.collecting import collect_seldom
from cycle_core.parallel import thread_count

log = logging.getLogger(__name__)

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")
MOST_WORKERS = 7
"""Each takes about 300 MB."""
FITS_FOR_EACH = 12
"""The fits with draws that repay a worker's start."""
ONE_THREAD = dict.fromkeys(("NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")


def _send(pipe: IO[bytes], message: object) -> None:
    """Pickled twice, so that it can be read without importing what it holds."""
    pipe.write(pickle.dumps(pickle.dumps(message)))
    pipe.flush()


def _receive(pipe: IO[bytes]) -> Any:
    return pickle.loads(pickle.load(pipe))


class _Worker:
    """A further process, which imports from the same places as this one."""

    def __init__(self) -> None:
        paths = os.pathsep.join(str(Path(path).absolute()) for path in sys.path)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD | {"PYTHONPATH": paths},
            start_new_session=True,  # Ctrl-C is for this process, which then ends its workers
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.engaged = threading.Lock()

    def call(self, function: Callable[[Any], Any], argument: object) -> tuple[bool, Any]:
        """Whether the call succeeded, and its outcome or its error."""
        assert self.process.stdin
        assert self.process.stdout
        try:
            _send(self.process.stdin, (function, argument))
            return _receive(self.process.stdout)
        except (OSError, ValueError, EOFError, pickle.UnpicklingError):
            self.process.kill()
            self.process.wait()
            return False, "it ended"

    def end(self) -> None:
        self.process.kill()
        with self.engaged, suppress(OSError), self.process:  # which closes its pipes, and waits
            pass


_retained: ContextVar[list[_Worker] | None] = ContextVar("retained", default=None)


@contextmanager
def retained() -> Iterator[list[_Worker]]:
    """Inside the block one crew's workers serve the next, and so start only once."""
    if (workers := _retained.get()) is not None:
        yield workers
        return
    token = _retained.set(workers := [])
    try:
        yield workers
    finally:
        _retained.reset(token)
        for worker in workers:
            worker.end()


def spare_cores() -> int:
    """How many workers there may be."""
    return min(thread_count() - 1, MOST_WORKERS)


def worth_starting(fits: int) -> int:
    """How many workers so many fits with draws would repay."""
    return min(fits // FITS_FOR_EACH, spare_cores())


class Crew(Generic[Job, Outcome]):
    """Does `function(job)` for each job, in this process and in any workers that are hired.

    This process takes jobs from the front, with all its threads, and the workers from the back.
    A worker takes one only once it has imported `function`, so nobody waits for one to start.
    If it dies or its job raises, this process does that job, and so meets any error itself.
    """

    def __init__(self, function: Callable[[Job], Outcome], jobs: Iterable[Job]) -> None:
        self._function, self._waiting = function, deque(jobs)
        self.left = len(self._waiting)
        """How many outcomes are still to come."""
        self._hired, self._workers, self._exits = 0, list[_Worker](), ExitStack()
        self._busy, self._taking = set[_Worker](), threading.Lock()
        self._ended = queue.SimpleQueue[tuple[Job, bool, Any]]()

    @property
    def at_hand(self) -> int:
        """How many workers have been started already, and so cost nothing to hire."""
        return len(self._workers)

    def hire(self, count: int) -> None:
        """Set workers to the jobs until there have been `count`."""
        while self._hired < count:
            self._hired += 1
            try:
                if len(self._workers) < self._hired:
                    self._workers.append(_Worker())
            except OSError as error:
                log.warning("A worker process could not be started (%s).", error)
                continue
            worker = self._workers[min(self._hired, len(self._workers)) - 1]
            threading.Thread(target=self._feed, args=(worker,), daemon=True).start()

    def _feed(self, worker: _Worker) -> None:
        with worker.engaged, suppress(IndexError):  # raised when no job is left
            if self._waiting and not worker.call(callable, self._function)[0]:
                return
            while worker.process.poll() is None:
                job, reply = self._take_for(worker), (False, "the job could not be sent")
                try:
                    reply = worker.call(self._function, job)
                finally:
                    self._busy.discard(worker)
                    self._ended.put((job, *reply))

    def _take_for(self, worker: _Worker) -> Job:
        with self._taking:
            job = self._waiting.pop()
            self._busy.add(worker)
        return job

    def _close(self) -> set[_Worker]:
        """Drop the jobs that are waiting, and tell which workers still have one."""
        with self._taking:
            self._waiting.clear()
            return self._busy.copy()

    def _next(self) -> Outcome:
        if self._ended.empty():
            try:
                job = self._waiting.popleft()
            except IndexError:  # the workers have the rest
                pass
            else:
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

    def dismiss(self) -> None:
        """Drop the jobs that are waiting, and let those that are going end."""
        for worker in self._close():
            with worker.engaged:
                pass

    def __enter__(self) -> Self:
        self._workers = self._exits.enter_context(retained())
        return self

    def __exit__(self, *_: object) -> None:
        """A job that is still going is cut short."""
        for worker in self._close():
            self._workers.remove(worker)
            worker.end()
        self._exits.close()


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
    while True:
        order = inbox.get()
        try:
            function, argument = pickle.loads(order)
            reply = True, function(argument)
        except Exception as error:
            reply = False, f"{type(error).__name__}: {error}"
        _send(replies, reply)


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        _serve()
