import duckdb
import pytest

from cycle_assets.warehouse import statements
from cycle_assets.warehouse.models import Model


@pytest.mark.parametrize("at_once", [7, 1000])
def test_the_grain_is_checked_whole_in_any_number_of_passes(monkeypatch, at_once):
    monkeypatch.setattr(statements, "KEYS_AT_ONCE", at_once)
    model = Model(name="t", layer="marts", sql="", description="", grain=["key"])
    built = statements.Built()
    with duckdb.connect() as connection:
        connection.execute(
            "create table t(key) as from range(50) union all from range(20) union all select null"
        )
        built.check(connection, model)
    assert built.broken_rows == {("t", "grain"): 21}
