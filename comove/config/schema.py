"""What a config may say. docs/configuration.md describes each key."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias, get_args
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    Field,
    field_validator,
    model_validator,
)

from comove.base.errors import nearest_name
from comove.base.periods import RelationFrequency
from comove.config import forms
from comove.config.addresses import is_deliverable, is_web_address
from comove.config.cron import require_cron
from comove.config.fields import (
    AnyCase,
    FiscalYear,
    KeyedError,
    LagChoice,
    Sampled,
    Section,
    SeriesId,
    Strings,
    Text,
    WebAddress,
    as_list,
    require_names,
)
from comove.config.groups import Group, expanded_series
from comove.config.relation import Relation as Relation
from comove.config.sdmx_key import PROVIDERS, sdmx_key

ExportKind: TypeAlias = Literal["workbook", "charts", "scripts"]
EXPORT_KINDS: tuple[ExportKind, ...] = get_args(ExportKind)
# The keys of a series that say how to read a file, whether it is on disk or behind an address.
READING_KEYS = ("encoding", "sheet", "query", "column", "where", "date", "date_format", "header", "missing")
REPLACED_BY_QUERY = {
    "column": "Select the column of values in the query, as in `B AS value`.",
    "where": "Pick the rows in the query, as in `WHERE C = 'DE'`.",
    "date": "Select the dates in the query, as in `A AS date`.",
    "header": "Pass over the headings in the query, as in `WHERE line > 1`.",
}


class SeriesSettings(Section):
    file: str | None = None
    url: WebAddress | None = None
    sdmx: Annotated[str, AfterValidator(lambda text: str(sdmx_key(text)))] | None = None
    encoding: Annotated[str, AfterValidator(forms.encoding)] | None = None
    sheet: Text | None = None
    query: str | None = None
    column: Text | None = None
    where: dict[str, Text] = {}
    date: list[Text] = Field([], max_length=3)
    date_format: str | None = None
    header: int | Literal["none"] | None = None
    missing: list[Text] = []
    fiscal_year: FiscalYear | None = None
    invert: bool = False
    title: Text | None = None
    units: Text | None = None
    originator: Text | None = None
    checks: list[dict[str, Annotated[dict[str, Any], AfterValidator(forms.rule_arguments)]]] = []

    @property
    def named_source(self) -> Literal["file", "url", "sdmx"] | None:
        return "file" if self.file else "url" if self.url else "sdmx" if self.sdmx else None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if len(given := [key for key in ("file", "url", "sdmx") if getattr(self, key)]) > 1:
            raise KeyedError(f"A series has one source, not both {given[0]} and {given[1]}.", given[1])
        for key in READING_KEYS if self.sdmx else ():
            if getattr(self, key):
                raise KeyedError(f"{key} is for a file or a url. An SDMX key names its series alone.", key)
        return self

    @model_validator(mode="after")
    def _query_stands_alone(self) -> Self:
        for key, advice in REPLACED_BY_QUERY.items():
            if self.query and getattr(self, key):
                raise KeyedError(f"{key} does not go with query. {advice}", key)
        return self

    @field_validator("query")
    @classmethod
    def _not_blank(cls, query: str | None) -> str | None:
        if query is not None and not query.strip():
            raise ValueError("The query is empty. Write one SELECT over cells that returns date and value.")
        return query and query.strip()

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
    timeout_seconds: float = Field(180, gt=0)  # the ECB can take two minutes to start a reply
    attempts: int = Field(4, ge=1)
    backoff_seconds: float = Field(1, ge=0)
    requests_per_minute: int = Field(100, ge=1)


class FredSettings(HttpSettings):
    timeout_seconds: float = Field(20, gt=0)
    workers: int = Field(4, ge=1, le=32)


class ProviderSettings(Section):
    url: WebAddress


class ReportSettings(Section):
    keep_runs: int = Field(30, ge=1)
    templates: str | None = None
    url: str | None = None
    exports: list[Annotated[ExportKind, AnyCase]] = []

    @field_validator("exports", mode="before")
    @classmethod
    def _listed(cls, exports: Any) -> Any:
        if isinstance(exports, bool):
            return list(EXPORT_KINDS) if exports else []
        return forms.items(exports) or as_list(exports)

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
    relations: dict[str, Relation] = {}
    groups: dict[str, Group] = {}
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
        """The settings for providers and addresses: what `http` sets, and otherwise what `fred` sets."""
        set_for_fred = self.fred.model_dump(exclude={"workers"}, exclude_unset=True)
        return HttpSettings(**set_for_fred | self.http.model_dump(exclude_unset=True))

    @property
    def every_relation(self) -> list[Relation]:
        """The config's relations, and the relations of the groups' members."""
        return [
            *self.relations.values(),
            *(relation for group in self.groups.values() for relation in group.relations.values()),
        ]

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A command may swap in relations of its own, which must learn of the fiscal years too."""
        copy = super().model_copy(update=update, deep=deep)
        return super(Config, copy).model_copy(update=copy._with_fiscal_years())

    def _with_fiscal_years(self) -> dict[str, dict[str, Any]]:
        """Give each relation and group the fiscal years of its series, since they bear on its numbers."""
        stated = {series_id: keys.fiscal_year for series_id, keys in self.series.items() if keys.fiscal_year}
        sections: dict[str, dict[str, Any]] = {"relations": dict(self.relations), "groups": dict(self.groups)}
        for section in sections.values() if stated else ():
            for name, tested in section.items():
                if years := {key: stated[key] for key in tested.series_ids if key in stated}:
                    keys = tested.model_dump(exclude_unset=True) | {"fiscal_years": tested.fiscal_years | years}
                    section[name] = type(tested).model_validate(keys)
        return sections

    @model_validator(mode="after")
    def _hand_on_fiscal_years(self) -> Self:
        sections = self._with_fiscal_years()
        self.relations.update(sections["relations"])
        self.groups.update(sections["groups"])
        return self

    @model_validator(mode="before")
    @classmethod
    def _series_for_each_member(cls, data: Any) -> Any:
        if not (isinstance(data, dict) and isinstance(data.get("series"), dict)):
            return data
        return data | {
            "series": expanded_series(data["series"], data.get("groups"), data.get("relations"), SeriesSettings)
        }

    @field_validator("groups", mode="before")
    @classmethod
    def _may_be_empty(cls, groups: Any) -> Any:
        return {} if groups is None else groups

    @model_validator(mode="after")
    def _something_to_test(self) -> Self:
        if not (self.relations or self.groups):
            raise KeyedError("A config needs at least one entry under 'relations' or 'groups'.", "relations")
        for name in self.groups:
            if name.lower() in map(str.lower, self.relations):
                raise KeyedError(f"A relation is named '{name}' too. Give the group another name.", "groups", name)
        return self

    @model_validator(mode="after")
    def _providers_are_known(self) -> Self:
        known = [*PROVIDERS, *self.providers]
        for series_id, settings in self.series.items():
            if settings.sdmx and (name := sdmx_key(settings.sdmx).provider) not in known:
                advice = "Give another's address under `providers`."
                raise KeyedError(
                    f"Unknown provider '{name}'. {nearest_name(name, known)} {advice}", "series", series_id, "sdmx"
                )
        return self

    @field_validator("relations", "groups", "screens")
    @classmethod
    def _names_fit_files(cls, named: dict[str, Any]) -> dict[str, Any]:
        require_names(named, r"\w[\w-]{0,63}", "Use up to 64 letters, digits, _ and -; put the rest in title.")
        return named
