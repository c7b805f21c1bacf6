"""Dagster's definitions: a thin layer over the pipeline's functions."""

import warnings

# Dagster's version is pinned, and users can do nothing about its labels on the features used here.
warnings.filterwarnings("ignore", message=".* is currently in (beta|preview)")
