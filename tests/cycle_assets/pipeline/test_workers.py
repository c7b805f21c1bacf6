"""Jobs shared with worker processes: their outcomes, their failures and their end."""

import os
import subprocess
from importlib import import_module

import pytest
from filelock import FileLock

from cycle_assets.pipeline.workers import Crew, retained
from tests.pipelines import start_python

JOBS = """
import os, time
from filelock import FileLock

def shared(job):
    "The first process waits until a worker has a job, which then does as it is told."
    parent, folder, order, number = job
    if os.getpid() == parent:
        while not (folder / "taken").exists():
            time.sleep(0.01)
    else:
        (folder / "taken").touch()
        print("what a job prints is no reply")
        if order == "die":
            os._exit(1)
    if order == "raise" and number == 1:
        raise KeyError("the job's own error")
    return number, os.getpid()

def hold(path):
    with FileLock(path):
        print("held", flush=True)
        time.sleep(60)
"""
UNGUARDED_SCRIPT = """
import sys, time, crew_jobs
from cycle_assets.pipeline.workers import Crew

Crew(crew_jobs.hold, [sys.argv[1]]).hire(1)
time.sleep(60)
"""


@pytest.fixture
def share(tmp_path, monkeypatch):
    (tmp_path / "crew_jobs.py").write_text(JOBS)
    monkeypatch.syspath_prepend(tmp_path)

    def run(order):
        jobs = [(os.getpid(), tmp_path, order, number) for number in range(4)]
        with Crew(import_module("crew_jobs").shared, jobs) as crew:
            crew.hire(1)
            return sorted(crew)

    return run


def test_each_job_is_done_once_and_some_elsewhere(share):
    numbers, processes = zip(*share("work"), strict=True)
    assert numbers == (0, 1, 2, 3)
    assert len(set(processes)) == 2


def test_a_dead_workers_job_is_done_here(share, caplog):
    assert share("die") == [(number, os.getpid()) for number in range(4)]
    assert "A worker process failed" in caplog.text


def test_a_jobs_error_is_raised_here(share):
    with pytest.raises(KeyError, match="own error"):
        share("raise")


def test_a_busy_worker_ends_when_its_parent_is_killed(share, tmp_path):
    script, lock = tmp_path / "script.py", tmp_path / "held.lock"
    script.write_text(UNGUARDED_SCRIPT)
    with start_python(script, lock, stderr=subprocess.PIPE) as parent:
        assert parent.stderr.readline() == "held\n"
        parent.kill()
    with FileLock(lock, timeout=20):
        pass


def test_a_retained_worker_serves_the_next_crew_and_ends_with_the_block(share, tmp_path):
    with retained() as workers:
        first = {process for _, process in share("work")}
        (tmp_path / "taken").unlink()
        assert {process for _, process in share("work")} == first
        (worker,) = workers
    assert worker.process.returncode is not None
