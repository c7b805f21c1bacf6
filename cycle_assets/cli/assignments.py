"""Settings given on the command line as KEY=VALUE."""

import tomllib
from collections.abc import Iterable
from typing import Any

from cycle_core import InputError

MAX_LENGTH = 10_000
MAX_DEPTH = 10
_WORDS = {"true": True, "false": False, "null": None}


def _items(text: str) -> list[str]:
    """Split at the commas that no bracket or quote encloses."""
    items, depth, quote = [""], 0, ""
    for letter in text:
        if letter == "," and not (depth or quote):
            items.append("")
            continue
        items[-1] += letter
        if quote or letter in "\"'":
            quote = "" if letter == quote else quote or letter
        else:
            depth += (letter in "[({") - (letter in "])}")
        if depth > MAX_DEPTH:
            raise InputError(f"--set takes lists nested up to {MAX_DEPTH} deep")
    return items


def _value(text: str) -> Any:
    text = text.strip()
    if len(items := _items(text)) > 1:
        return [_value(item) for item in items if item.strip()]
    if text[:1] + text[-1:] in ("[]", "()"):
        return _value(text[1:-1] + ",")
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        value = tomllib.loads(f"value = {'0' * text.startswith('.')}{text}")["value"]
    except ValueError:
        return text
    return value if isinstance(value, int | float | str | dict) else text


def parse(assignments: Iterable[str]) -> dict[str, Any]:
    """Values are numbers, booleans, text or lists; a dot in a key reaches into a table."""
    settings: dict[str, Any] = {}
    for assignment in assignments:
        if len(assignment) > MAX_LENGTH:
            raise InputError(f"--set takes up to {MAX_LENGTH:,} characters")
        key, equals, text = assignment.partition("=")
        outer, dot, inner = key.strip().partition(".")
        if not (equals and outer and text.strip()):
            raise InputError(f"--set takes KEY=VALUE, not {assignment!r}")
        outer = outer.replace("-", "_")
        table = settings.setdefault(outer, {}) if dot else settings
        if not isinstance(table, dict) or (inner if dot else outer) in table:
            raise InputError(f"--set gives {key.strip()} twice")
        table[inner if dot else outer] = _value(text)
    return settings
