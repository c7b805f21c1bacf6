"""The quick writer of frames against the standard library's `csv`."""

import io

import numpy as np
import pandas as pd
from hypothesis import given, strategies as st

from cycle_assets.tabular import write_csv, write_frame


def written_alike(frame):
    by_rows, by_columns = io.StringIO(), io.StringIO()
    write_csv(by_rows, frame.columns, frame.itertuples(index=False))
    write_frame(by_columns, frame)
    assert by_columns.getvalue() == by_rows.getvalue()
    return by_columns.getvalue()


def test_a_frame_is_written_as_its_rows_would_be():
    frame = pd.DataFrame(
        {
            "date": pd.to_datetime(["2020-01-01", None, "2020-01-01"]),
            "day": pd.to_datetime(["1700-01-01", "2020-02-29", "2020-01-01"]),
            "moment": pd.to_datetime(["2020-01-01 10:30", "2020-01-01 00:00", None]),
            "=name": ["=1+1", None, 'a,"b"'],
            "mixed": [1, "-x", None],
            "lines": ["one\ntwo", "null", ""],
            "value": [0.1, np.nan, -1e-30],
            "count": [1, -2, 3],
            "flag": [True, False, True],
        }
    )
    assert "'=1+1" in written_alike(frame)


@given(st.lists(st.floats()))
def test_any_numbers_are_written_as_python_would(values):
    written_alike(pd.DataFrame({"value": values}, dtype=float))
