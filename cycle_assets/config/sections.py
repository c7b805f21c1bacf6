"""What every section of juglar.toml takes."""

from typing import Annotated, Any

import pydantic

Date = Annotated[str, pydantic.BeforeValidator(str)]


class Section(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", frozen=True)


class Modelled(Section):
    title: str | None = None
    methods: list[str] | None = None
    settings: dict[str, dict[str, Any]] = {}
    start: Date | None = None
    end: Date | None = None
    recessions: bool | None = None
