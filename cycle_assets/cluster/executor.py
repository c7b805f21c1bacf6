"""Dagster's Celery executor, set up for Juglar's broker."""

import dagster as dg
from dagster_celery import celery_executor

from cycle_assets.cluster.services import BROKER, CELERY_SETTINGS


def executor() -> dg.ExecutorDefinition:
    url = {"env": BROKER}
    return celery_executor.configured(
        {"broker": url, "backend": url, "config_source": CELERY_SETTINGS}
    )
