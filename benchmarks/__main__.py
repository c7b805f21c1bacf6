"""Run every benchmark, or those named: python -m benchmarks [NAME]...

A benchmark is a module here named speed_* or study_*, with a function `run`. A name selects
the modules that it begins, so `speed` runs all the speed benchmarks.
"""

import pkgutil
import sys
from importlib import import_module

import benchmarks
from benchmarks import harness


def main(wanted: list[str]) -> None:
    found = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    known = [name for name in found if name.startswith(("speed_", "study_"))]
    chosen = [name for name in known if name.startswith(tuple(wanted or known))]
    if not chosen:
        sys.exit(f"no such benchmark; choose from {', '.join(known)}")
    for name in chosen:
        module = import_module(f"benchmarks.{name}")
        print(f"{name}: {(module.__doc__ or '').splitlines()[0]}", flush=True)
        try:
            module.run()
        except harness.NeedsReferenceError as reason:
            print(f"  the rest is skipped: {reason}")
    print(f"Targets missed: {'; '.join(harness.missed) or 'none'}")


main(sys.argv[1:])
