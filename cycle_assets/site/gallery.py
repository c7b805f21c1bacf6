"""Chart files for the newest results. A chart is drawn again only when what it shows changes."""

import functools
import gc
import logging
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import duckdb
import pydantic
from filelock import FileLock, Timeout

from cycle_assets.charts import catalogue
from cycle_assets.charts.style import Caption, Chart
from cycle_assets.config import Target
from cycle_assets.disk import discard, entries, replacing, safe_name, write_text
from cycle_assets.home import Home
from cycle_assets.pipeline.workers import Crew, retained, spare_cores
from cycle_assets.presenters import presenter_of
from cycle_assets.site.subject import Subject, stamp
from cycle_assets.store import supplements
from cycle_assets.store.results import Record
from cycle_assets.tabular import write_frame
from cycle_assets.warehouse.reading import open_warehouse
from cycle_core.fit import as_fit
from cycle_core.parallel import progress

log = logging.getLogger(__name__)

HEADLINE, OVERVIEW = "headline", "overview"
"""In place of a method's name: the leading method's own charts, and those across methods."""
MANIFEST = "charts.json"
SUFFIXES = (".png", ".svg", ".csv")
FEWEST_SHARED, WORKER_SECONDS = 6, 4.0
"""A worker is started only for so many groups, and for each such stretch of drawing ahead."""
MOST_MEANWHILE = 60
"""Groups to offer the workers while the warehouse is built."""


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
    only: tuple[str, ...] | None = None
    """The charts that were asked for, unless all were."""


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


def _save(home: Home, stem: Path, chart: Chart) -> Picture:
    with replacing(stem.with_suffix(".png")) as png, replacing(stem.with_suffix(".svg")) as svg:
        chart.save(png, svg)
    with replacing(stem.with_suffix(".csv")) as path, path.open("w", encoding="utf-8") as out:
        write_frame(out, chart.data)
    return Picture(
        name=stem.name,
        title=chart.title,
        stem=stem.relative_to(home.site).as_posix(),
        inches=(chart.figure.get_figwidth(), chart.figure.get_figheight()),
    )


def _files(home: Home, group: Group) -> set[Path]:
    return {home.site / f"{p.stem}{suffix}" for p in group.pictures for suffix in SUFFIXES}


@dataclass(frozen=True)
class _Job:
    """A group of charts to draw, in this process or in another."""

    home: Home
    target: Target
    group: str
    record: Record
    caption: Caption
    stamp: str
    only: tuple[str, ...] | None = None
    """The charts wanted, unless all are."""

    @property
    def folder(self) -> Path:
        return folder_of(self.home, self.target) / self.group

    def charts(self) -> Iterator[tuple[str, Chart]]:
        if self.group == OVERVIEW:
            with open_warehouse(self.home) as warehouse:
                yield from catalogue.series_charts(warehouse, self.target.id, self.caption)
            return
        fit = Subject(self.home, self.target).load(self.record)
        presenter = presenter_of(self.record.method)
        for name in (None,) if self.only is None else self.only:
            if self.group == HEADLINE:
                yield from presenter.draw_leading(as_fit(fit), self.caption, name)
            else:
                yield from presenter.draw(fit, self.caption, name)

    def is_done(self) -> bool:
        """Whether the folder holds the charts wanted, or more, and all are up to date."""
        old = _group(self.folder)
        enough = old.only is None or old.only == self.only
        whole = not old.problem and all(map(Path.exists, _files(self.home, old)))
        return old.stamp == self.stamp and enough and whole


def _save_all(job: _Job, group: Group) -> None:
    for name, chart in job.charts():
        group.pictures.append(_save(job.home, job.folder / name, chart))


def _draw(job: _Job) -> int:
    home, folder, new = job.home, job.folder, Group(stamp=job.stamp, only=job.only)
    (folder / MANIFEST).unlink(missing_ok=True)  # it must not vouch for half-replaced files
    try:
        with _collecting_once():
            _save_all(job, new)
    except OSError:
        raise
    except Exception as error:  # one chart's fault must not cost the others their pages
        log.exception("drawing %s", folder)
        new.problem = f"{type(error).__name__}: {error}"
    for path in set(entries(folder)) - _files(home, new):
        path.unlink()
    write_text(folder / MANIFEST, new.model_dump_json())
    return len(new.pictures)


@contextmanager
def _collecting_once() -> Iterator[None]:
    """Free the block's figures at its end, without a search of all older objects.

    Figures hold megabytes in reference cycles, which Python is slow to notice and slow to find.
    """
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.collect(0)
        gc.enable()


def _jobs(
    subject: Subject, warehouse: duckdb.DuckDBPyConnection | None, everything: bool
) -> Iterator[_Job]:
    """A job for each of the target's groups, which may want none of its charts.

    The overview needs the `warehouse`.
    """
    home, target, leading = subject.home, subject.target, subject.leading
    if leading is None:
        return
    choice = "all" if everything else target.charts
    main, rest = (() if choice == "none" else None), (None if choice == "all" else ())

    def of_fit(group: str, record: Record, only: tuple[str, ...] | None) -> _Job:
        caption = subject.caption(record)
        key = stamp((record.input_hash, caption, supplements.names(home, record)))
        return _Job(home, target, group, record, caption, key, only)

    if subject.cyclical:
        yield of_fit(HEADLINE, leading, main)
    if warehouse:
        about = subject.caption(leading)
        key = stamp((subject.published(warehouse), about))
        yield _Job(home, target, OVERVIEW, leading, about, key, rest)
    for name, record in subject.fitted.items():
        leads = choice == "main" and name == leading.method
        yield of_fit(name, record, tuple(presenter_of(name).main_charts) if leads else rest)


def _outstanding(home: Home, targets: Iterable[Target], everything: bool) -> list[_Job]:
    """What is to be drawn. Charts that are not wanted stay until they are out of date."""
    found = []
    with ExitStack() as stack:
        warehouse = functools.cache(lambda: stack.enter_context(open_warehouse(home)))
        for subject in (Subject(home, target) for target in targets):
            for job in _jobs(subject, warehouse(), everything) if subject.leading else ():
                if job.only == ():
                    if (old := _group(job.folder)).stamp != job.stamp or old.problem:
                        discard(job.folder)
                elif not job.is_done():
                    found.append(job)
    return found


def _workers_for(jobs_left: int, seconds_each: float) -> int:
    """How many further processes would repay their start."""
    if jobs_left < FEWEST_SHARED:
        return 0
    return min(int(jobs_left * seconds_each / WORKER_SECONDS), spare_cores())


@contextmanager
def drawing_meanwhile(home: Home, targets: Iterable[Target]) -> Iterator[None]:
    """While the block runs, let idle workers draw the charts of targets that have none yet.

    They replace nothing that is published, so the site stays whole if the block fails. `draw_all`
    later does what they leave.
    """
    with ExitStack() as stack:
        if stack.enter_context(retained()) and catalogue.all_built_in():
            new = [target for target in targets if not folder_of(home, target).exists()]
            with suppress(Timeout):  # another run is drawing
                stack.enter_context(FileLock(home.lock("site"), timeout=0))
                jobs = (job for target in new for job in _jobs(Subject(home, target), None, False))
                wanted = islice((job for job in jobs if job.only != ()), MOST_MEANWHILE)
                crew = stack.enter_context(Crew(_draw, wanted))
                crew.hire(crew.at_hand)
                stack.callback(crew.dismiss)
        yield


def draw_all(home: Home, targets: Iterable[Target], everything: bool = False) -> int:
    """Bring the charts up to date, and count those drawn.

    They are those that each target's setting `charts` asks for, or else `everything`.
    """
    count = 0
    with FileLock(home.lock("site")):
        jobs = _outstanding(home, targets, everything)
        shareable, start = catalogue.all_built_in(), time.process_time()
        with progress("charts", len(jobs)) as advance, Crew(_draw, jobs) as crew:
            crew.hire(crew.at_hand if shareable else 0)
            for done, drawn in enumerate(crew, 1):
                count += drawn
                advance(1)
                if count and shareable:
                    crew.hire(_workers_for(crew.left, (time.process_time() - start) / done))
    return count
