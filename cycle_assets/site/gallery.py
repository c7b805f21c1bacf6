"""Chart files for the newest results. A chart is drawn again only when what it shows changes."""

import functools
import gc
import logging
from collections.abc import Callable, Iterable
from pathlib import Path

import pydantic
from filelock import FileLock

from cycle_assets.charts import catalogue
from cycle_assets.charts.style import Chart
from cycle_assets.config import Target
from cycle_assets.disk import entries, replacing, safe_name, write_text
from cycle_assets.home import Home
from cycle_assets.presenters import presenter_of
from cycle_assets.site.subject import Subject, stamp
from cycle_assets.store import supplements
from cycle_assets.store.results import Record
from cycle_assets.tabular import write_csv
from cycle_assets.warehouse.reading import open_warehouse
from cycle_core.parallel import progress

log = logging.getLogger(__name__)

HEADLINE, OVERVIEW = "headline", "overview"
"""In place of a method's name: the leading method's own charts, and those across methods."""
MANIFEST = "charts.json"
SUFFIXES = (".png", ".svg", ".csv")
Charts = Iterable[tuple[str, Chart]]


class Picture(pydantic.BaseModel):
    """A chart on disk. Add one of `SUFFIXES` to `stem`, which is relative to the site."""

    name: str
    title: str
    stem: str
    inches: tuple[float, float]


class Group(pydantic.BaseModel):
    """The charts in one folder, and the error that cut them short, if one did."""

    stamp: str = ""
    pictures: list[Picture] = []
    problem: str = ""


def folder_of(home: Home, target: Target) -> Path:
    return home.site / "charts" / safe_name(target.id)


def _group(folder: Path) -> Group:
    """A manifest that is missing or unreadable only costs a drawing."""
    try:
        return Group.model_validate_json((folder / MANIFEST).read_bytes())
    except (FileNotFoundError, pydantic.ValidationError):
        return Group()


def groups(home: Home, target: Target) -> dict[str, Group]:
    """What is on disk, under each method's name, `HEADLINE` and `OVERVIEW`."""
    return {folder.name: _group(folder) for folder in entries(folder_of(home, target))}


def _save(chart: Chart, stem: Path) -> None:
    for suffix in (".png", ".svg"):
        with replacing(stem.with_suffix(suffix)) as temporary:
            chart.save(temporary)
    with replacing(stem.with_suffix(".csv")) as path, path.open("w", encoding="utf-8") as out:
        write_csv(out, chart.data.columns, chart.data.itertuples(index=False))


def _files(home: Home, group: Group) -> set[Path]:
    return {home.site / f"{p.stem}{suffix}" for p in group.pictures for suffix in SUFFIXES}


def _draw(home: Home, folder: Path, shows: object, draw: Callable[[], Charts]) -> int:
    old, new = _group(folder), Group(stamp=stamp(shows))
    if old.stamp == new.stamp and not old.problem and all(map(Path.exists, _files(home, old))):
        return 0
    (folder / MANIFEST).unlink(missing_ok=True)  # it must not vouch for half-replaced files
    try:
        for name, chart in draw():
            _save(chart, folder / name)
            stem = (folder / name).relative_to(home.site).as_posix()
            inches = chart.figure.get_figwidth(), chart.figure.get_figheight()
            new.pictures.append(Picture(name=name, title=chart.title, stem=stem, inches=inches))
    except OSError:
        raise
    except Exception as error:  # one chart's fault must not cost the others their pages
        log.exception("drawing %s", folder)
        new.problem = f"{type(error).__name__}: {error}"
    for path in set(entries(folder)) - _files(home, new):
        path.unlink()
    write_text(folder / MANIFEST, new.model_dump_json())
    return len(new.pictures)


def _of_fit(charts: Callable[..., Charts], subject: Subject, record: Record) -> Charts:
    return charts(subject.load(record), subject.caption(record))


def _draw_subject(subject: Subject) -> int:
    home, target, leading = subject.home, subject.target, subject.leading
    if leading is None:
        return 0
    wanted: list[tuple[str, Record, Callable[..., Charts]]]
    wanted = [(name, record, presenter_of(name).draw) for name, record in subject.fitted.items()]
    if subject.cyclical:
        wanted.append((HEADLINE, leading, presenter_of(leading.method).draw_leading))
    folder, count = folder_of(home, target), 0
    with progress(f"{target.id} charts", len(wanted) + 1) as advance:
        for name, record, charts in wanted:
            shows = record.input_hash, subject.caption(record), supplements.names(home, record)
            draw = functools.partial(_of_fit, charts, subject, record)
            count += _draw(home, folder / name, shows, draw)
            advance(1)
        about = subject.caption(leading)
        with open_warehouse(home) as warehouse:
            overview = functools.partial(catalogue.series_charts, warehouse, target.id, about)
            count += _draw(home, folder / OVERVIEW, (subject.published(warehouse), about), overview)
        advance(1)
    if count:
        gc.collect()  # figures hold megabytes in reference cycles, which Python is slow to notice
    return count


def draw_all(home: Home, targets: Iterable[Target]) -> int:
    """Bring every chart up to date, and count those drawn."""
    with FileLock(home.lock("site")):
        return sum(_draw_subject(Subject(home, target)) for target in targets)
