"""The panels on which `common-cycle` is measured."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from cycle_core.economics.transforms import transform
from tests.helpers import SAMPLE, read_series

PAPER = (
    "INDPRO", "UNRATE", "AWHMAN", "CPIAUCSL", "RSALES", "RRSFS", "OPHNFB", "GDPC1", "HOANBS",
    "PCDGCC96", "GPDIC1",
)  # fmt: skip
DEFAULT = ("INDPRO", "UNRATE", "AWHMAN", "CPIAUCSL", "GDPC1", "GPDIC1", "HOANBS", "OPHNFB")
TRANSFORMS = {"UNRATE": "level", "CPIAUCSL": "inflation"}


def _panel(names: tuple[str, ...], path: Callable[[str], Path]) -> pd.DataFrame:
    columns = {}
    for name in names:
        raw = read_series(path(name), log=False).to_period("M")
        raw = raw.reindex(pd.period_range(raw.index[0], raw.index[-1]))
        how = TRANSFORMS.get(name, "log")
        columns[name] = pd.Series(
            transform(how, raw.to_numpy(), raw.index[0].ordinal, 12), raw.index
        )
    return pd.DataFrame(columns).sort_index().loc["1953-04":]


def paper_panel(folder: Path) -> pd.DataFrame:
    """Creal, Koopman and Zivot's eleven series and 654 months; quarterly ones start in 1953Q4."""
    panel = _panel(PAPER, lambda name: folder / f"{name}.csv").loc[:"2007-09"]
    panel.loc[:"1953-09", ["CPIAUCSL", *PAPER[6:]]] = float("nan")
    return panel


def default_panel(folder: Path | None = None) -> pd.DataFrame:
    """The default US panel, from a folder of series or else from the bundled sample."""
    return _panel(
        DEFAULT,
        lambda name: folder / f"{name}.csv" if folder else SAMPLE / f"{name}_2022-10-31.csv",
    )
