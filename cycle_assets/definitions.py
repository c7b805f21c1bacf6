"""What workspace.yaml and `juglar ui` load. JUGLAR_HOME picks the home."""

from cycle_assets.home import Home
from cycle_assets.orchestration.jobs import build_definitions

defs = build_definitions(Home.find())
