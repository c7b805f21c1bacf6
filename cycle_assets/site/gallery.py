"""Chart files for the newest results. A chart is drawn again only when what it shows changes."""

import functools
import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from filelock import FileLock

from cycle_assets import charts
from cycle_assets.charts import catalogue
from cycle_assets.charts.style import Caption, Chart
from cycle_assets.config import Target
from cycle_assets.home import Home
from cycle_assets.sources import sample
from cycle_assets.store import observations, results
from cycle_assets.store.files import entries, replacing, safe_name, write_text
from cycle_assets.store.results import Record
from cycle_assets.tabular import write_csv
from cycle_assets.warehouse.reading import open_warehouse
from cycle_core.parallel import progress
from cycle_core.transforms import TRANSFORMS

OVERVIEW = "overview"
"""In place of a method's name, for the charts across methods and vintages."""


@dataclass(frozen=True)
class Picture:
    """A chart on disk. Add .png, .svg or .csv to `stem`, which is relative to the site."""

    name: str
    title: str
    stem: str


def caption(home: Home, target: Target, record: Record) -> Caption:
    base, how = next(iter(target.transforms.items()))
    history = observations.load(home, base)
    units = history.units if history else ""
    title = target.title or (history.title if history and target.kind == "series" else target.id)
    known = sample.catalogue()
    agencies = sorted({known[name]["agency"] for name in target.transforms if name in known})
    sources = {
        "sample": f"bundled sample ({', '.join(agencies)})",
        "fred": "FRED",
        "file": "imported file",
    }
    return Caption(
        title=title,
        source=", ".join(sources.get(name, name) for name in record.source.split(", ")),
        vintage=f"{record.vintage}, data released {record.released}",
        units={"log": "100 × log", "level": units}.get(how, "per cent"),
        cycle_units=TRANSFORMS[how].cycle_units or units.replace("Per cent", "percentage points"),
        recessions=target.recessions,
    )


@functools.cache
def _code_stamp() -> str:
    sources = sorted(Path(charts.__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _folder(home: Home, target: Target, group: str) -> Path:
    return home.site / "charts" / safe_name(target.id) / group


def _manifest(folder: Path) -> dict[str, object]:
    path = folder / "charts.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


def pictures(home: Home, target: Target, group: str) -> list[Picture]:
    """The charts on disk for one method, or for `OVERVIEW`."""
    listed = _manifest(_folder(home, target, group)).get("pictures")
    return [Picture(**entry) for entry in listed] if isinstance(listed, list) else []


def _draw(
    home: Home, folder: Path, shows: object, draw: Callable[[], Iterable[tuple[str, Chart]]]
) -> int:
    stamp = hashlib.sha256(repr((_code_stamp(), shows)).encode()).hexdigest()
    if _manifest(folder).get("stamp") == stamp:
        return 0
    drawn = []
    for name, chart in draw():
        for suffix in (".png", ".svg"):
            with replacing(folder / f"{name}{suffix}") as temporary:
                chart.save(temporary)
        with (
            replacing(folder / f"{name}.csv") as temporary,
            temporary.open("w", encoding="utf-8") as out,
        ):
            write_csv(out, chart.data.columns, chart.data.itertuples(index=False))
        drawn.append(Picture(name, chart.title, (folder / name).relative_to(home.site).as_posix()))
    for path in entries(folder):
        if path.stem not in {picture.name for picture in drawn}:
            path.unlink()
    write_text(
        folder / "charts.json", json.dumps({"stamp": stamp, "pictures": [asdict(p) for p in drawn]})
    )
    return len(drawn)


def _charts_of(home: Home, record: Record, about: Caption) -> Iterable[tuple[str, Chart]]:
    return catalogue.fit_charts(results.load_fit(home, record), about)


def _draw_target(home: Home, target: Target) -> int:
    newest = results.newest(home, target.id)
    fitted = [r for method in target.methods if (r := newest.get(method)) and r.status == "ok"]
    if not fitted:
        return 0
    count = 0
    with progress(f"{target.id} charts", len(fitted) + 1) as advance:
        for record in fitted:
            about = caption(home, target, record)
            draw = functools.partial(_charts_of, home, record, about)
            count += _draw(
                home, _folder(home, target, record.method), (record.input_hash, about), draw
            )
            advance(1)
        about = caption(home, target, max(fitted, key=lambda record: record.vintage))
        with open_warehouse(home) as warehouse:
            state = warehouse.execute(
                """select bit_xor(hash(method, vintage, input_hash)) from fits where series_id = $1
                union all
                select bit_xor(hash(observations)) from observations where series_id = $1""",
                [target.id],
            ).fetchall()
            overview = functools.partial(catalogue.series_charts, warehouse, target.id, about)
            count += _draw(home, _folder(home, target, OVERVIEW), (state, about), overview)
        advance(1)
    return count


def draw_all(home: Home, targets: Iterable[Target]) -> int:
    """Bring every chart up to date, and count those drawn."""
    with FileLock(home.lock("site")):
        return sum(_draw_target(home, target) for target in targets)
