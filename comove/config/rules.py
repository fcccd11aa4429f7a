"""Rules by their names in Great Expectations. It takes seconds to import, so import this module late."""

import logging
import os
from collections.abc import Mapping, Sequence
from typing import Any

from comove.base.errors import nearest_name

os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
logging.getLogger("great_expectations").setLevel(logging.ERROR)

import great_expectations as gx  # noqa: E402
from great_expectations.expectations.registry import (  # noqa: E402
    get_expectation_impl,
    list_registered_expectation_implementations,
)

logging.getLogger("great_expectations.data_context.types.base").setLevel(logging.ERROR)  # it sets its own on import

__all__ = ["expectation", "gx", "user_expectations"]

COLUMNS = ("date", "value")


def expectation(name: str, **arguments: Any) -> Any:
    return get_expectation_impl(name)(**arguments)


def user_expectations(rules: Sequence[Mapping[str, Mapping[str, Any]]]) -> list[Any]:
    """Build the rules of a config; `column` defaults to the values. Raises ValueError on a mistake."""
    known = list_registered_expectation_implementations()
    built = []
    for name, arguments in (item for rule in rules for item in rule.items()):
        if name not in known:
            raise ValueError(f"Great Expectations has no '{name}'. {nearest_name(name, known)}")
        fields: Any = get_expectation_impl(name).__fields__
        for key in arguments:
            if key not in fields:
                raise ValueError(f"{name} takes no '{key}'. {nearest_name(key, fields)}")
        if arguments.get("column", "value") not in COLUMNS:
            raise ValueError(f"{name}: a series has the columns 'date' and 'value' only.")
        try:
            built.append(expectation(name, **({"column": "value"} if "column" in fields else {}) | dict(arguments)))
        except ValueError as error:
            raise ValueError(f"{name}: {' '.join(str(error).split())}") from None
    return built
