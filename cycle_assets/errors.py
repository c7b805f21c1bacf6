"""Failures that are not the user's mistake. Those are `cycle_core.InputError`."""


class RunError(RuntimeError):
    """Work that could not be finished, with a message that says why."""
