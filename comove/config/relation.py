"""What a config may say of a relation."""

import re
from datetime import MAXYEAR, MINYEAR, date
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from comove.base.errors import nearest_name
from comove.base.periods import RelationFrequency, period_span
from comove.config import expressions, forms
from comove.config.fields import (
    AlertGap,
    AnyCase,
    ByVariable,
    Expression,
    FiscalYear,
    KeyedError,
    LagChoice,
    Number,
    Period,
    Periods,
    Sampled,
    SeriesId,
    Text,
    as_list,
    count_or,
    require_names,
)
from comove.stats.equations.identification import identified_equations, most_relations
from comove.stats.equations.parsing import Equation, parse_equation
from comove.stats.errors import EquationError
from comove.stats.specification import Specification
from comove.stats.types import MAX_HORIZON, MAX_VARIABLES, JohansenCase, Trend

DECLARED_TERMS = ("trend", "seasonal", "outliers", "shifts_after")
LONGEST_HORIZON_YEARS = 100
# A pattern, and the rule that it stands for.
COLUMN_NAME = (r"(?!(?i:const|date)$)\w{1,64}", "Use letters, digits and _, but not 'const' or 'date'.")


def _scale_of_logs(node: expressions.Node) -> float | None:
    """As `expressions.log_scale`, but 1 for any other mix of logarithms in levels, such as log(M) - 0.5 * log(Y)."""
    operators = {part.operator for part in expressions.walk(node) if isinstance(part, expressions.Operation)}
    is_mix = "log" in operators and not operators & {"lag", "diff", "exp"}
    return expressions.log_scale(node) or (1.0 if is_mix else None)


class Relation(Sampled):
    title: Text | None = None
    description: Text | None = None
    frequency: Annotated[RelationFrequency, AnyCase]
    variables: Annotated[dict[str, Expression], BeforeValidator(forms.named_variables)]
    labels: Annotated[dict[str, Text], ByVariable] = {}
    vector: Annotated[dict[str, Number] | None, ByVariable] = None
    coefficients: Annotated[dict[str, Number] | None, ByVariable] = None
    impose: bool = False
    long_run: Annotated[dict[Text, Text], BeforeValidator(forms.named_equations)] = {}
    exogenous: list[str] = []
    controls: Annotated[dict[str, Expression], BeforeValidator(forms.named_variables)] = {}
    asymmetric: bool = False
    quote: SeriesId | None = None
    lags: LagChoice = "aic"
    dols_lags: Annotated[int | Literal["auto"], count_or("auto")] = "auto"
    unit_root_trend: Annotated[Literal["auto", Trend], AnyCase] = "auto"
    johansen_case: Annotated[Literal["auto", JohansenCase], AnyCase] = "auto"
    trend: bool = False
    seasonal: bool = False
    outliers: Annotated[list[Periods], BeforeValidator(as_list)] = []
    shifts_after: Annotated[list[Period], BeforeValidator(as_list)] = []
    rank: Annotated[int | Literal["auto"], count_or("auto")] = "auto"
    monitor: dict[Literal["from", "until"], Period] | None = None
    alert_gap: AlertGap | None = None
    recessions: bool = False
    horizon: Annotated[int, BeforeValidator(forms.numeral), Field(ge=1, le=MAX_HORIZON)] | None = None
    scenarios: dict[Text, dict[str, dict[Periods, Number]]] = {}
    limits: dict[str, dict[Literal["min", "max"], Number]] = {}
    # The config fills this in from each series' `fiscal_year`.
    fiscal_years: dict[SeriesId, FiscalYear] = {}

    @property
    def alone(self) -> bool:
        """Whether it is one series."""
        return len(self.variables) == 1

    @property
    def columns(self) -> dict[str, str]:
        """The expressions of its aligned table: the variables, and then the controls."""
        return self.variables | self.controls

    @property
    def equations(self) -> dict[str, Equation]:
        """Those of `long_run`."""
        return {name: parse_equation(text, list(self.variables)) for name, text in self.long_run.items()}

    @property
    def quoted_id(self) -> str:
        """The series whose fair value is given: `quote`, or the first in the variable that leads the first relation."""
        leads = [equation.lead for equation in self.equations.values()]
        adjusting = [name for name in self.variables if name not in self.exogenous]
        return self.quote or self.ids_of([*leads, *adjusting][0])[0]

    def ids_of(self, column: str) -> list[str]:
        """The series in one variable or control."""
        return list(
            dict.fromkeys(term.series_id for term in expressions.terms(expressions.parse(self.columns[column])))
        )

    def led_by(self, name: str) -> Self:
        """The config with that named relation first. It keeps `quote` only if that series takes part."""
        takes_part = any(self.quote in self.ids_of(variable) for variable in self.equations[name].variables)
        long_run = {name: self.long_run[name]} | self.long_run
        return self.model_copy(update={"long_run": long_run, "quote": self.quote if takes_part else None})

    @property
    def terms(self) -> list[expressions.Term]:
        found = (term for text in self.columns.values() for term in expressions.terms(expressions.parse(text)))
        return list(dict.fromkeys(found))

    @property
    def series_ids(self) -> list[str]:
        return list(dict.fromkeys(term.series_id for term in self.terms))

    @property
    def current_ids(self) -> set[str]:
        """The series that should go on: not those that only extend another backwards."""
        nodes = map(expressions.parse, self.columns.values())
        return {series_id for node in nodes for series_id in expressions.current_ids(node)}

    @property
    def across_periods(self) -> set[str]:
        """Which of lag, diff and splice it uses."""
        parts = (part for text in self.columns.values() for part in expressions.walk(expressions.parse(text)))
        found = {part.operator for part in parts if isinstance(part, expressions.Operation)}
        return found.intersection(expressions.ACROSS_PERIODS)

    @property
    def reach(self) -> tuple[date, date]:
        """The days that it may draw on. Lags reach before the start, and a splice may be joined after the end."""
        found = self.across_periods
        first, last = date.min if found else self.first_day, date.max if "splice" in found else self.last_day
        if self.fiscal_years:  # a fiscal year reaches into the calendar year before or after the one that names it
            first, last = date(max(first.year - 1, MINYEAR), 1, 1), date(min(last.year + 1, MAXYEAR), 12, 31)
        return first, last

    def label(self, variable: str) -> str:
        return self.labels.get(variable, variable)

    @property
    def specification(self) -> Specification:
        """The relation's options for the statistics."""
        scales = {name: _scale_of_logs(expressions.parse(text)) for name, text in self.variables.items()}
        log_scales = {name: scale for name, scale in scales.items() if scale}
        return Specification.from_named(dict(self) | {"log_scales": log_scales, "controls": list(self.controls)})

    @property
    def shape(self) -> dict[str, Any]:
        """The settings that bear on its estimates."""
        shown = {"title", "description", "labels", "recessions", "quote"}
        return self.model_dump(exclude=shown | {"monitor", "alert_gap", "horizon", "scenarios", "limits"})

    @model_validator(mode="before")
    @classmethod
    def _no_slopes_to_share(cls, data: Any) -> Any:
        if isinstance(data, dict) and "slopes" in data:
            advice = "To state a relation's slopes, give vector or coefficients."
            raise KeyedError(f"Only a group takes 'slopes', for its members to share. {advice}", "slopes")
        return data

    @field_validator("variables")
    @classmethod
    def _usable_variables(cls, variables: dict[str, str]) -> dict[str, str]:
        if not 1 <= len(variables) <= MAX_VARIABLES:
            raise ValueError(f"A relation needs 1 to {MAX_VARIABLES} variables, not {len(variables)}.")
        require_names(variables, *COLUMN_NAME)
        return variables

    @field_validator("long_run", "controls", mode="before")
    @classmethod
    def _empty_if_left_open(cls, value: Any) -> Any:
        return {} if value is None else value

    @field_validator("exogenous", mode="before")
    @classmethod
    def _drivers_as_spelled(cls, drivers: Any, info: ValidationInfo) -> Any:
        names = forms.items(drivers) or as_list(drivers)
        if not isinstance(names, list):
            raise ValueError("Expected a list of variables, as in [funds].")
        return list(dict.fromkeys(forms.spelled_as(str(name), info.data.get("variables", ())) for name in names))

    @field_validator("controls")
    @classmethod
    def _usable_controls(cls, controls: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        if len(controls) > MAX_VARIABLES:
            raise ValueError(f"A relation takes at most {MAX_VARIABLES} controls, not {len(controls)}.")
        variables = info.data.get("variables", {})
        for name in controls.keys() & variables.keys():
            raise KeyedError(f"'{name}' is a variable already. A control is no part of the long run.", name)
        require_names([*variables, *controls], *COLUMN_NAME)
        return controls

    @field_validator("limits", mode="before")
    @classmethod
    def _limits_by_variable(cls, limits: Any, info: ValidationInfo) -> Any:
        if limits is None or "variables" not in info.data:
            return {}
        if not isinstance(limits, dict):
            raise ValueError("Expected limits by variable, as in {rate: {min: 0}}.")
        for name, limit in limits.items():
            if not (isinstance(limit, dict) and limit):
                raise KeyedError("Expected a variable with its min, its max or both, as in {rate: {min: 0}}.", name)
        limits = {name: forms.by_variable(limit, ("min", "max"), "limit") for name, limit in limits.items()}
        return forms.by_variable(limits, list(info.data["variables"]), "variable")

    @field_validator("limits")
    @classmethod
    def _min_below_max(cls, limits: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
        for name, limit in limits.items():
            if len(limit) == 2 and limit["min"] >= limit["max"]:
                raise KeyedError(f"The min, {limit['min']:g}, must lie below the max, {limit['max']:g}.", name)
        return limits

    @field_validator("scenarios")
    @classmethod
    def _as_variables_are_spelled(cls, scenarios: dict[str, dict[str, Any]], info: ValidationInfo) -> dict[str, Any]:
        """An unknown variable costs its scenario alone, so it is left for the analysis to name."""
        names = list(info.data.get("variables", ()))
        return {name: forms.by_variable(assumed, names, "variable") for name, assumed in scenarios.items()}

    @model_validator(mode="after")
    def _no_series_or_control_for_a_variable(self) -> Self:
        of_series = {key: name for name in self.variables for key in self.ids_of(name)}
        hints = {key.lower(): f"{key} is a series. Its variable is {name}." for key, name in of_series.items()}
        hints |= {name.lower(): f"{name} is a control, which is no part of the long run." for name in self.controls}
        for name in self.variables:
            hints.pop(name.lower(), None)
        words = [(name, ["exogenous"]) for name in self.exogenous]
        for name, text in self.long_run.items():
            words += [(word, ["long_run", name]) for word in re.findall(r"\b[^\W\d]\w*", text)]
        for word, keys in words:
            if word.lower() in hints:
                raise KeyedError(hints[word.lower()], *keys)
        return self

    @model_validator(mode="after")
    def _names_are_variables(self) -> Self:
        names = list(self.variables)
        for key in ("labels", "vector", "coefficients", "limits", "exogenous"):
            valid, noun = (names[1:], "regressor") if key == "coefficients" else (names, "variable")
            valid = list(self.columns) if key == "labels" else valid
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
    def _quote_is_a_series(self) -> Self:
        if self.quote is None or any(self.quote in self.ids_of(name) for name in self.variables):
            return self
        if self.quote in self.series_ids:
            raise KeyedError(f"{self.quote} is in a control alone, so no gap bears on it.", "quote")
        for name in self.variables:
            if expressions.canonical_id(name) == self.quote:
                ids = self.ids_of(name)
                raise KeyedError(f"'{name}' is a variable. Name one of its series: {', '.join(ids)}.", "quote")
        advice = nearest_name(self.quote, self.series_ids)
        if re.match("1 ?/", self.quote):
            advice = "To quote a series the other way up, give it `invert: true` under `series`."
        raise KeyedError(f"'{self.quote}' is not a series of this relation. {advice}", "quote")

    @model_validator(mode="after")
    def _drivers_leave_a_variable(self) -> Self:
        if len(self.exogenous) == len(self.variables):
            raise KeyedError("It names every variable, and at least one must be left to adjust.", "exogenous")
        if self.asymmetric and not self.exogenous:
            raise KeyedError("It is about the pass-through of a driver, so name one in exogenous.", "asymmetric")
        return self

    @model_validator(mode="after")
    def _equations_identify(self) -> Self:
        if not self.long_run:
            return self
        for key in ("vector", "coefficients", "impose"):
            if getattr(self, key):
                raise KeyedError(f"long_run states the theory and imposes it, so leave out {key}.", key)
        try:
            require_names(self.long_run, r"\w[\w-]{0,63}", "Use letters, digits, _ and -.")
            identified_equations(self.long_run, list(self.variables), self.exogenous)
        except KeyedError as error:
            raise KeyedError(str(error), "long_run", *error.keys) from None
        except EquationError as error:
            raise KeyedError(str(error), "long_run", *filter(None, [error.relation])) from None
        if self.rank not in ("auto", len(self.long_run)):
            raise KeyedError(f"long_run gives the rank, {len(self.long_run)}. Leave this out.", "rank")
        return self

    @model_validator(mode="after")
    def _theory_to_impose(self) -> Self:
        if self.impose and not (self.vector or self.coefficients or self.alone):
            raise KeyedError("There is no theory to impose. Give vector or coefficients.", "impose")
        if self.impose and self.rank not in ("auto", 1):
            raise KeyedError(f"A theory is one relation, so it cannot be imposed with rank: {self.rank}.", "impose")
        left_out = {name for name, slope in (self.coefficients or {}).items() if not slope}
        in_theory = {name for name, weight in self.vector.items() if weight} if self.vector else {*self.variables}
        if self.impose and in_theory - left_out <= set(self.exogenous):
            raise KeyedError("It names all the theory's variables, so nothing could close its gap.", "exogenous")
        return self

    @model_validator(mode="after")
    def _terms_fit(self) -> Self:
        highest = max(1, most_relations(list(self.variables), self.exogenous))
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
