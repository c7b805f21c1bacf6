"""The OECD's members and the euro area, with the codes and names that statistical offices use."""

import csv
import functools
import re
from pathlib import Path
from typing import NamedTuple


class Economy(NamedTuple):
    """The first code and the first name are the ones that Juglar writes."""

    codes: tuple[str, ...]
    names: tuple[str, ...]

    @property
    def code(self) -> str:
        return self.codes[0]

    @property
    def name(self) -> str:
        return self.names[0]


def slug(text: str) -> str:
    return "-".join(re.findall(r"[^\W_]+", text.lower()))


@functools.cache
def listed() -> list[Economy]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return [Economy(tuple(row["codes"].split("|")), tuple(row["names"].split("|"))) for row in rows]


def find(name: str) -> Economy | None:
    """The economy with this code or name, in any case."""
    for economy in listed():
        if slug(name) in map(slug, (*economy.codes, *economy.names)):
            return economy
    return None
