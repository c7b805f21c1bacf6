"""Publishing an edition, with links and without, while old and new clients hold the last one."""

import shutil

import duckdb
import pytest

from cycle_assets.disk import temporary_beside
from cycle_assets.home import Home
from cycle_assets.warehouse import editions
from tests import windows
from tests.helpers import query
from tests.old_clients import Session, each_old_client

COUNT = "select count(*) from cycles"


def publish(home, rows):
    """An edition of so many rows, unless that is published already."""
    if editions.holds(home, str(rows)):
        return editions.catch_up(home)
    home.warehouses.mkdir(exist_ok=True)
    draft = temporary_beside(home.warehouses / "draft.duckdb")
    with duckdb.connect() as connection:
        connection.execute(f"attach '{draft}' as new (storage_version 'v1.0.0')")
        connection.execute(f"create table new.cycles as from range({rows})")
    return editions.add(home, draft, str(rows))


def seen_by(client, home):
    with Session(client, home.warehouse) as reader:
        return reader.ask(COUNT)[0][0]


@pytest.fixture(params=["links", "copies"])
def home(request, tmp_path, monkeypatch):
    if request.param == "copies":
        windows.without_links(monkeypatch)
    publish(home := Home(tmp_path), 300)
    assert home.warehouse.is_symlink() == (request.param == "links")
    return home


@each_old_client
def test_a_killed_writers_log_does_not_outlive_a_refresh(home, client):
    for rows in (303, 303):  # with new data, and then with none
        with Session(client, home.warehouse, read_only=False) as writer:
            assert writer.ask("delete from cycles where range < 87") == [[87]]
        publish(home, rows)
        assert seen_by(client, home) == rows


@each_old_client
def test_a_writer_that_outlives_its_edition_cannot_reach_the_next(home, client):
    with Session(client, home.warehouse, read_only=False) as writer:
        publish(home, 303)
        writer.ask("delete from cycles where range < 87")
        assert len(query(home.root, "from cycles")) == 303
        if home.warehouse.is_symlink():
            assert seen_by(client, home) == 303
    publish(home, 303)
    with Session(client, home.warehouse, read_only=False) as writer:
        assert writer.ask("delete from cycles") == [[303]]


def test_a_refresh_undoes_a_write_that_was_committed(home):
    with duckdb.connect(home.warehouse) as writer:
        writer.execute("delete from cycles")
    publish(home, 300)
    with duckdb.connect(home.warehouse, read_only=True) as reader:
        assert reader.execute(COUNT).fetchone() == (300,)


def test_three_editions_are_kept_and_the_newest_wins_though_the_clock_goes_back(home):
    first = editions.current(home)
    future = shutil.copy(first, home.warehouses / f"warehouse_{9 * 10**18}_300.duckdb")
    for rows in (1, 2):
        publish(home, rows)
    assert editions.stored(home)[0] == future
    assert len(list(home.warehouses.iterdir())) == editions.KEPT
    assert len(query(home.root, "from cycles")) == 2


def test_a_damaged_edition_is_named_and_built_again(home, juglar):
    editions.current(home).write_bytes(b"nothing")
    outcome = juglar("sql", COUNT, "--home", home.root)
    assert outcome.code == 1
    assert f"{editions.current(home)} is damaged" in outcome.err
    publish(home, 300)
    assert len(query(home.root, "from cycles")) == 300
