"""How each family of methods is shown: its headline, labels, charts and rank."""

import functools
import pkgutil
from importlib import import_module

from cycle_assets.presenters.general import Presenter


@functools.cache
def _by_method() -> dict[str, Presenter]:
    found: dict[str, Presenter] = {}
    for module in pkgutil.iter_modules(__path__, f"{__name__}."):
        for value in vars(import_module(module.name)).values():
            if isinstance(value, type) and issubclass(value, Presenter):
                found |= dict.fromkeys(value.ranks, value())
    return found


def presenter_of(method: str) -> Presenter:
    return _by_method().get(method) or Presenter()


def rank(method: str) -> int:
    return presenter_of(method).ranks.get(method, 0)
