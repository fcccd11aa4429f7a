"""The records of a run. The same models feed the warehouse, the JSON and the pages."""

import json
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any, Literal, Self, TypeAlias

from pydantic import Field

from comove.base.formatting import counted, is_borderline, verdict_words
from comove.base.frozen import Frozen
from comove.base.periods import Frequency
from comove.config.job import RunSource
from comove.config.schema import Relation
from comove.records.changes import Alarm, Cause, Change, Estimates, ReadingChange
from comove.records.names import name_of_quoted, names_of_series
from comove.records.valuation import Latest, Reading, reading_of
from comove.stats.model.results import ShownForecast
from comove.stats.results import GapHistory, Monitor, ShownGap
from comove.stats.summary import Analysis
from comove.stats.types import Order, Theory, Verdict
from comove.stats.valuation.named_relation import NamedRelation
from comove.stats.valuation.results import FairValue

JSON_SCHEMA = 1
# The names of the checks that other parts look for.
GAPS_FILLED, STALE, UNITS_CHANGED = "Gaps filled", "Stale", "Units changed"
NEW_SOURCE, NEW_DATING, PROJECTIONS = "New source", "New dating", "Projections"

RunStatus: TypeAlias = Literal["running", "completed", "partial", "failed", "interrupted"]
SeriesStatus: TypeAlias = Literal["loaded", "unchanged", "stored", "unavailable", "refused"]


class Check(Frozen):
    gate: Literal["series", "relation", "group"]
    subject: str
    name: str
    outcome: Literal["passed", "warning", "failed"]
    detail: str = ""
    advice: str = ""


def series_warning(series_id: str, name: str, detail: str, advice: str) -> Check:
    return Check(gate="series", subject=series_id, name=name, outcome="warning", detail=detail, advice=advice)


def failures(checks: Iterable[Check]) -> str:
    """What the failed checks found; empty if none failed."""
    return " ".join(check.detail for check in checks if check.outcome == "failed")


class SeriesState(Frozen):
    """A series in one run. With a `problem`, the other fields describe the last good data, if any.

    `order_until` is the last date behind `order`, where later ones were projections. `release` names the
    publication on FRED that carries the series. `address` is its SDMX key or its web address.
    """

    id: str
    status: SeriesStatus
    problem: str | None = None
    title: str | None = None
    units: str | None = None
    originator: str | None = None
    seasonal_adjustment: str | None = None
    frequency: Frequency | None = None
    source: str | None = None
    file: str | None = None
    address: str | None = None
    last_date: date | None = None
    data_hash: str | None = None
    stale: bool = False
    order: Order | None = None
    order_of: Literal["level", "log"] | None = None
    order_until: date | None = None
    release: str | None = None
    next_release: date | None = None
    checks: list[Check] = []


class Headline(Frozen):
    """The few numbers of a result that are followed over time. `coef` holds the DOLS slopes.

    On a past vintage, `gap` is the last one of a model whose rank is the config's, or 1.
    """

    verdict: Verdict | Literal["failed"]
    pvalue: float | None = None
    coef: dict[str, float] = {}
    nobs: int | None = None
    end: date | None = None
    gap: float | None = None

    @property
    def verdict_words(self) -> str:
        return verdict_words(self.verdict, self.pvalue, alone=not self.coef)


class PastResult(Headline):
    run: int
    started_at: datetime
    causes: list[Cause]


class NamedResult(Frozen):
    """What a run adds to one named relation. Each field is as in a `RelationResult`."""

    fair_value: FairValue | None = None
    latest: Latest | None = None
    first_alarm: Alarm | None = None
    new_alarm: bool = False
    noted_estimates: Estimates | None = None
    untold_move: ReadingChange | None = None
    change: Change = Change()


class GapResult(Frozen):
    """What a relation and a group's member both have in one run: a sample, perhaps a gap, its value and its news.

    `cut_at` is the day after which projections were left out, if there were any. `noted_estimates` are those from
    which a large move is measured. `untold_move` is the reading's move since it was last news. While `input_hash`
    stays, nothing is aligned again.
    """

    name: str
    config: Relation
    error: str | None = None
    nobs: int | None = None
    start: date | None = None
    end: date | None = None
    first_day: date | None = None
    last_day: date | None = None
    cut_at: date | None = None
    noted_estimates: Estimates | None = None
    untold_move: ReadingChange | None = None
    change: Change = Change()
    series_hashes: dict[str, str] = {}
    series_frequencies: dict[str, Frequency] = {}
    series_titles: dict[str, str | None] = {}
    input_hash: str | None = None
    data_hash: str | None = None
    versions: dict[str, str]
    fair_value: FairValue | None = None
    latest: Latest | None = None

    @property
    @abstractmethod
    def key(self) -> str:
        """What tells it from every other relation, named relation and member."""

    @property
    @abstractmethod
    def title(self) -> str:
        """What a heading calls it."""

    @property
    @abstractmethod
    def shown(self) -> GapHistory | None:
        """The gap that pages and alerts go by."""

    @property
    @abstractmethod
    def shown_gap(self) -> ShownGap | None:
        """That gap's last value, with its place in the history."""

    @property
    @abstractmethod
    def trend(self) -> float:
        """What each period adds to that gap."""

    @property
    @abstractmethod
    def last_period(self) -> str | None:
        """The label of the sample's last period, or None if nothing was tested."""

    def series_name(self, series_id: str) -> str:
        """What a sentence calls one of its series."""
        return names_of_series(self.config, self.series_titles).get(series_id, series_id)

    @property
    def quoted_name(self) -> str:
        """What a sentence calls the series that has the fair value."""
        assert self.fair_value
        return name_of_quoted(self.config, self.fair_value, names_of_series(self.config, self.series_titles))

    @property
    def reading(self) -> Reading | None:
        """Today's value. None without a gap that tells a level, and in a result of an earlier release."""
        if not (self.last_period and self.shown_gap and self.fair_value):
            return None
        return reading_of(self.last_period, self.shown_gap, self.fair_value, self.latest)

    @property
    def ends_earlier(self) -> bool:
        """Whether the sample ends before the previous result's did."""
        return bool(self.end and self.change.previous_end and self.end < self.change.previous_end)


class RelationResult(GapResult):
    """A relation's result in one run. `fallback` gives, for each series whose stored data stood in, the reason.

    `new_alarm` is true in the first run that has this `first_alarm`. `sample_notes` are the caveats that aligning gave.

    A system with `long_run` has one stored result. `parts` presents each named relation as a result of its own, in
    which `part` is that name, so that all which is said of a relation can be said of it.
    """

    first_alarm: Alarm | None = None
    new_alarm: bool = False
    caveats: list[str] = []
    warnings: list[str] = []
    fallback: dict[str, str] = {}
    checks: list[Check] = []
    source_keys: dict[str, str | None] = {}
    sample_notes: list[str] = []
    config_hash: str
    analysis_hash: str | None = None
    analysis: Analysis | None = None
    outlook_hash: str | None = None
    outlook: ShownForecast | None = None
    long_run: dict[str, NamedResult] = {}
    part: str | None = Field(default=None, exclude=True)

    @property
    def title(self) -> str:
        return f"{self.system_title}: {self.part}" if self.part else self.system_title

    @property
    def system_title(self) -> str:
        """The title of its page, which a named relation shares with the others."""
        return self.config.title or self.name

    @property
    def key(self) -> str:
        return f"{self.name}.{self.part}" if self.part else self.name

    @property
    def parts(self) -> list[Self]:
        """Its named relations or, if it has none or has failed, itself."""
        names = self.analysis.long_run if self.analysis and not self.part else ()
        return [self.named(name) for name in names] or [self]

    def named(self, name: str) -> Self:
        """That named relation as a result of its own. Its `name` stays the system's, and it fails with the system."""
        analysis = self.analysis and self.analysis.led_by(name)
        outlook = self.outlook and self.outlook.led_by(list(self.config.long_run).index(name))
        views = {"config": self.config.led_by(name), "analysis": analysis, "outlook": outlook}
        return self.model_copy(update=dict(self.long_run.get(name, NamedResult())) | views | {"part": name})

    def with_parts(self, parts: Iterable[Self]) -> Self:
        """The system with what a run has added to each of its named relations. Its own fields repeat the first's.

        Its `change` remains that of its own verdict, and its news is no relation's.
        """
        long_run = {
            str(part.part): NamedResult(**{key: getattr(part, key) for key in NamedResult.model_fields})
            for part in parts
        }
        first = next(iter(long_run.values()))
        of_gap = {key: getattr(first.change, key) for key in ("gap", "reading", "reading_news", "estimates")}
        return self.model_copy(
            update=dict(first) | {"long_run": long_run, "change": self.change.model_copy(update=of_gap)}
        )

    @property
    def shown(self) -> GapHistory | None:
        return self.analysis.shown if self.analysis else None

    @property
    def shown_gap(self) -> ShownGap | None:
        return self.analysis.shown_gap if self.analysis else None

    @property
    def trend(self) -> float:
        return self.analysis.shown_terms.get("(trend)", 0.0) if self.analysis else 0.0

    @property
    def last_period(self) -> str | None:
        return self.analysis.end if self.analysis else None

    @property
    def verdict(self) -> Verdict | Literal["failed"]:
        return self.analysis.verdict if self.analysis else "failed"

    @property
    def pvalue(self) -> float | None:
        return self.analysis.pvalue if self.analysis else None

    @property
    def theory(self) -> Theory | None:
        return self.analysis.theory if self.analysis else None

    @property
    def forecast(self) -> ShownForecast | None:
        """The forecast that every page, table and message gives. A result of an earlier release has its model's."""
        model = self.analysis and self.analysis.model
        return self.outlook or (ShownForecast.of(model) if model else None)

    @property
    def verdict_words(self) -> str:
        return verdict_words(self.verdict, self.pvalue, self.config.alone)

    @property
    def unproven_level(self) -> str:
        """What a gap is measured from where there is no model."""
        if not self.config.alone:
            return "the level that the theory implies"
        gap = self.analysis and self.analysis.theory_gap
        return "its fitted trend" if gap and "(trend)" in gap.terms else "its average"

    @property
    def theory_words(self) -> str | None:
        """The verdict on the theory in words, or None where it was not judged for want of a relation."""
        if not self.analysis or self.verdict != "cointegrated":
            return None
        return "holds roughly" if self.analysis.theory_holds_roughly else self.theory

    @property
    def monitor(self) -> Monitor | None:
        """The monitor with its first alarm, which stands even if a revision has undone it."""
        watch, alarm = self.analysis.monitor if self.analysis else None, self.first_alarm
        if not (watch and alarm):
            return watch
        return watch.model_copy(update={"state": "alarm", "alarm": alarm.period, "alarm_vintage": alarm.vintage})

    @property
    def shows_rotation(self) -> bool:
        """Whether its gap is the first of several without names, which has no meaning of its own."""
        model, shown = (self.analysis.model, self.analysis.shown) if self.analysis else (None, None)
        return bool(model and model.is_rotation and shown and shown.kind == "model")

    @property
    def clean(self) -> bool:
        return self.analysis is not None and not self.fallback

    @property
    def headline(self) -> Headline:
        coef = self.analysis.dols.coef if self.analysis else {}
        slopes = {name: value for name, value in coef.items() if name != "const"}
        return Headline(verdict=self.verdict, pvalue=self.pvalue, coef=slopes, nobs=self.nobs, end=self.end)

    def as_json(self) -> dict[str, Any]:
        """The relation's JSON: flat, and with the same keys whether or not the relation failed."""
        analysis = self.analysis.model_dump(mode="json") if self.analysis else dict.fromkeys(Analysis.model_fields)
        internal = {
            "name",
            "analysis",
            "analysis_hash",
            "outlook_hash",
            "series_frequencies",
            "series_titles",
            "source_keys",
            "checks",
            "first_day",
            "last_day",
            "cut_at",
            "first_alarm",
            "new_alarm",
            "noted_estimates",
            "untold_move",
            "sample_notes",
            "input_hash",
            "long_run",
        }
        recorded = self.model_dump(mode="json", exclude=internal)
        long_run = {name: self.named(name)._as_json_of_part() for name in self.config.long_run}
        return {"title": self.title, **analysis, **self._standing_as_json(), **recorded, "long_run": long_run}

    def _as_json_of_part(self) -> dict[str, Any]:
        assert self.part
        of_model = {"half_life", "half_life_interval", "slopes"}
        if self.analysis and self.analysis.model:
            found = self.analysis.long_run[self.part].model_dump(mode="json")
            found |= self.analysis.model.relations[0].model_dump(mode="json", include=of_model)
        else:
            equation = self.config.equations[self.part]
            found = dict.fromkeys([*NamedRelation.model_fields, *sorted(of_model)])
            found |= {"equation": str(equation), "variable": equation.lead, "variables": equation.variables}
        recorded = self.model_dump(mode="json", include={"fair_value", "latest", "change"})
        return {"title": self.title, **found, **self._standing_as_json(), **recorded}

    def _standing_as_json(self) -> dict[str, Any]:
        watch = self.monitor and self.monitor.model_dump(mode="json")
        return {"verdict": self.verdict, "borderline": is_borderline(self.pvalue), "monitor": watch}


class Run(Frozen):
    id: int
    kind: Literal["run", "backfill", "accept"]
    started_at: datetime
    finished_at: datetime | None
    status: RunStatus
    source: RunSource
    as_of: date | None
    config: dict[str, Any]
    config_hash: str
    versions: dict[str, str]
    error: str | None

    @property
    def inverted_ids(self) -> set[str]:
        """The series that its config inverts."""
        return {series_id for series_id, keys in self.config.get("series", {}).items() if keys.get("invert")}


class Pair(Frozen):
    """A candidate of a screen. The verdict is None where the full test was not run."""

    y: str
    x: str
    stat: float
    pvalue: float
    qvalue: float
    lags: int
    nobs: int
    verdict: Verdict | Literal["failed"] | None = None
    verdict_pvalue: float | None = None
    snippet: str | None = None


class ScreenSummary(Frozen):
    """A screen's result.

    `discoveries` counts ordered pairs, and `pairs_found` each pair once. `families` are the series that they link.

    `heat` holds the p-values among `heat_series`, with a row for each dependent series.
    """

    name: str
    error: str | None = None
    frequency: Frequency | None = None
    series: int = 0
    tests: int = 0
    fdr: float = 0.05
    discoveries: int = 0
    pairs_found: int | None = None
    families: list[list[str]] = []
    best: list[Pair] = []
    duplicates: list[tuple[str, str]] = []
    skipped: dict[str, str] = {}
    notes: list[str] = []
    heat_series: list[str] = []
    heat: list[list[float | None]] = []

    @property
    def found(self) -> str:
        return counted(self.discoveries, "test") if self.pairs_found is None else counted(self.pairs_found, "pair")

    @property
    def left_out(self) -> dict[str, str]:
        """The skipped series, listed under each reason."""
        reasons = dict.fromkeys(self.skipped.values())
        return {reason: ", ".join(key for key, why in self.skipped.items() if why == reason) for reason in reasons}


def history_json(name: str, by_run: Iterable[Frozen], by_vintage: Mapping[date, Frozen]) -> str:
    """The headlines of a relation or a group. Either has its name under `relation`."""
    document = {
        "schema": JSON_SCHEMA,
        "relation": name,
        "runs": [entry.model_dump(mode="json") for entry in by_run],
        "vintages": [{"vintage": str(day), **entry.model_dump(mode="json")} for day, entry in by_vintage.items()],
    }
    return json.dumps(document, indent=1, allow_nan=False)
