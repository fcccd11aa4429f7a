"""The library's entry points: each checks its input, then runs the methods."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, Literal

import numpy as np
from pydantic import ValidationError
from threadpoolctl import ThreadpoolController

from comove.base.errors import OutOfMemoryError
from comove.stats.calendar import Period
from comove.stats.cointegration.engle_granger import engle_granger
from comove.stats.cointegration.johansen import johansen
from comove.stats.declared import Periods, declare
from comove.stats.errors import InfeasibleTestError, SampleTooShortError
from comove.stats.limits import require_affordable
from comove.stats.model.scenarios import Scenarios
from comove.stats.model.shown import shown_of
from comove.stats.modelling import model_of
from comove.stats.results import ADF, Johansen, Judgement, Monitor, ShownGap, TestResult, UnitRoots
from comove.stats.side_tests import Note, SideTests
from comove.stats.summary import Analysis
from comove.stats.table import Data, Table, Weights, as_table
from comove.stats.textbook import slopes_claimed, textbook_fields
from comove.stats.types import MAX_HORIZON, JohansenCase, Lags, Trend
from comove.stats.unit_root import dickey_fuller
from comove.stats.unit_root.description import describe_unit_roots
from comove.stats.unit_root.order import weigh_order
from comove.stats.verdict import monitoring
from comove.stats.verdict.caveats import caveats
from comove.stats.verdict.decision import Question, judge_values
from comove.stats.verdict.disagreement import disagreements
from comove.stats.verdict.finding import Finding
from comove.stats.verdict.sensitivity import variations
from comove.stats.verdict.suggestions import Suggestions
from comove.stats.verdict.theory import combination_test, theory_space
from comove.stats.verdict.theory_gap import gap_of_one_series, theory_gap

_THREADS = ThreadpoolController()


@contextmanager
def _numerical_failures() -> Iterator[None]:
    """Degenerate data that passed the input checks still ends in a named error, never in NaN."""
    try:
        # The matrices are small. On a busy machine BLAS's threads only wait for each other.
        with np.errstate(divide="ignore", invalid="ignore"), _THREADS.limit(limits=1):
            yield
    except (np.linalg.LinAlgError, ValidationError) as error:
        raise InfeasibleTestError(
            "The data are degenerate: a regression fits exactly, so a statistic is undefined. Look for "
            "a variable that hardly ever changes or that repeats another."
        ) from error
    except MemoryError:
        raise OutOfMemoryError from None


@_numerical_failures()
def analyze(
    data: Data,
    *,
    vector: Weights | None = None,
    coefficients: Mapping[str, float] | None = None,
    lags: Lags = "aic",
    dols_lags: int | Literal["auto"] = "auto",
    unit_root_trend: Trend | Literal["auto"] = "auto",
    johansen_case: JohansenCase | Literal["auto"] = "auto",
    trend: bool = False,
    seasonal: bool | int = False,
    outliers: Periods = (),
    shifts_after: Periods = (),
    rank: int | Literal["auto"] = "auto",
    monitor: Mapping[str, Period] | None = None,
    horizon: int | None = None,
    scenarios: Scenarios | None = None,
    sensitivity: bool = False,
    replicates: int = 999,
    seed: int = 0,
) -> Analysis:
    """Run every test on a table whose first column is the dependent variable, or on one series.

    `vector` is the combination that the theory says is stationary, and sharpens the verdict. Where a theory
    fixes only some slopes, give them as `coefficients` instead. `lags` is a criterion, or a count
    of lagged differences for every test. `outliers` and `shifts_after` take the index's labels, periods such as
    "2020Q1", and for outliers "2020Q1..2021Q2". `scenarios` gives assumed values by name, variable and period.
    Raises an `InfeasibleTestError` on data that admit no test.
    """
    table, side = declare(as_table(data), trend, seasonal, outliers, shifts_after), SideTests()
    require_affordable(*table.values.shape, lags=lags, dols_lags=dols_lags)
    _require_model_options(table, rank, horizon)
    question = _question(table, vector, lags, unit_root_trend, replicates, seed)
    slopes = slopes_claimed(table, question.vector, coefficients)
    finding = Finding(table, question, side)
    verdict = _verdict_fields(finding, sensitivity) | _theory_fields(finding, coefficients, side)
    textbook = textbook_fields(finding, slopes, dols_lags, johansen_case, side)
    model, on_model = model_of(finding, textbook["johansen"].case, rank, horizon, scenarios, side)
    shown = shown_of(model, verdict["theory_gap"])
    analysis = Analysis(
        **verdict,
        **textbook,
        model=model,
        shown_gap=shown and ShownGap(kind=shown.kind, **dict(shown.gap)),
        monitor=_monitor(finding, monitor, rank, side) if monitor else None,
        caveats=[],
    )
    return _with_remarks(analysis, finding, on_model + side.caveats)


def _require_model_options(table: Table, rank: int | Literal["auto"], horizon: int | None) -> None:
    highest = max(1, len(table.names) - 1)
    if rank != "auto" and rank not in range(1, highest + 1):
        raise ValueError(f"rank must be 'auto' or from 1 to {highest}, not {rank!r}")
    if horizon is not None and not (isinstance(horizon, int | np.integer) and 1 <= horizon <= MAX_HORIZON):
        raise ValueError(f"horizon must be a whole number from 1 to {MAX_HORIZON}, not {horizon!r}")


def _question(
    table: Table, vector: Weights | None, lags: Lags, trend: Trend | Literal["auto"], replicates: int, seed: int
) -> Question:
    weights = None if vector is None else table.weights(vector)
    return Question(weights if table.names[1:] else None, lags, trend, replicates, seed)


def _judgement(table: Table, question: Question) -> Judgement:
    return judge_values(table.values, table.names, question, table.terms)


def _verdict_fields(finding: Finding, sensitivity: bool) -> dict[str, Any]:
    table, question = finding.table, finding.question
    varied = variations(
        table, finding.judgement, question.vector, question.lags, partial(_judgement, question=question)
    )
    return dict(finding.judgement) | {
        "variables": table.names,
        "nobs": len(table.values),
        "start": table.labels[0],
        "end": table.labels[-1],
        "rank": finding.rank,
        "related": finding.related,
        "stationary": finding.stationary,
        "detectable_half_life": finding.detectable_half_life(),
        "sensitivity": list(varied) if sensitivity and finding.trial else [],
    }


def _theory_fields(finding: Finding, coefficients: Mapping[str, float] | None, side: SideTests) -> dict[str, Any]:
    """One series has no theory but the verdict's own question, and its gap is from its mean or trend."""
    table, question = finding.table, finding.question
    if (space := theory_space(table, question.vector, coefficients)) is None:
        gap = None if table.names[1:] else side.attempt("the gap", partial(gap_of_one_series, table))
        return {"theory": None, "known_vector": None, "theory_gap": gap}
    combination = side.attempt("the theory's combination", partial(combination_test, table, space, question.lags))
    theory, test = finding.theory(space, combination)
    return {
        "theory": theory,
        "theory_test": test,
        "theory_holds_roughly": theory == "inconclusive" and bool(test and test.rejects),
        "theory_combination": combination and TestResult(**combination.model_dump(include={*TestResult.model_fields})),
        "known_vector": combination if question.vector is not None and isinstance(combination, ADF) else None,
        "theory_gap": side.attempt("the theory's gap", partial(theory_gap, table, space)),
    }


def _monitor(
    finding: Finding, span: Mapping[str, Period], rank: int | Literal["auto"], side: SideTests
) -> Monitor | None:
    def relation_in(table: Table) -> tuple[list[str], float | None]:
        earlier = Finding(table, finding.question, SideTests())
        return earlier.related if rank == "auto" else table.names, earlier.judgement.pvalue

    try:
        return monitoring.monitor(finding.table, span, relation_in, finding.question.seed)
    except SampleTooShortError as error:
        side.mistakes.append(f"The relation is not monitored. {error}")
        return None


def _with_remarks(analysis: Analysis, finding: Finding, others: list[str]) -> Analysis:
    """Its caveats, the terms to suggest, and why a textbook test says otherwise."""
    table, trial, question = finding.table, finding.trial, finding.question
    found, remarks = caveats(analysis, trial) if trial is None else [], {}
    if trial:
        vector = None if question.vector is None else question.vector[table.positions(analysis.tested)]
        hints = Suggestions(table.only(analysis.tested), trial, question.lags, vector)
        analysis = analysis.model_copy(update={"suggestions": hints.lines})
        found = caveats(analysis, trial) + hints.caveats
        remarks = {"disagreements": disagreements(analysis, table, trial, question.lags, hints.outliers)}
    minor = [str(text) for text in found + others if isinstance(text, Note)]
    return analysis.model_copy(update={"caveats": list(map(str, found + others)), "minor_caveats": minor, **remarks})


@_numerical_failures()
def judge(
    data: Data,
    *,
    vector: Weights | None = None,
    lags: Lags = "aic",
    unit_root_trend: Trend | Literal["auto"] = "auto",
    trend: bool = False,
    seasonal: bool | int = False,
    outliers: Periods = (),
    shifts_after: Periods = (),
    replicates: int = 999,
    seed: int = 0,
) -> Judgement:
    """The verdict and p-value of `analyze`, without the rest."""
    table = declare(as_table(data), trend, seasonal, outliers, shifts_after)
    return _judgement(table, _question(table, vector, lags, unit_root_trend, replicates, seed))


@_numerical_failures()
def unit_roots(series: Data, *, lags: Lags = "aic", trend: Trend | Literal["auto"] = "auto") -> UnitRoots:
    """One series' order of integration, with every unit-root test."""
    table = as_table(series, fewest=1, most=1)
    column = table.values[:, 0]
    return describe_unit_roots(table.names[0], column, table.labels, weigh_order(column, lags, trend), SideTests())


@_numerical_failures()
def adf_test(series: Data, *, trend: Trend = "c", lags: Lags = "aic") -> ADF:
    """The augmented Dickey-Fuller test, with the φ statistics of its model."""
    return dickey_fuller.adf(as_table(series, fewest=1, most=1).values[:, 0], trend=trend, lags=lags)


@_numerical_failures()
def engle_granger_test(data: Data, *, lags: Lags = "aic") -> TestResult:
    """Engle and Granger's test, with the first column as the dependent variable."""
    return engle_granger(as_table(data, fewest=2), lags=lags)


@_numerical_failures()
def johansen_test(
    data: Data,
    *,
    lags: Lags = "aic",
    case: JohansenCase | Literal["auto"] = "auto",
    vector: Weights | None = None,
) -> Johansen:
    """Johansen's rank tests and vectors, with LR tests of weak exogeneity and of `vector`."""
    table = as_table(data, fewest=2)
    return johansen(table, lags=lags, case=case, vector=None if vector is None else table.weights(vector))
