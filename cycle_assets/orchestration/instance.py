"""The Dagster instance inside a home."""

from pathlib import Path

from cycle_assets.home import Home
from cycle_assets.store.files import write_text

SETTINGS = """\
# Dagster's own settings. Juglar writes this file once, and then leaves it to you.
telemetry:
  enabled: false
nux:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 2
run_monitoring:
  enabled: true
  max_runtime_seconds: 172800
# Capturing a run's output would start four processes, and hide the terminal from progress bars.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
python_logs:
  managed_python_loggers: [cycle_assets]
"""


def instance_folder(home: Home) -> Path:
    """The folder for DAGSTER_HOME, with telemetry off."""
    if not (home.dagster / "dagster.yaml").exists():
        write_text(home.dagster / "dagster.yaml", SETTINGS)
    return home.dagster
