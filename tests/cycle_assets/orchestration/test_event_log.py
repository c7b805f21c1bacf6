"""A home opens, and records its runs, whatever becomes of Dagster's private event log."""

import sys

import dagster as dg
import pytest
from dagster._core.storage import event_log as private

from cycle_assets.orchestration import event_log, pooled_log
from cycle_assets.orchestration.launching import open_instance
from tests.pipelines import new_home, section

Sqlite = private.SqliteEventLogStorage


def moved(patch):
    patch.delitem(sys.modules, pooled_log.__name__)
    patch.delattr(sys.modules["dagster._core.storage.event_log"], "SqliteEventLogStorage")


def new_argument(patch):
    store = Sqlite.store_event
    patch.setattr(Sqlite, "store_event", lambda self, event, batch=None: store(self, event))


def test_the_pinned_dagster_gets_the_pooled_log(tmp_path):
    with open_instance(new_home(tmp_path, section("GDP"))) as instance:
        assert type(instance.event_log_storage) is pooled_log.PooledEventLog


@pytest.mark.parametrize("change", [moved, new_argument])
def test_a_changed_dagster_gets_its_own_log_and_a_note(tmp_path, monkeypatch, caplog, change):
    home = new_home(tmp_path, section("GDP"))
    with open_instance(home) as instance:
        reference = instance.get_ref()
    parts = {"event_storage": reference.storage.event_log_storage}
    monkeypatch.setattr(dg.DagsterInstance, "__init__", lambda _, **given: parts.update(given))
    monkeypatch.setattr(event_log.log, "handlers", [caplog.handler])
    change(monkeypatch)
    event_log.Instance(**parts)
    assert type(parts["event_storage"]) is Sqlite
    assert "backfills are slower" in caplog.text
