"""juglar.toml: its shape, its defaults, and the things to model that it defines."""

import os
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from string import Template
from typing import Annotated, Any, Literal

import pydantic
import tomlkit
from filelock import FileLock

from cycle_assets import vintages
from cycle_assets.home import Home
from cycle_assets.store.files import write_text
from cycle_core import InputError, calendar, registry
from cycle_core.errors import unknown
from cycle_core.settings import build
from cycle_core.transforms import TRANSFORMS

Date = Annotated[str, pydantic.BeforeValidator(str)]


class _Section(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", frozen=True)


class _Modelled(_Section):
    title: str | None = None
    methods: list[str] | None = None
    settings: dict[str, dict[str, Any]] = {}
    start: Date | None = None
    end: Date | None = None
    recessions: bool | None = None


class SeriesConfig(_Modelled):
    source: Literal["fred", "file", "sample"]
    transform: str = "log"


class GroupConfig(_Modelled):
    series: list[str] = pydantic.Field(min_length=2)
    transforms: dict[str, str] = {}


@dataclass(frozen=True)
class Target:
    """A series, pair or panel to model. Its `id` is the warehouse's series_id."""

    id: str
    kind: registry.Takes
    transforms: dict[str, str]
    """Each member series' transform, in order."""
    methods: dict[str, dict[str, Any]]
    """Each method's settings, as the user gave them."""
    title: str | None
    start: str | None
    end: str | None
    recessions: bool
    """Whether the NBER's dates apply, as they do to US data."""


class Config(_Section):
    detailed_vintages: list[str] | Literal["all"] = []
    series: dict[str, SeriesConfig] = {}
    pairs: dict[str, GroupConfig] = {}
    panels: dict[str, GroupConfig] = {}

    def detailed(self, vintage: str) -> bool:
        """Whether the costly steps run for `vintage`."""
        return self.detailed_vintages == "all" or vintage in (
            *self.detailed_vintages,
            vintages.current(),
        )

    def targets(self, only: Sequence[str] = (), methods: Sequence[str] = ()) -> list[Target]:
        """Everything to model, or just the ids in `only` with the given `methods`."""
        sections: dict[registry.Takes, dict[str, Any]] = {
            "series": self.series, "pair": self.pairs, "panel": self.panels,
        }  # fmt: skip
        names = [name for section in sections.values() for name in section]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"{name}: two of the series, pairs and panels have this name")
        for name in only:
            if name not in names:
                raise InputError(unknown("series", name, names))
        for name in methods:
            registry.lookup(name)
        found = []
        for kind, section in sections.items():
            for name, entry in section.items():
                try:
                    target = self._target(name, kind, entry, methods, named=name in only)
                except InputError as error:
                    raise InputError(f"{name}: {error}") from None
                if target.methods and (name in only or not only):
                    found.append(target)
        return found

    def _target(
        self, name: str, kind: registry.Takes, entry: SeriesConfig | GroupConfig,
        asked: Sequence[str], named: bool,
    ) -> Target:  # fmt: skip
        transforms = self._transforms(name, kind, entry)
        suited = [method.name for method in registry.methods().values() if method.takes == kind]
        chosen = suited if entry.methods is None else entry.methods
        for method in (*chosen, *entry.settings):
            found = registry.lookup(method)
            if method not in suited:
                raise InputError(f"{method} takes a {found.takes}, and this is a {kind}")
            try:
                build(found.settings, entry.settings.get(method, {}))
            except InputError as error:
                raise InputError(f"{method}: {error}") from None
        if asked and (chosen or named):  # a method asked for by name runs even if not configured
            chosen = [method for method in asked if method in suited]
        for date in filter(None, (entry.start, entry.end)):
            calendar.span(date, 12)
        american = all(self.series[member].source != "file" for member in transforms)
        return Target(
            id=name,
            kind=kind,
            transforms=transforms,
            methods={method: entry.settings.get(method, {}) for method in chosen},
            title=entry.title,
            start=entry.start,
            end=entry.end,
            recessions=american if entry.recessions is None else entry.recessions,
        )

    def _transforms(
        self, name: str, kind: str, entry: SeriesConfig | GroupConfig
    ) -> dict[str, str]:
        if isinstance(entry, SeriesConfig):
            transforms = {name: entry.transform}
        else:
            for member in entry.series:
                if member not in self.series:
                    raise InputError(f"{member} is in this {kind} but has no [series] section")
            for member in entry.transforms.keys() - set(entry.series):
                raise InputError(f"{member} has a transform but is not in this {kind}")
            transforms = {
                m: entry.transforms.get(m, self.series[m].transform) for m in entry.series
            }
            if len(transforms) < len(entry.series) or (kind == "pair" and len(transforms) != 2):
                raise InputError(
                    f"a {kind} takes {'two' if kind == 'pair' else 'only'} different series"
                )
        for transform in transforms.values():
            if transform not in TRANSFORMS:
                raise InputError(unknown("transform", transform, TRANSFORMS))
        return transforms


def load(home: Home) -> Config:
    """Read and check juglar.toml, writing the defaults first if there is none."""
    home.create()
    with FileLock(home.lock("config")):
        if not home.config.exists():
            write_text(home.config, default_text())
    try:
        config = Config.model_validate(tomllib.loads(home.config.read_text(encoding="utf-8-sig")))
        for vintage in config.detailed_vintages if config.detailed_vintages != "all" else ():
            vintages.check(vintage)
        config.targets()
    except pydantic.ValidationError as error:
        causes = (
            f"{'.'.join(map(str, item['loc']))}: "
            + ("no such setting" if item["type"] == "extra_forbidden" else item["msg"].lower())
            for item in error.errors()
        )
        raise InputError(f"{home.config}: {'; '.join(causes)}") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, InputError) as error:
        raise InputError(f"{home.config}: {error}") from None
    return config


def default_text() -> str:
    """A new home's juglar.toml: from FRED if there is a key, else from the sample."""
    parts = sorted((files("cycle_assets") / "defaults").iterdir(), key=lambda part: part.name)
    text = "\n".join(part.read_text(encoding="utf-8") for part in parts)
    return Template(text).substitute(source="fred" if os.environ.get("FRED_API_KEY") else "sample")


def add_series(home: Home, series_id: str, **entry: Any) -> bool:
    """Add a section unless there is one, keeping the user's comments. Says whether it did."""
    home.create()
    with FileLock(home.lock("config")):
        preamble = default_text().partition("\n[series.")[0]
        text = home.config.read_text(encoding="utf-8-sig") if home.config.exists() else preamble
        if series_id in tomllib.loads(text).get("series", {}):
            return False
        write_text(
            home.config, f"{text.rstrip()}\n\n{tomlkit.dumps({'series': {series_id: entry}})}"
        )
    return True
