"""The product around `cycle_core`: sources, store, warehouse, charts, Dagster and the commands.

The command line, juglar.toml, the warehouse and `load_sample` are its stable interface. Its modules
are internal.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cycle_assets.sources.sample import load_sample

__all__ = ["load_sample"]


def __getattr__(name: str) -> Any:
    """`load_sample` is imported on first use, so that the commands start without pandas."""
    if name == "load_sample":
        from cycle_assets.sources.sample import load_sample

        return load_sample
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
