"""Fetching without Dagster."""

from cycle_assets import config
from cycle_assets.sources.sync import sync


def synced(home, **options):
    settings = config.load(home)
    return sync(home, settings, settings.series, **options)
