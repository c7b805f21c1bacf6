"""The Dagster instance inside a home."""

from pathlib import Path

from cycle_assets import config
from cycle_assets.cluster import services
from cycle_assets.disk import write_text
from cycle_assets.home import Home

SETTINGS = """\
# Dagster's own settings. Juglar writes this file once, and then leaves it to you.
telemetry:
  enabled: false
nux:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: {runs}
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
ON_ONE_MACHINE = """\
instance_class:
  module: cycle_assets.orchestration.event_log
  class: Instance
"""
ON_A_CLUSTER = f"""\
storage:
  postgres:
    postgres_url:
      env: {services.DATABASE}
"""


def instance_folder(home: Home) -> Path:
    """The folder for DAGSTER_HOME, with telemetry off. A cluster has a folder of its own."""
    folder, text = home.dagster, SETTINGS.format(runs=2) + ON_ONE_MACHINE
    if config.on_cluster(home):
        folder, text = home.dagster / "cluster", SETTINGS.format(runs=16) + ON_A_CLUSTER
    if not (folder / "dagster.yaml").exists():
        write_text(folder / "dagster.yaml", text)
    return folder
