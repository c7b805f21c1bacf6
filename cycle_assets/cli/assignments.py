"""Settings given on the command line as KEY=VALUE."""

import tomllib
from collections.abc import Iterable
from typing import Any

from cycle_core import InputError


def _value(text: str) -> Any:
    if text.startswith("[") and text.endswith("]"):
        return [_value(item.strip()) for item in text[1:-1].split(",") if item.strip()]
    if "," in text and not text.startswith(("{", '"', "'")):
        return _value(f"[{text}]")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
    return value if isinstance(value, int | float | str | dict) else text


def parse(assignments: Iterable[str]) -> dict[str, Any]:
    """Values are numbers, booleans, text or lists; a dot in a key reaches into a table."""
    settings: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        outer, dot, inner = key.strip().partition(".")
        if not (equals and outer):
            raise InputError(f"--set takes KEY=VALUE, not {assignment!r}")
        if not dot:
            settings[outer] = _value(text.strip())
        elif isinstance(table := settings.setdefault(outer, {}), dict):
            table[inner] = _value(text.strip())
        else:
            raise InputError(f"--set gives {outer} both a value and entries")
    return settings
