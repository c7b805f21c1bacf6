"""What shortens the wait for a refresh that has work to do."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from cycle_assets import config
from cycle_assets.cli.common import say, show_progress
from cycle_assets.config import Target
from cycle_assets.home import Home
from cycle_assets.pipeline import compiling, workers
from cycle_core import registry
from cycle_core.parallel import Advance, reporting


class _Herald:
    """Shows progress, and says the lead's headline as soon as its new result is stored.

    That is when the report on its fit has ended and the next one begins.
    """

    def __init__(self, home: Home, lead: Target) -> None:
        from cycle_assets.presenters import rank

        self.home, self.lead = home, lead
        self.awaited, self.due = f"{lead.id} {min(lead.methods, key=rank)}", False

    @contextmanager
    def __call__(self, label: str, total: int) -> Iterator[Advance]:
        from cycle_assets.site.standing import first_word

        if self.due and (line := first_word(self.home, self.lead)):
            say(line)
        self.due = False
        with show_progress(label, total) as advance:
            yield advance
        self.due = label == self.awaited


def _get_ready(module: str) -> None:
    import_module(module)
    registry.methods()


@contextmanager
def shortened(home: Home) -> Iterator[None]:
    """Keep workers from step to step, compile ahead, and give the headline early. Not on a cluster.

    A first refresh has every fit to do, so a worker starts while this process imports Dagster.
    """
    settings = config.load(home)
    if settings.executor != "local" or not (targets := settings.targets()):
        yield
        return
    fits = 0 if home.warehouse.exists() else sum(len(target.methods) for target in targets)
    with workers.Crew(_get_ready, ["cycle_assets.site.pages"]) as crew:
        crew.hire(workers.worth_starting(fits))
        with compiling.ahead(targets, say), reporting(_Herald(home, targets[0])):
            yield
