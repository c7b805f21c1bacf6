"""Compiling ahead: when it happens, and that it reaches the kernels."""

import pytest

import cycle_core
from cycle_assets import config
from cycle_assets.pipeline import compiling
from cycle_assets.pipeline.workers import Crew
from tests.pipelines import new_home, section


@pytest.mark.parametrize("method", compiling.REHEARSALS)
def test_a_rehearsal_leaves_its_method_compiled(method):
    compiling.rehearse(method)
    assert any(kernel.signatures for kernel in compiling.kernels_of(method))
    assert not compiling.is_cold(method)


def test_an_empty_or_outdated_cache_is_filled_by_workers_and_said_once(tmp_path, monkeypatch):
    compiling.rehearse("loops")
    indexes = [kernel._cache._cache_file for kernel in compiling.kernels_of("loops")]
    pair = '[pairs.P]\nseries = ["GDPC1", "UNRATE"]\n'
    home = new_home(tmp_path, section("GDPC1", "sample"), section("UNRATE", "sample"), pair)

    def said_and_hired(cores):
        said, hired = [], []
        monkeypatch.setattr(Crew, "hire", lambda _, count: hired.append(count))
        with cycle_core.threads(cores), compiling.ahead(config.load(home).targets(), said.append):
            return said, sum(hired)

    assert said_and_hired(4) == ([], 0)
    for index in indexes:
        monkeypatch.setattr(index, "_source_stamp", "another version")
    assert said_and_hired(4) == ([compiling.NOTICE], 1)
    for index in indexes:
        monkeypatch.setattr(index, "_index_path", str(tmp_path / "missing"))
    assert said_and_hired(1) == ([compiling.NOTICE], 0)
