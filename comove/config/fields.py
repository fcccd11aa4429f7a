"""The kinds of value that a config holds, and what all its sections share."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from comove.base.errors import nearest_name
from comove.base.frozen import Frozen
from comove.base.periods import period_span
from comove.config import expressions, forms
from comove.config.addresses import is_web_address
from comove.config.environment import PLACEHOLDER


class KeyedError(ValueError):
    """A mistake that lies at `keys` below the section being validated."""

    def __init__(self, message: str, *keys: str) -> None:
        super().__init__(message)
        self.keys = keys


def count_or(*words: str) -> PlainValidator:
    def validate(value: Any) -> int | str:
        if (word := forms.choice(value)) in words:
            return word
        if count := re.fullmatch(r"\+?([0-9]{1,18})(\.0*)?", str(value).strip()):
            return int(count[1])
        hint = nearest_name(value, words) if isinstance(value, str) else ""
        raise ValueError(f"Expected {', '.join(words)} or a whole number from 0, not '{value}'. {hint}")

    return PlainValidator(validate)


def _period(value: Any) -> str:
    period_span(str(value))
    return str(value).strip().upper()


def _periods(value: Any) -> str:
    """Check that a value is one period, or FIRST..LAST."""
    ends = [_period(part) for part in str(value).split("..", 1)]
    if period_span(ends[0])[0] > period_span(ends[-1])[1]:
        raise ValueError(f"'{value}' ends before it starts.")
    return "..".join(ends)


def _expression(value: Any) -> str:
    if value is None:
        raise ValueError("Expected a series id or an expression after the colon.")
    expressions.parse(str(value))
    return str(value).strip()


def as_list(value: Any) -> Any:
    return [] if value is None else [value] if isinstance(value, str | int) else value


def require_names(names: Iterable[str], pattern: str, rule: str) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if not re.fullmatch(pattern, name):
            raise KeyedError(f"'{name}' cannot be a name. {rule}", name)
        if seen.setdefault(name.lower(), name) != name:
            raise KeyedError(f"'{name}' and '{seen[name.lower()]}' differ only in letter case.", name)


def _web_address(url: str) -> str:
    if not (url.startswith("${") or is_web_address(re.sub(PLACEHOLDER, "1", url))):
        raise ValueError("Only an address that starts with http:// or https:// is fetched.")
    return url


def _by_variable(value: Any, info: ValidationInfo) -> Any:
    if "variables" not in info.data:  # their own mistake is the one to report
        return {}
    names = list(info.data["variables"])
    if info.field_name == "coefficients":
        return forms.by_regressor(value, names)
    return forms.by_variable(value, names, "variable")


def _alert_gap(value: Any, as_number: ValidatorFunctionWrapHandler) -> float:
    try:
        return as_number(value)
    except ValidationError:
        raise ValueError(f"Expected one number of standard deviations above zero, such as 2, not '{value}'.") from None


WebAddress = Annotated[str, BeforeValidator(lambda url: str(url).strip()), AfterValidator(_web_address)]
Period = Annotated[str, BeforeValidator(_period)]
Periods = Annotated[str, BeforeValidator(_periods)]
Expression = Annotated[str, BeforeValidator(_expression)]
SeriesId = Annotated[str, Field(min_length=1), AfterValidator(expressions.canonical_id)]
Strings = Annotated[list[str], BeforeValidator(as_list)]
Text = Annotated[str, Field(coerce_numbers_to_str=True)]
FiscalYear = Annotated[Text, AfterValidator(forms.fiscal_year)]
Number = Annotated[float, BeforeValidator(forms.numeral)]
AlertGap = Annotated[Number, Field(gt=0), WrapValidator(_alert_gap)]
AnyCase = BeforeValidator(forms.choice)
ByVariable = BeforeValidator(_by_variable)
LagChoice = Annotated[int | Literal["aic", "bic"], count_or("aic", "bic")]


class Section(Frozen):
    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise KeyedError(f"Unknown key '{key}'. {nearest_name(key, cls.model_fields)}", key)
        return {} if data is None else data


class Sampled(Section):
    start: Period | None = None
    end: Period | None = None

    @property
    def first_day(self) -> date:
        return period_span(self.start)[0] if self.start else date.min

    @property
    def last_day(self) -> date:
        return period_span(self.end)[1] if self.end else date.max

    @model_validator(mode="after")
    def _start_before_end(self) -> Self:
        if self.first_day > self.last_day:
            raise KeyedError(f"The start, {self.start}, is after the end, {self.end}.", "start")
        return self
