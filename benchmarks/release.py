"""The code of release 0.1.0, beside which the waits are timed. It needs the project's history."""

import io
import subprocess
import zipfile
from pathlib import Path

COMMIT = "7f751e7"
ROOT = Path(__file__).parents[1]


def unpack(folder: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", "--format=zip", COMMIT], cwd=ROOT)
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder
