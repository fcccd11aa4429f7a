"""What a config may say. docs/configuration.md describes each key."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Annotated, Any, Literal, Self
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)

from comove.base.errors import nearest_name
from comove.base.frozen import Frozen
from comove.base.periods import RelationFrequency, period_span
from comove.config import expressions, forms
from comove.config.addresses import is_deliverable, is_web_address
from comove.config.cron import require_cron
from comove.config.environment import PLACEHOLDER
from comove.config.sdmx_key import PROVIDERS, sdmx_key
from comove.stats.types import MAX_HORIZON, MAX_VARIABLES, JohansenCase, Trend

DECLARED_TERMS = ("trend", "seasonal", "outliers", "shifts_after")
LONGEST_HORIZON_YEARS = 100


class KeyedError(ValueError):
    """A mistake that lies at `keys` below the section being validated."""

    def __init__(self, message: str, *keys: str) -> None:
        super().__init__(message)
        self.keys = keys


def _count_or(*words: str) -> PlainValidator:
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
    """One period, or FIRST..LAST."""
    ends = [_period(part) for part in str(value).split("..", 1)]
    if period_span(ends[0])[0] > period_span(ends[-1])[1]:
        raise ValueError(f"'{value}' ends before it starts.")
    return "..".join(ends)


def _expression(value: Any) -> str:
    expressions.parse(str(value))
    return str(value).strip()


def _listed(value: Any) -> Any:
    return [] if value is None else [value] if isinstance(value, str | int) else value


def _require_names(names: Iterable[str], pattern: str, rule: str) -> None:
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


WebAddress = Annotated[str, BeforeValidator(lambda url: str(url).strip()), AfterValidator(_web_address)]
Period = Annotated[str, BeforeValidator(_period)]
Periods = Annotated[str, BeforeValidator(_periods)]
Expression = Annotated[str, BeforeValidator(_expression)]
SeriesId = Annotated[str, Field(min_length=1), AfterValidator(expressions.canonical_id)]
Strings = Annotated[list[str], BeforeValidator(_listed)]
Text = Annotated[str, Field(coerce_numbers_to_str=True)]
Number = Annotated[float, BeforeValidator(forms.numeral)]
AnyCase = BeforeValidator(forms.choice)
LagChoice = Annotated[int | Literal["aic", "bic"], _count_or("aic", "bic")]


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


class Relation(Sampled):
    title: Text | None = None
    description: Text | None = None
    frequency: Annotated[RelationFrequency, AnyCase]
    variables: Annotated[dict[str, Expression], BeforeValidator(forms.named_variables)]
    labels: dict[str, Text] = {}
    vector: dict[str, Number] | None = None
    coefficients: dict[str, Number] | None = None
    lags: LagChoice = "aic"
    dols_lags: Annotated[int | Literal["auto"], _count_or("auto")] = "auto"
    unit_root_trend: Annotated[Literal["auto", Trend], AnyCase] = "auto"
    johansen_case: Annotated[Literal["auto", JohansenCase], AnyCase] = "auto"
    trend: bool = False
    seasonal: bool = False
    outliers: Annotated[list[Periods], BeforeValidator(_listed)] = []
    shifts_after: Annotated[list[Period], BeforeValidator(_listed)] = []
    rank: Annotated[int | Literal["auto"], _count_or("auto")] = "auto"
    monitor: dict[Literal["from", "until"], Period] | None = None
    alert_gap: Annotated[Number, Field(gt=0)] | None = None
    recessions: bool = False
    horizon: Annotated[int, BeforeValidator(forms.numeral), Field(ge=1, le=MAX_HORIZON)] | None = None
    scenarios: dict[Text, dict[str, dict[Periods, Number]]] = {}

    @property
    def alone(self) -> bool:
        """Whether it is one series."""
        return len(self.variables) == 1

    @property
    def terms(self) -> list[expressions.Term]:
        found = (term for text in self.variables.values() for term in expressions.terms(expressions.parse(text)))
        return list(dict.fromkeys(found))

    @property
    def series_ids(self) -> list[str]:
        return list(dict.fromkeys(term.series_id for term in self.terms))

    @property
    def current_ids(self) -> set[str]:
        """The series that should go on: not those that only extend another backwards."""
        nodes = map(expressions.parse, self.variables.values())
        return {term.series_id for node in nodes for term in expressions.current_terms(node)}

    @property
    def across_periods(self) -> set[str]:
        """Which of lag, diff and splice it uses."""
        parts = (part for text in self.variables.values() for part in expressions.walk(expressions.parse(text)))
        found = {part.operator for part in parts if isinstance(part, expressions.Operation)}
        return found.intersection(expressions.ACROSS_PERIODS)

    @property
    def reach(self) -> tuple[date, date]:
        """The days that it may draw on. Lags reach before the start, and a splice may be joined after the end."""
        found = self.across_periods
        return date.min if found else self.first_day, date.max if "splice" in found else self.last_day

    def label(self, variable: str) -> str:
        return self.labels.get(variable, variable)

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments of `comove.stats.analyze`."""
        keys = ("vector", "coefficients", "lags", "dols_lags", "unit_root_trend", "johansen_case", "rank", "monitor")
        return {key: getattr(self, key) for key in (*keys, *DECLARED_TERMS, "horizon", "scenarios")}

    @property
    def shape(self) -> dict[str, Any]:
        """The settings that bear on its estimates."""
        shown = {"title", "description", "labels", "recessions"}
        return self.model_dump(exclude=shown | {"monitor", "alert_gap", "horizon", "scenarios"})

    @field_validator("variables")
    @classmethod
    def _usable_variables(cls, variables: dict[str, str]) -> dict[str, str]:
        if not 1 <= len(variables) <= MAX_VARIABLES:
            raise ValueError(f"A relation needs 1 to {MAX_VARIABLES} variables, not {len(variables)}.")
        rule = "Use letters, digits and _, but not 'const' or 'date'."
        _require_names(variables, r"(?!(?i:const|date)$)\w{1,64}", rule)
        return variables

    @field_validator("labels", "vector", "coefficients", mode="before")
    @classmethod
    def _by_variable(cls, value: Any, info: ValidationInfo) -> Any:
        if "variables" not in info.data:  # their own mistake is the one to report
            return {}
        names = list(info.data["variables"])
        if info.field_name == "coefficients":
            return forms.by_variable(value, names[1:], "regressor")
        return forms.by_variable(value, names, "variable")

    @field_validator("scenarios")
    @classmethod
    def _as_variables_are_spelled(cls, scenarios: dict[str, dict[str, Any]], info: ValidationInfo) -> dict[str, Any]:
        """An unknown variable costs its scenario alone, so it is left for the analysis to name."""
        names = list(info.data.get("variables", ()))
        return {name: forms.by_variable(assumed, names, "variable") for name, assumed in scenarios.items()}

    @model_validator(mode="after")
    def _names_are_variables(self) -> Self:
        names = list(self.variables)
        for key in ("labels", "vector", "coefficients"):
            valid, noun = (names[1:], "regressor") if key == "coefficients" else (names, "variable")
            for name in getattr(self, key) or ():
                if name not in valid:
                    message = f"'{name}' is not a {noun} of this relation. {nearest_name(name, valid)}"
                    raise KeyedError(message, key, name)
        if self.vector is not None and not any(self.vector.values()):
            raise KeyedError("The vector needs a weight that is not zero.", "vector")
        if self.vector and self.coefficients:
            raise KeyedError("Give vector or coefficients, not both.", "coefficients")
        return self

    @model_validator(mode="after")
    def _terms_fit(self) -> Self:
        highest = max(1, len(self.variables) - 1)
        if self.rank != "auto" and not 1 <= self.rank <= highest:
            raise KeyedError(f"The rank must be auto, or from 1 to {highest}.", "rank")
        if self.monitor is not None:
            if len(self.monitor) < 2:
                raise KeyedError("A monitor needs from and until, as in {from: 2024Q1, until: 2033Q4}.", "monitor")
            first, last = period_span(self.monitor["from"])[0], period_span(self.monitor["until"])[1]
            if not 0 <= (last - first).days <= 366 * LONGEST_HORIZON_YEARS:
                raise KeyedError(f"until must lie within {LONGEST_HORIZON_YEARS} years after from.", "monitor", "until")
        if self.seasonal and self.frequency == "annual":
            raise KeyedError("Annual data have no seasons.", "seasonal")
        if self.trend and self.johansen_case not in ("auto", "restricted_trend", "trend"):
            raise KeyedError(f"johansen_case: {self.johansen_case} has no trend. Make it auto.", "trend")
        return self


class SeriesSettings(Section):
    file: str | None = None
    url: WebAddress | None = None
    sdmx: Annotated[str, AfterValidator(lambda text: str(sdmx_key(text)))] | None = None
    sheet: Text | None = None
    column: Text | None = None
    where: dict[str, Text] = {}
    date: list[Text] = Field([], max_length=3)
    date_format: str | None = None
    header: int | Literal["none"] | None = None
    missing: list[Text] = []
    title: Text | None = None
    units: Text | None = None
    originator: Text | None = None
    checks: list[dict[str, Annotated[dict[str, Any], AfterValidator(forms.rule_arguments)]]] = []

    @property
    def own_source(self) -> Literal["file", "url", "sdmx"] | None:
        return "file" if self.file else "url" if self.url else "sdmx" if self.sdmx else None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if len(given := [key for key in ("file", "url", "sdmx") if getattr(self, key)]) > 1:
            raise KeyedError(f"A series has one source, not both {given[0]} and {given[1]}.", given[1])
        for key in ("sheet", "column", "where", "date", "date_format", "header", "missing") if self.sdmx else ():
            if getattr(self, key):
                raise KeyedError(f"{key} is for a file or a url. An SDMX key names its series alone.", key)
        return self

    @field_validator("date", "missing", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [] if value is None else [value]

    @field_validator("header", mode="before")
    @classmethod
    def _line_or_none(cls, header: Any) -> Any:
        text = str(header).strip().lower()
        if header is None or text in ("none", "false"):
            return None if header is None else "none"
        if not text.isdecimal() or not int(text):
            raise ValueError(f"Expected the number of the headings' line, counted from 1, or none, not '{header}'.")
        return int(text)

    @field_validator("date_format")
    @classmethod
    def _known_codes(cls, date_format: str | None) -> str | None:
        for spelling in [] if date_format is None else date_format.split("|"):
            codes = re.findall("%-?(.?)", spelling.replace("%%", ""))
            if unknown := [code for code in codes if not code or code not in "YGymbBqdjVuHIMSfpzZaA*"]:
                raise ValueError(f"'%{unknown[0]}' is no code of a date. Use %Y, %y, %m, %b, %q, %d, %j or %V.")
            parts = [code.replace("B", "b") for code in codes if code != "*"]
            if not set(parts) & set("YGy") or len(set(parts)) < len(parts):
                raise ValueError("A date_format needs a year, %Y or %y, and each code at most once, as in '%d/%m/%Y'.")
        return date_format

    @field_validator("checks")
    @classmethod
    def _known_expectations(cls, checks: list[dict[str, dict[str, Any]]]) -> list[dict[str, dict[str, Any]]]:
        if checks:
            from comove.config.rules import user_expectations

            user_expectations(checks)
        return checks


class HttpSettings(Section):
    timeout_seconds: float = Field(20, gt=0)
    attempts: int = Field(4, ge=1)
    backoff_seconds: float = Field(1, ge=0)
    requests_per_minute: int = Field(100, ge=1)


class FredSettings(HttpSettings):
    workers: int = Field(4, ge=1, le=32)


class ProviderSettings(Section):
    url: WebAddress


class ReportSettings(Section):
    keep_runs: int = Field(30, ge=1)
    templates: str | None = None
    url: str | None = None

    @field_validator("url")
    @classmethod
    def _whole_address(cls, url: str | None) -> str | None:
        if url is not None and not (is_web_address(url) or url.startswith("file://")):
            raise ValueError("The report's url must start with http://, https:// or file://.")
        return url


class Schedule(Section):
    cron: str = "0 2 * * *"
    timezone: str = "America/Chicago"

    @field_validator("cron")
    @classmethod
    def _valid_cron(cls, cron: str) -> str:
        require_cron(cron)
        return cron

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, timezone: str) -> str:
        known = available_timezones()
        if (timezone := forms.spelled_as(timezone, known)) not in known:
            raise ValueError(f"Unknown time zone '{timezone}'. {nearest_name(timezone, sorted(known))}")
        return timezone


class AlertSettings(Section):
    urls: Strings = Field([], repr=False)
    heartbeat: str | None = Field(None, repr=False)
    digest: bool = False

    @field_validator("heartbeat")
    @classmethod
    def _web_address(cls, url: str | None) -> str | None:
        if url is not None and "${" not in url and not is_web_address(url):
            raise ValueError("The heartbeat must be an address that starts with http:// or https://.")
        return url

    @field_validator("urls")
    @classmethod
    def _known_services(cls, urls: list[str]) -> list[str]:
        for position, url in enumerate(urls, start=1):
            if "${" not in url and not is_deliverable(url):
                raise ValueError(f"Address {position} is not a webhook or a URL that Apprise knows.")
        return urls


class Screen(Sampled):
    series: list[SeriesId] = []
    files: Strings = []
    target: SeriesId | None = None
    frequency: Annotated[RelationFrequency | None, AnyCase] = None
    lags: LagChoice = "aic"
    max_lags: int | None = Field(None, ge=0)
    log: bool = False
    pretest: bool = True
    fdr: float = Field(0.05, gt=0, lt=1)
    confirm: int = Field(10, ge=0)


class Config(Section):
    relations: dict[str, Relation] = Field(min_length=1)
    files: Strings = []
    series: dict[SeriesId, SeriesSettings] = {}
    providers: dict[Annotated[str, AfterValidator(str.upper)], ProviderSettings] = {}
    fred: FredSettings = FredSettings()
    http: HttpSettings = HttpSettings()
    time_limit_seconds: float | None = Field(6 * 3600, gt=0, le=10**7)
    wait_for_run_seconds: float = Field(600, ge=0)
    wait_for_warehouse_seconds: float = Field(30, ge=0)
    report: ReportSettings = ReportSettings()
    schedule: Schedule = Schedule()
    alerts: AlertSettings = AlertSettings()
    screens: dict[str, Screen] = {}

    @property
    def requests(self) -> HttpSettings:
        """For providers and addresses: what `http` sets, and otherwise what `fred` has."""
        return self.fred.model_copy(update=self.http.model_dump(exclude_unset=True))

    @model_validator(mode="after")
    def _providers_are_known(self) -> Self:
        known = [*PROVIDERS, *self.providers]
        for series_id, own in self.series.items():
            if own.sdmx and (name := sdmx_key(own.sdmx).provider) not in known:
                advice = "Give another's address under `providers`."
                raise KeyedError(
                    f"Unknown provider '{name}'. {nearest_name(name, known)} {advice}", "series", series_id, "sdmx"
                )
        return self

    @field_validator("relations", "screens")
    @classmethod
    def _names_fit_files(cls, named: dict[str, Any]) -> dict[str, Any]:
        _require_names(named, r"\w[\w-]{0,63}", "Use up to 64 letters, digits, _ and -; put the rest in title.")
        return named
