"""Failures that are not the user's mistake. Those are `cycle_core.InputError`."""

from cycle_core import InputError


class RunError(RuntimeError):
    """Work that could not be finished, with a message that says why."""


class DamagedError(RunError):
    """A file of the store cannot be read. The message names it, and the remedy."""


class DamagedSourceError(DamagedError, InputError):
    """It holds what a source gave. Like any bad input, that fails one series and not the rest."""
