"""The newest figures of a vintage's work, for the assets to show."""

import json
from collections.abc import Callable, Sequence
from typing import Any

from cycle_assets.config import Config, Target
from cycle_assets.home import Home
from cycle_assets.pipeline import modelling
from cycle_assets.store import parquet, results
from cycle_core import registry
from cycle_core.registry import Method

Reading = dict[str, Any]
LAST_CYCLE = """select result, strftime(date, '%Y-%m') as period, cycle, lower, upper from files
    where cycle is not null and result in ? qualify date = max(date) over (partition by result)"""


def of_stage(
    home: Home, config: Config, targets: Sequence[Target], vintage: str, stage: str
) -> list[Reading]:
    """What a stage says of the last date: from its fresh arrays, or else from the stored result."""
    found = []
    for target, method, needed in modelling.plans(
        home, config, targets, [vintage], lambda method: stage in method.stages
    ):
        if needed.tasks:
            newest = method.newest(modelling.stages_done(home, method, needed.tasks[0]))
        else:
            held = results.current([*results.records(home, target.id), *needed.settled])
            record = held.get((method.name, vintage))
            newest = json.loads(record.details).get("newest", {}) if record else {}
        if stage in newest:
            found.append({"series": target.id, "vintage": vintage, **newest[stage]})
    return found


def of_results(
    home: Home, targets: Sequence[Target], vintage: str, wanted: Callable[[Method], bool]
) -> list[Reading]:
    """Each wanted method's cycle at its last date."""
    fitted = [
        record
        for held in modelling.held_records(home, targets, [vintage])
        for record in held
        if record.status == "ok" and wanted(registry.lookup(record.method))
    ]
    if not (paths := results.table_files(home, fitted, "components")):
        return []
    rows = parquet.read(paths, LAST_CYCLE, [record.result for record in fitted]).set_index("result")
    last = rows.astype(object).where(rows.notna(), None).to_dict("index")
    return [
        {"series": r.series_id, "method": r.method, "vintage": vintage, **last[r.result]}
        for r in fitted
        if r.result in last
    ]
