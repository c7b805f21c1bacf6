"""Units as files state them, in words or in the statistical offices' codes."""

import functools
import re
from typing import Literal

from cycle_assets.sources.files import dates

Kind = Literal["per cent", "index", "currency", "count"]

_CURRENCIES = "XDC|NAC|LCU|PPS|USD|EUR|GBP|CHF|JPY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|CNY|KRW|INR"
_WORDS: dict[Kind, str] = {
    "per cent": r"%|\b(per ?cent(age)?s?|pct|prozent|pour ?cent(age)?|por ?(centaje|ciento)"
    r"|ratio|basis points|growth rate)\b",
    "index": r"\b(index|indexes|indices?)\b|= ?100\b",
    "currency": r"[$€£¥₹]|\b(dollars?|euros?|pounds?|yen|francs?|kron[aeo]r?|pesos?|yuan|currency"
    rf"|chain(ed|.linked)|(current|constant) prices|{_CURRENCIES.lower()})\b",
    "count": r"\b(persons?|people|number|hours|tonnes|thousands?|[bm]illions?|mio|mrd)\b|^'?000$",
}
_CODES: dict[Kind, str] = {
    "per cent": "PC|PCH|PCT|PCPA|PCCH|PT|PA|PD|PP|PPCH|GR|R|RT",
    "index": "IX|IDX|INX|I[0-9]{2}",
    "currency": f"M?({_CURRENCIES})|(CLV|CP)[0-9]*",
    "count": "PS|PER|THS|NR|HW",
}
_SPELT_OUT = {
    "XDC": "National currency",
    "IX": "Index",
    "PC": "Per cent",
    "PT": "Per cent",
    "PA": "Per cent a year",
    "PS": "Persons",
    "PC_ACT": "Per cent of the labour force",
    "PT_LF": "Per cent of the labour force",
    "PT_LF_SUB": "Per cent of the labour force",
    "CP_MEUR": "Current prices, million euro",
}
_SCALES = {"3": "thousands", "6": "millions", "9": "billions", "12": "trillions"}
_OPENING = re.compile(
    r"\W*((in|en) \W*)?([$€£¥%]|[0-9]{4} ?= ?100|(per ?cent(age)?|prozent|index(?! of)|[bm]illions?"
    r"|thousands?|mio|mrd|dollars|euros?|persons|number$|(national|domestic) currency|chained"
    rf"|chain.linked|u\.?s\.? dollars?|{_CURRENCIES.lower()})\b)"
)


@functools.lru_cache(maxsize=1 << 12)
def kinds(text: str) -> tuple[Kind, ...]:
    """The kinds of unit that `text` names. The first decides, as in "per cent of GDP in euro"."""
    code = re.match(r"[A-Z0-9_]+(?=,|$)", text)
    parts = code[0].split("_") if code else []
    return tuple(
        kind
        for kind, words in _WORDS.items()
        if re.search(words, dates.fold(text).replace("_", " "))
        or any(re.fullmatch(_CODES[kind], part) for part in parts)
    )


def are_units(text: str) -> bool:
    """Whether text that has no label is a statement of units, rather than a title."""
    return len(text) < 120 and _OPENING.match(dates.fold(text)) is not None


def in_brackets(title: str) -> str:
    """The units that end a title such as "GDP (current US$)"."""
    found = re.search(r"[(\[]([^()\[\]]*)[)\]]$", title)
    return found[1] if found and kinds(found[1]) and not re.search(r"\w\.\w+\.", found[1]) else ""


def worded(unit: str, scale: str) -> str:
    """A unit with its multiplier, and with the commonest codes spelt out."""
    if volume := re.fullmatch("CLV([0-9]{2})_MEUR", unit):
        unit = f"Chain-linked volumes (20{volume[1]}), million euro"
    unit, scale = _SPELT_OUT.get(unit, unit.strip("[] ")), _SCALES.get(scale, scale.lower())
    if not re.search("thousand|illi|^[0-9,]*000$", scale) or scale in unit.lower():
        return unit
    return f"{unit}, {scale}" if unit else scale.capitalize()
