"""The site's HTML."""

from collections.abc import Iterable

import jinja2

from cycle_assets.config import Target
from cycle_assets.home import Home
from cycle_assets.site import gallery
from cycle_assets.store import results
from cycle_assets.store.files import write_text


def write_site(home: Home, targets: Iterable[Target]) -> None:
    sections = []
    for target in targets:
        newest = results.newest(home, target.id)
        found = [newest[method] for method in target.methods if method in newest]
        sections.append(
            {
                "id": target.id,
                "overview": gallery.pictures(home, target, gallery.OVERVIEW),
                "fits": [
                    (r, gallery.pictures(home, target, r.method) if r.status == "ok" else [])
                    for r in found
                ],
            }
        )
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cycle_assets.site"), autoescape=True
    )
    write_text(
        home.site / "index.html", environment.get_template("index.html").render(sections=sections)
    )
