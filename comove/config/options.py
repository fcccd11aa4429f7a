"""A command's options, under the same rules as the section of a config that they stand for."""

from typing import Any, TypeVar

from pydantic import ValidationError

from comove.base.errors import UsageError
from comove.config.fields import Section
from comove.config.reading import explain

Kind = TypeVar("Kind", bound=Section)


def options_as(section: type[Kind], options: dict[str, Any]) -> Kind:
    try:
        return section.model_validate(options)
    except ValidationError as error:
        keys, message = explain(error.errors()[0])
        others = {"variables": "EXPRESSION", "scenarios": "--assume", "url": "EXPRESSION", "sdmx": "EXPRESSION"}
        option = others.get(str(keys[0]), f"--{str(keys[0]).replace('_', '-')}")
        raise UsageError(f"{option}: {message}") from None
