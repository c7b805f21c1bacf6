"""The assets that publish charts and pages."""

import base64
from pathlib import Path

import dagster as dg

from cycle_assets.orchestration.refitting import RESULTS
from cycle_assets.orchestration.scope import Scope, run_vintages
from cycle_assets.pipeline import modelling
from cycle_assets.site import gallery, pages
from cycle_assets.site.gallery import Group
from cycle_assets.site.subject import Subject

PREVIEWS = 4
READS = ["raw_observations", *RESULTS, "warehouse"]
"""Titles and units, each method's newest result, and the tables across vintages."""


def _preview(path: Path) -> dg.MetadataValue[str]:
    return dg.MetadataValue.md(
        f"![chart](data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()})"
    )


@dg.asset(deps=["comparisons", *READS], group_name="charts", kinds={"matplotlib"})
def charts(scope: Scope) -> dg.MaterializeResult:
    """PNG, SVG and CSV files of the newest results, with previews of the first few."""
    home, config, _ = scope.open()
    targets = config.targets()
    drawn = gallery.draw_all(home, targets)
    shown = [
        (f"{target.id} {picture.name}", home.site / f"{picture.stem}.png")
        for target in targets[:PREVIEWS]
        if (leading := Subject(home, target).leading)
        for picture in gallery.groups(home, target).get(leading.method, Group()).pictures[:2]
    ]
    return dg.MaterializeResult(
        metadata={"drawn": drawn, **{name: _preview(path) for name, path in shown}}
    )


@dg.asset(
    deps=[charts, "comparisons", *READS],
    group_name="charts",
    kinds={"python"},
    check_specs=[
        dg.AssetCheckSpec(
            "every_fit_succeeded", asset="site", blocking=True,
            description="Fails the run, once the rest is published, if a fit or a chart failed.",
        )
    ],
)  # fmt: skip
def site(context: dg.AssetExecutionContext, scope: Scope) -> dg.MaterializeResult:
    """site/index.html and its pages: static, and readable from disk."""
    home, config, targets = scope.open()
    faults = pages.write_site(home, config.targets())
    failed = modelling.failures(home, targets, run_vintages(context)) + faults
    return dg.MaterializeResult(
        metadata={"path": dg.MetadataValue.path(home.site / "index.html")},
        check_results=[
            dg.AssetCheckResult(passed=not failed, description="\n".join(failed) or None)
        ],
    )
