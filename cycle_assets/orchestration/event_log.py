"""The instance class that homes name in dagster.yaml, which therefore cannot move.

It must import under any release of Dagster, so it loads what is private only when it is needed.
"""

import functools
import logging
from typing import Any

import dagster as dg

log = logging.getLogger(__name__)


@functools.cache
def _note_once(cause: str) -> None:
    log.warning(
        "Dagster %s has changed its event log (%s), so Juglar's faster one is not used. "
        "Nothing is lost, but backfills are slower.",
        dg.__version__,
        cause,
    )


class Instance(dg.DagsterInstance):
    """An ordinary instance, with the pooled log in place of Dagster's SQLite one."""

    def __init__(self, *, event_storage: Any, **others: Any) -> None:
        try:
            from cycle_assets.orchestration.pooled_log import pooled

            event_storage = pooled(event_storage)
        except (ImportError, AttributeError, TypeError) as error:
            _note_once(str(error))
        super().__init__(event_storage=event_storage, **others)

    @classmethod
    def config_schema(cls) -> dict[str, Any]:
        return {}

    @staticmethod
    def config_defaults(base_dir: str) -> Any:
        from dagster._core.instance import InstanceRef  # the caller, and its only way to a default

        return InstanceRef.config_defaults(base_dir)
