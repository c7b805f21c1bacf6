"""DuckDB's 1.x clients, each in a folder under JUGLAR_OLD_DUCKDB. `.ci/run` installs them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = os.environ.get("JUGLAR_OLD_DUCKDB")
MISSING = pytest.param(None, marks=pytest.mark.skip(reason="JUGLAR_OLD_DUCKDB is not set"))
each_old_client = pytest.mark.parametrize(
    "client",
    sorted(Path(FOLDER).glob("1.*")) if FOLDER else [MISSING],
    ids=lambda path: path and path.name,
)

SESSION = """
import duckdb, json, sys
assert duckdb.__version__ == sys.argv[3]
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
print(flush=True)
for line in sys.stdin:
    try:
        answer = connection.execute(json.loads(line)).fetchall()
    except duckdb.Error as error:
        answer = str(error)
    print(json.dumps(answer, default=str), flush=True)
"""


class Session:
    """An old client with a file open, in a process that is killed at the end of a `with`."""

    def __init__(self, client, path, read_only=True):
        self.process = subprocess.Popen(
            [sys.executable, "-c", SESSION, path, str(read_only), client.name],
            env=os.environ | {"PYTHONPATH": str(client)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        assert self.process.stdout.readline() == "\n"

    def ask(self, sql):
        """The rows, or the error as text."""
        print(json.dumps(sql), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()
