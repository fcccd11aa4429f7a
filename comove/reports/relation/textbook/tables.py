"""The textbook's tests and estimates, as other software reports them."""

from collections.abc import Iterator

from comove.base.formatting import counted
from comove.reports.tables import CASE_WORDS, TEST_HEADER, Row, Table, figure, probability, statistic_row, test_row
from comove.stats.results import ADF, Regression, Spurious
from comove.stats.summary import Analysis

TREND_WORDS = {"n": "no constant", "c": "constant", "ct": "constant and trend"}
PHI_NULLS = {
    "phi1": "a unit root, no constant",
    "phi2": "a unit root, no constant, no trend",
    "phi3": "a unit root, no trend",
}


def _adf_rows(test: ADF, chosen: bool) -> Iterator[Row]:
    yield test_row(f"ADF τ, {TREND_WORDS[test.trend]}{' (chosen)' if chosen else ''}", test)
    for name, critical in test.phi_critical_values.items():
        yield statistic_row(
            f"ADF φ{name[-1]}", PHI_NULLS[name], test.lags, test.nobs, getattr(test, name), critical, None
        )


def unit_root_table(analysis: Analysis, name: str) -> Table:
    roots = analysis.unit_roots[name]
    rows = [row for trend in ("ct", "c", "n") for row in _adf_rows(roots.adf_models[trend], trend == roots.adf.trend)]
    rows.append(test_row("ADF τ, first differences", roots.adf_differences))
    others = {"KPSS": roots.kpss, "DF-GLS": roots.dfgls, "Phillips-Perron": roots.phillips_perron}
    rows += [test_row(f"{label}, {TREND_WORDS[test.trend]}", test) for label, test in others.items() if test]
    if roots.zivot_andrews:
        rows.append(test_row(f"Zivot-Andrews, break after {roots.zivot_andrews.break_date}", roots.zivot_andrews))
    note = "The φ tests have tabulated critical values only. For KPSS and Phillips-Perron, lags are the bandwidth."
    return Table(f"unit-roots-{name}", f"Unit-root tests of {name}", TEST_HEADER, rows, note)


def cointegration_table(analysis: Analysis) -> Table:
    system = analysis.johansen
    rows = [test_row(f"Engle-Granger, {name} dependent", test) for name, test in analysis.engle_granger.items() if test]
    if analysis.phillips_ouliaris:
        rows.append(test_row("Phillips-Ouliaris Zt", analysis.phillips_ouliaris))
    for label, key, null in (
        ("trace", "trace", "rank at most {}"),
        ("max. eigenvalue", "max_eig", "rank {}"),
    ):
        columns = (getattr(system, key + suffix) for suffix in ("", "_critical_values", "_pvalue"))
        for rank, entry in enumerate(zip(*columns, strict=True)):
            rows.append(
                statistic_row(
                    f"Johansen {label}",
                    null.format(rank) if rank else "rank 0",
                    system.lags,
                    system.nobs,
                    *entry,
                )
            )
    for shift, test in analysis.stability.gregory_hansen.items():
        if test:
            rows.append(test_row(f"Gregory-Hansen, {shift.replace('_', ' ')} after {test.break_date}", test))
    if bounds := analysis.bounds:
        rows.append(test_row("ARDL bounds F, I(1) bound", bounds))
        lower = (bounds.stat, bounds.lower_critical_values, bounds.lower_pvalue)
        rows.append(statistic_row("ARDL bounds F, I(0) bound", bounds.null, bounds.lags, bounds.nobs, *lower))
    note = (
        f"Johansen's tests have {CASE_WORDS[system.case]}. P-values and critical values are asymptotic: they reject "
        "too often when volatility or growth changes, and count a stationary variable as a relation."
    )
    return Table("cointegration", "Cointegration tests", TEST_HEADER, rows, note)


def theory_table(analysis: Analysis) -> Table:
    tests = {
        "Bootstrap LR": analysis.theory_test,
        "τ, the theory's combination": analysis.theory_combination or analysis.known_vector,
        "Johansen LR": analysis.johansen.restriction,
        "Wald, DOLS": analysis.dols.wald,
        "Wald, FM-OLS": analysis.fmols and analysis.fmols.wald,
    }
    rows = [test_row(name, test) for name, test in tests.items() if test]
    note = (
        "The theory is judged by the bootstrap and by its own combination. The other tests are asymptotic, and reject "
        "true slopes too often when volatility changes or a root is only near one."
        if analysis.verdict == "cointegrated"
        else "The LR and Wald tests assume cointegration, which was not found."
    )
    return Table("theory", "Tests of the theory", TEST_HEADER, rows, note)


def coefficient_table(analysis: Analysis) -> Table:
    dols, fmols = analysis.dols, analysis.fmols
    rows: list[Row] = [
        (
            "Constant" if name == "const" else name,
            *(figure(value) for value in (dols.coef[name], dols.se[name], *dols.interval[name])),
            *(figure(value) for value in ((fmols.coef[name], fmols.se[name]) if fmols else (None, None))),
            figure(analysis.ols.coef[name]),
        )
        for name in dols.coef
    ]
    for name, value in dols.terms.items():
        cells = (value, dols.terms_se[name], None, None, None, None, analysis.ols.terms[name])
        rows.append((name, *map(figure, cells)))
    header = ("Term", "DOLS", "Std. error", "95% from", "95% to", "FM-OLS", "Its error", "Levels OLS")
    note = f"DOLS has {dols.lags} leads and lags. Levels OLS has no valid standard errors."
    if analysis.theory == "inconclusive" and analysis.theory_test and analysis.theory_test.rejects:
        note += " The intervals assume exact unit roots, and cannot be trusted here: the theory's slopes also work."
    return Table("coefficients", f"Long-run coefficients, with {analysis.variables[0]} dependent", header, rows, note)


def adjustment_table(analysis: Analysis) -> Table:
    ecm = analysis.ecm
    rows: list[Row] = [
        (
            f"Δ{name}",
            figure(ecm.alpha[name], 3),
            figure(ecm.alpha_se[name], 3),
            probability(ecm.alpha_pvalue[name]),
            equation.covariance,
            "Yes" if name in ecm.adjusts else "No",
        )
        for name, equation in ecm.equations.items()
    ]
    header = ("Equation", "α", "Std. error", "p-value", "Errors", "Responds")
    note = (
        f"α is the response to last period's residual of the OLS regression in levels. Lagged differences: {ecm.lags}."
    )
    return Table("adjustment", "Error correction", header, rows, note)


def adjustment_test_table(analysis: Analysis) -> Table:
    rows = [test_row(f"Weak exogeneity of {name}", test) for name, test in analysis.johansen.weak_exogeneity.items()]
    rows += [test_row(f"Ljung-Box, Δ{name} equation", fit.ljung_box) for name, fit in analysis.ecm.equations.items()]
    note = "The tests of weak exogeneity are on Johansen's VECM, and assume constant volatility."
    return Table("adjustment-tests", "Tests on the error-correction model", TEST_HEADER, rows, note)


def system_table(analysis: Analysis) -> Table:
    system = analysis.johansen
    terms = list(system.vectors[0])
    parts = {"Vector β": system.vectors, "Loadings α": system.loadings, "Common trend": system.common_trends}
    rows: list[Row] = [
        (f"{label} {position}", *(figure(weights.get(term)) for term in terms))
        for label, vectors in parts.items()
        for position, weights in enumerate(vectors, start=1)
    ]
    note = "At the rank of the asymptotic trace test, as other software reports it; at rank 0, the best candidate."
    if (model := analysis.model) and model.lags != system.lags:
        note += f" It has {counted(system.lags, 'lagged difference')} and the model has {model.lags}, so they differ."
    return Table("vecm", "Johansen's VECM", ("Row", *terms), rows, note)


def regression_table(key: str, title: str, fit: Regression) -> Table:
    rows = [
        (term, figure(value), figure(fit.se[term]), probability(fit.pvalue[term])) for term, value in fit.coef.items()
    ]
    note = f"R² = {fit.r_squared:.3f}, with {fit.covariance} standard errors."
    return Table(key, title, ("Term", "Coefficient", "Std. error", "p-value"), rows, note)


def lagged_levels_table(spurious: Spurious) -> Table:
    rows = [(term, figure(value)) for term, value in spurious.with_lags.items()]
    note = "In a spurious regression the dependent variable's own lag takes a weight near 1, and the rest fall away."
    return Table("levels-with-lags", "Levels regression with one lag added", ("Term", "Coefficient"), rows, note)
