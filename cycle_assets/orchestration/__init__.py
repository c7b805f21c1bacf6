"""Dagster's definitions: a thin layer over the pipeline's functions."""

import os
import warnings

from cycle_assets.pipeline.collecting import collect_seldom

collect_seldom()  # here, since every process that loads Dagster comes this way first

# Dagster's version is pinned, and users can do nothing about its labels on the features used here.
warnings.filterwarnings("ignore", message=".* is currently in (beta|preview)")

# A run logs an event for each asset and vintage. Dagster writes them one by one unless told so.
os.environ.setdefault("DAGSTER_EVENT_BATCH_SIZE", "120")
