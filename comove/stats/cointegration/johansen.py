"""Johansen's (1988, 1995) rank tests, vectors and likelihood-ratio tests, in five deterministic cases.

    Δy[t] = α β'y[t-1] + Σ Γ[i] Δy[t-i] + deterministic terms + e[t]

The eigenvalues are the squared canonical correlations of Δy[t] and y[t-1], given the short-run terms.
"""

from functools import partial
from typing import Literal

import numpy as np
from scipy.linalg import block_diag, null_space

from comove.stats.errors import InfeasibleTestError, SampleTooShortError
from comove.stats.kernels.chi_squared import chi_squared_test
from comove.stats.kernels.doornik import significance
from comove.stats.kernels.regression import (
    choose_lags,
    deterministic,
    lagged_columns,
    newey_west_lags,
    residuals,
    triangle,
)
from comove.stats.kernels.step_tables import rank_significance
from comove.stats.kernels.terms import Terms
from comove.stats.kernels.vecm import CASE_TERMS
from comove.stats.results import Johansen, TestResult
from comove.stats.table import Table
from comove.stats.types import SIGNIFICANCE, Array, JohansenCase, Lags

TERM_NAMES = ("const", "(trend)")
DRIFT_TSTAT = 2.576


def choose_case(values: Array, terms: Terms) -> JohansenCase:
    """A free constant if any variable drifts. Without drift a free constant over-rejects."""
    change = np.diff(values, axis=0)[terms.usable(0)]
    centred = change - change.mean(axis=0)
    reach = newey_west_lags(len(change)) + 1
    variance = (centred**2).sum(axis=0)
    for lag in range(1, reach):
        variance += 2 * (1 - lag / reach) * (centred[lag:] * centred[:-lag]).sum(axis=0)
    drifts = np.abs(change.sum(axis=0)) > DRIFT_TSTAT * np.sqrt(variance)
    return "constant" if drifts.any() else "restricted_constant"


def resolved_case(table: Table, case: JohansenCase | Literal["auto"]) -> JohansenCase:
    if case != "auto":
        return case
    if table.terms.trend:
        return "restricted_trend"
    return choose_case(table.adjusted, table.terms) if table.names[1:] else "restricted_constant"


def johansen(
    table: Table,
    *,
    lags: Lags = "aic",
    case: JohansenCase | Literal["auto"] = "auto",
    vector: Array | None = None,
) -> Johansen:
    """Johansen's tests and estimates. `lags` counts lagged differences, so the VAR in levels has order `lags` + 1."""
    declared, case = table.terms, resolved_case(table, case)
    if case not in CASE_TERMS:
        raise ValueError(f"johansen_case must be auto or one of {', '.join(CASE_TERMS)}, not {case!r}")
    if declared.trend and not case.endswith("trend"):
        raise InfeasibleTestError(f"johansen_case: {case} has no trend, and one is declared. Make it auto.")
    count = choose_lags(table.values, lags, "c", terms=declared)
    width = len(table.names)
    centre = np.zeros(width) if case == "none" else table.values.mean(axis=0)
    scale = np.diff(table.values, axis=0).std(axis=0)
    level, *past, change = lagged_columns((table.values - centre) / scale, count)
    nobs = len(change)
    free, inside = CASE_TERMS[case]
    terms = deterministic(nobs, "ct")
    rows = declared.usable(count)
    short_run = np.column_stack([terms[:, free], declared.seasons()[count + 1 :], *past])[rows]
    long_run, change = np.column_stack([level, terms[:, inside], declared.steps()[count:-1]])[rows], change[rows]
    if not all(np.ptp(step) for step in declared.steps()[count:-1][rows].T):
        raise SampleTooShortError(f"shifts_after: with {count} lags, a regime has no data left. Use fewer lags.")
    triangle(np.column_stack([short_run, long_run, change]))  # raises when the test is infeasible
    changes, levels = residuals(change, short_run), residuals(long_run, short_run)

    eigenvalues, directions = _canonical(changes, levels)
    max_eig = -nobs * np.log1p(-eigenvalues)
    trace = max_eig[::-1].cumsum()[::-1]
    tables = partial(rank_significance, terms=declared) if declared.shifts else significance
    by_trace = [tables(stat, "trace", case, width - null) for null, stat in enumerate(trace)]
    by_max = [tables(stat, "max_eig", case, width - null) for null, stat in enumerate(max_eig)]
    rank = next((null for null, (pvalue, _) in enumerate(by_trace) if pvalue > SIGNIFICANCE), width)

    def likelihood_ratio(null: str, restricted: Array, at_rank: int, degrees: int) -> TestResult:
        stat = nobs * np.log1p(-restricted[:at_rank]).sum() + max_eig[:at_rank].sum()
        return chi_squared_test(null, stat, degrees, lags=count, nobs=nobs)

    restriction = None
    if vector is not None:
        allowed = block_diag((vector * scale)[:, None], np.eye(long_run.shape[1] - width))
        restricted = _canonical(changes, levels @ allowed)[0]
        restriction = likelihood_ratio("the theory's vector holds", restricted, 1, width - 1)

    shown = max(rank, 1)
    testable = min(shown, width - 1)
    exogeneity = {}
    for column, name in enumerate(table.names if testable else ()):
        given, others = changes[:, [column]], np.delete(changes, column, axis=1)
        restricted = _canonical(residuals(others, given), residuals(levels, given))[0]
        exogeneity[name] = likelihood_ratio(f"{name} does not adjust", restricted, testable, testable)

    # Phillips' triangular form, in the variables' own units: the first `shown` rows are an identity.
    beta = directions[:, :shown] @ np.linalg.inv(directions[:shown, :shown]) * scale[:shown]
    alpha = np.linalg.lstsq(levels @ beta / scale[:shown], changes)[0].T / scale[:shown]
    trends = null_space((alpha * scale[:shown]).T) if rank else np.eye(width)
    beta[:width] /= scale[:, None]
    beta[:shown] = np.eye(shown)
    if case == "restricted_constant":
        beta[width] -= centre @ beta[:width]
    names = [*table.names, *(TERM_NAMES[term] for term in inside), *table.step_names]
    return Johansen(
        case=case,
        lags=count,
        nobs=nobs,
        eigenvalues=eigenvalues.tolist(),
        trace=trace.tolist(),
        trace_pvalue=[pvalue for pvalue, _ in by_trace],
        trace_critical_values=[critical for _, critical in by_trace],
        max_eig=max_eig.tolist(),
        max_eig_pvalue=[pvalue for pvalue, _ in by_max],
        max_eig_critical_values=[critical for _, critical in by_max],
        rank=rank,
        vectors=[dict(zip(names, column.tolist(), strict=True)) for column in beta.T],
        loadings=[table.named(column * scale) for column in alpha.T],
        common_trends=[table.named(_largest_one(column / scale)) for column in trends.T],
        restriction=restriction,
        weak_exogeneity=exogeneity,
    )


def _canonical(changes: Array, levels: Array) -> tuple[Array, Array]:
    """Squared canonical correlations, largest first, and the combinations of `levels` behind them."""
    basis, factor = np.linalg.qr(levels)
    _, correlations, rotation = np.linalg.svd(np.linalg.qr(changes)[0].T @ basis, full_matrices=False)
    return correlations**2, np.linalg.solve(factor, rotation.T)


def _largest_one(weights: Array) -> Array:
    return weights / weights[np.abs(weights).argmax()]
