"""The textbook's tests and estimates of a table, which stand beside the verdict to compare with other software."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from comove.stats.cointegration import bounds, long_run
from comove.stats.cointegration.engle_granger import engle_granger, levels_ols
from comove.stats.cointegration.error_correction import error_correction
from comove.stats.cointegration.johansen import johansen
from comove.stats.cointegration.phillips_ouliaris import phillips_ouliaris
from comove.stats.cointegration.spurious import diagnose_spurious
from comove.stats.cointegration.stability import stability
from comove.stats.inference.finding import Finding
from comove.stats.model.speed import with_half_life
from comove.stats.results import Gap, Stability
from comove.stats.side_tests import SideTests
from comove.stats.specification import Specification
from comove.stats.table import Table
from comove.stats.unit_root.description import describe_unit_roots


def slopes_claimed(table: Table, specification: Specification) -> Mapping[str, float] | None:
    """The slopes that the Wald tests take as their null."""
    vector, coefficients = specification.vector_for(table.names), specification.coefficients
    if coefficients:
        if vector is not None:
            raise ValueError("Give vector or coefficients, not both: a vector fixes every coefficient.")
        if unknown := set(coefficients) - set(table.names[1:]):
            raise ValueError(f"coefficients names {sorted(unknown)}; the regressors are {table.names[1:]}.")
        return coefficients
    if vector is None or vector[0] == 0:
        return None
    return dict(zip(table.names[1:], (0.0 - vector[1:] / vector[0]).tolist(), strict=True))


def textbook_fields(finding: Finding, slopes: Mapping[str, float] | None, side: SideTests) -> dict[str, Any]:
    """The textbook's results, by their field in an `Analysis`. One series is regressed on its terms alone."""
    table, specification, lags = finding.table, finding.specification, finding.specification.lags
    ols, system = levels_ols(table), johansen(table, lags=lags, case=specification.johansen_case, vector=finding.vector)
    directions = {
        name: side.attempt(
            f"Engle-Granger with {name} dependent", partial(engle_granger, table, dependent=at, lags=lags)
        )
        for at, name in enumerate(table.names)
    }
    ecm, first = error_correction(table, lags=system.lags), directions[table.names[0]]
    # The levels regression, and all that follows from its residual, is about the first variable.
    has_gap = table.names[0] in finding.related
    fields: dict[str, Any] = {
        "unit_roots": {
            name: describe_unit_roots(name, column, table.labels, finding.orders[name], side)
            for name, column in zip(table.names, table.values.T, strict=True)
        },
        "ols": ols,
        "gap": Gap.ending(table.observed_residual, table.terms.ordinary) if has_gap else None,
        "engle_granger": directions,
        "johansen": system,
        "dols": long_run.dols(table, lags=specification.dols_lags, hypothesis=slopes),
        "ecm": ecm,
        **dict.fromkeys(("phillips_ouliaris", "fmols", "spurious", "bounds")),
        "stability": Stability(gregory_hansen={}, expanding=[]),
    }
    if finding.test and has_gap:
        design = finding.test.design
        fields["ecm"] = with_half_life(ecm, table, design.signs, design.volatility, side)
    if len(table.names) > 1:
        fields |= _with_regressors(finding, slopes, (first or system).lags, system.lags, side)
    return fields


def _with_regressors(
    finding: Finding, slopes: Mapping[str, float] | None, residual_lags: int, system_lags: int, side: SideTests
) -> dict[str, Any]:
    table = finding.table
    fields: dict[str, Any] = {
        "phillips_ouliaris": side.attempt("Phillips-Ouliaris", partial(phillips_ouliaris, table.values, table.terms)),
        "spurious": side.attempt(
            "the checks for a spurious regression", lambda: diagnose_spurious(table, levels_ols(table))
        ),
    }
    if not side.cannot_take("FM-OLS", table.terms):
        fields["fmols"] = side.attempt("FM-OLS", partial(long_run.fmols, table, hypothesis=slopes))
    fields["stability"] = stability(table, side, lags=residual_lags)
    mixed = any(evidence.order != "I(1)" for evidence in finding.orders.values())
    if mixed and len(table.names) - 1 <= bounds.MAX_REGRESSORS and not side.cannot_take("the bounds test", table.terms):
        fields["bounds"] = side.attempt("the bounds test", partial(bounds.bounds_test, table.values, lags=system_lags))
    return fields
