"""Kernels are compiled once, also where the package's own folder cannot be written."""

import os
import subprocess
import sys
from pathlib import Path

MODULE = """
from cycle_core.jit import kernel

@kernel
def double(x):
    return 2 * x

print(double(2), sum(double.stats.cache_hits.values()))
"""


def run(folder, cache):
    # A file in place of __pycache__ stops even root from writing there.
    (folder / "__pycache__").touch()
    script = folder / "module.py"
    if not script.exists():
        script.write_text(MODULE)
    kept = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    places = {
        "HOME": str(cache),
        "XDG_CACHE_HOME": str(cache),
        "PYTHONPATH": str(Path(__file__).parents[2]),
    }
    return subprocess.run(
        [sys.executable, script], env=kept | places, capture_output=True, text=True, check=True
    )


def test_a_read_only_install_caches_in_the_users_folder(tmp_path):
    assert [run(tmp_path, tmp_path / "cache").stdout for _ in range(2)] == ["4 0\n", "4 1\n"]


def test_with_nowhere_to_write_kernels_still_run_and_say_so(tmp_path):
    done = run(tmp_path, tmp_path / "__pycache__" / "nowhere")
    assert done.stdout == "4 0\n"
    assert "Set NUMBA_CACHE_DIR" in done.stderr
