"""The library's entry points: each checks its input, then runs the methods."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Literal

import numpy as np
from pydantic import ValidationError
from threadpoolctl import ThreadpoolController

from comove.base.errors import OutOfMemoryError
from comove.stats.calendar import Period
from comove.stats.cointegration import bounds, long_run
from comove.stats.cointegration.engle_granger import engle_granger, levels_ols
from comove.stats.cointegration.error_correction import error_correction
from comove.stats.cointegration.johansen import johansen
from comove.stats.cointegration.phillips_ouliaris import phillips_ouliaris
from comove.stats.cointegration.spurious import diagnose_spurious
from comove.stats.cointegration.stability import stability
from comove.stats.declared import Periods, declare
from comove.stats.errors import InfeasibleTestError, SampleTooShortError
from comove.stats.limits import require_affordable
from comove.stats.model.shown import shown_of
from comove.stats.model.speed import with_half_life
from comove.stats.modelling import model_of
from comove.stats.results import ADF, Gap, Johansen, Judgement, ShownGap, TestResult, UnitRoots
from comove.stats.side_tests import Note, SideTests
from comove.stats.summary import Analysis
from comove.stats.table import Data, Table, Weights, as_table
from comove.stats.types import Array, JohansenCase, Lags, Trend
from comove.stats.unit_root import dickey_fuller
from comove.stats.unit_root.description import describe_unit_roots
from comove.stats.unit_root.order import OrderEvidence, weigh_order
from comove.stats.verdict import monitoring
from comove.stats.verdict.caveats import caveats
from comove.stats.verdict.decision import reach_verdict
from comove.stats.verdict.disagreement import disagreements
from comove.stats.verdict.finding import Finding
from comove.stats.verdict.sensitivity import variations
from comove.stats.verdict.suggestions import Suggestions
from comove.stats.verdict.theory import combination_test, theory_space
from comove.stats.verdict.theory_gap import theory_gap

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
    sensitivity: bool = False,
    replicates: int = 999,
    seed: int = 0,
) -> Analysis:
    """Run every test on a table whose first column is the dependent variable.

    `vector` is the combination that the theory says is stationary, and sharpens the verdict. Where a theory
    fixes only some slopes, give them as `coefficients` instead. `lags` is a criterion, or a count
    of lagged differences for every test. `outliers` and `shifts_after` take the index's labels, periods such as
    "2020Q1", and for outliers "2020Q1..2021Q2". Raises an `InfeasibleTestError` on data that admit no test.
    """
    table, side = declare(as_table(data), trend, seasonal, outliers, shifts_after), SideTests()
    values = table.values
    require_affordable(*values.shape, lags=lags, dols_lags=dols_lags)
    if rank != "auto" and rank not in range(1, len(table.names)):
        raise ValueError(f"rank must be 'auto' or from 1 to {len(table.names) - 1}, not {rank!r}")
    weights = None if vector is None else table.weights(vector)
    hypothesis = _hypothesis(table, weights, coefficients)
    orders = _orders(table, lags, unit_root_trend)
    judgement, trial = reach_verdict(
        table.values, table.terms, orders, weights, lags=lags, replicates=replicates, seed=seed
    )
    finding = Finding(table, orders, judgement, trial, side)

    ols, residual = levels_ols(table), table.observed_residual
    directions = {
        name: side.attempt(
            f"Engle-Granger with {name} dependent", partial(engle_granger, table, dependent=at, lags=lags)
        )
        for at, name in enumerate(table.names)
    }
    system = johansen(table, lags=lags, case=johansen_case, vector=weights)
    space = theory_space(table, weights, coefficients)
    combination = (
        None
        if space is None
        else side.attempt("the theory's combination", partial(combination_test, table, space, lags))
    )
    theory, theory_test = (None, None) if space is None else finding.theory(space, combination)
    ecm = error_correction(table, lags=system.lags)
    # The levels regression, and all that follows from its residual, is about the first variable.
    has_gap = table.names[0] in finding.related
    mixed = any(evidence.order != "I(1)" for evidence in orders.values())
    first = directions[table.names[0]]
    model, on_model = model_of(table, finding, weights, lags, system.case, rank, replicates, seed, side)
    by_theory = None if space is None else side.attempt("the theory's gap", partial(theory_gap, table, space))
    shown = shown_of(model, by_theory)
    unwatched, watch, varied = [], None, []

    def verdict_on(own: Table) -> tuple[Judgement, Finding]:
        found = _orders(own, lags, unit_root_trend)
        judged = reach_verdict(own.values, own.terms, found, weights, lags=lags, replicates=replicates, seed=seed)
        return judged[0], Finding(own, found, *judged, SideTests())

    def relation_in(own: Table) -> tuple[list[str], float | None]:
        judged, found = verdict_on(own)
        return found.related if rank == "auto" else own.names, judged.pvalue

    if monitor:
        try:
            watch = monitoring.monitor(table, monitor, relation_in, seed)
        except SampleTooShortError as error:
            unwatched.append(f"The relation is not monitored. {error}")
    if sensitivity and trial:
        varied = list(variations(table, judgement, weights, lags, lambda own: verdict_on(own)[0]))
    hints = None
    if trial:
        columns = table.positions(judgement.tested)
        hints = Suggestions(table.only(judgement.tested), trial, lags, None if weights is None else weights[columns])
    analysis = Analysis(
        **dict(judgement),
        variables=table.names,
        nobs=len(values),
        start=table.labels[0],
        end=table.labels[-1],
        rank=finding.rank,
        related=finding.related,
        stationary=finding.stationary,
        theory=theory,
        theory_test=theory_test,
        theory_holds_roughly=theory == "inconclusive" and bool(theory_test and theory_test.rejects),
        theory_combination=combination and TestResult(**combination.model_dump(include={*TestResult.model_fields})),
        caveats=[],
        model=model,
        monitor=watch,
        sensitivity=varied,
        suggestions=hints.lines if hints else {},
        gap=Gap.ending(residual, table.terms.ordinary) if has_gap else None,
        theory_gap=by_theory,
        shown_gap=shown and ShownGap(kind=shown.kind, **dict(shown.gap)),
        detectable_half_life=finding.detectable_half_life(),
        unit_roots={
            name: describe_unit_roots(name, column, table.labels, orders[name], side)
            for name, column in zip(table.names, values.T, strict=True)
        },
        ols=ols,
        engle_granger=directions,
        phillips_ouliaris=side.attempt("Phillips-Ouliaris", partial(phillips_ouliaris, values, table.terms)),
        known_vector=combination if weights is not None and isinstance(combination, ADF) else None,
        johansen=system,
        dols=long_run.dols(table, lags=dols_lags, hypothesis=hypothesis),
        fmols=None
        if side.cannot_take("FM-OLS", table.terms)
        else side.attempt("FM-OLS", partial(long_run.fmols, table, hypothesis=hypothesis)),
        ecm=with_half_life(ecm, table, trial.signs, trial.volatility, side) if trial and has_gap else ecm,
        spurious=side.attempt("the checks for a spurious regression", partial(diagnose_spurious, table, ols)),
        stability=stability(table, side, lags=first.lags if first else system.lags),
        bounds=(
            side.attempt("the bounds test", partial(bounds.bounds_test, values, lags=system.lags))
            if mixed
            and len(table.names) - 1 <= bounds.MAX_REGRESSORS
            and not side.cannot_take("the bounds test", table.terms)
            else None
        ),
    )
    found = [*caveats(analysis, trial), *(hints.caveats if hints else ()), *on_model, *unwatched, *side.caveats]
    return analysis.model_copy(
        update={
            "caveats": list(map(str, found)),
            "minor_caveats": [str(text) for text in found if isinstance(text, Note)],
            "disagreements": disagreements(analysis, table, trial, lags, hints.outliers) if trial and hints else [],
        }
    )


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
    require_affordable(*table.values.shape, lags=lags)
    weights, orders = None if vector is None else table.weights(vector), _orders(table, lags, unit_root_trend)
    return reach_verdict(table.values, table.terms, orders, weights, lags=lags, replicates=replicates, seed=seed)[0]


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
    return engle_granger(as_table(data), lags=lags)


@_numerical_failures()
def johansen_test(
    data: Data,
    *,
    lags: Lags = "aic",
    case: JohansenCase | Literal["auto"] = "auto",
    vector: Weights | None = None,
) -> Johansen:
    """Johansen's rank tests and vectors, with LR tests of weak exogeneity and of `vector`."""
    table = as_table(data)
    return johansen(table, lags=lags, case=case, vector=None if vector is None else table.weights(vector))


def _orders(table: Table, lags: Lags, trend: Trend | Literal["auto"]) -> dict[str, OrderEvidence]:
    orders = {}
    for name, column in zip(table.names, table.values.T, strict=True):
        try:
            orders[name] = weigh_order(column, lags, trend)
        except InfeasibleTestError as error:
            raise type(error)(f"Cannot test '{name}'. {error}") from None
    return orders


def _hypothesis(
    table: Table, weights: Array | None, coefficients: Mapping[str, float] | None
) -> Mapping[str, float] | None:
    """The slopes that the Wald tests take as their null."""
    if coefficients:
        if weights is not None:
            raise ValueError("Give vector or coefficients, not both: a vector fixes every coefficient.")
        if unknown := set(coefficients) - set(table.names[1:]):
            raise ValueError(f"coefficients names {sorted(unknown)}; the regressors are {table.names[1:]}.")
        return coefficients
    if weights is None or weights[0] == 0:
        return None
    return dict(zip(table.names[1:], (0.0 - weights[1:] / weights[0]).tolist(), strict=True))
