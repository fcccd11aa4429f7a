"""The report's tables. Each cell has the text that a page shows and the value that a CSV holds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from comove.base.formatting import BLANK, VERDICT_WORDS, fixed, format_pvalue, number
from comove.base.periods import Frequency, period_label
from comove.records.results import Change, Headline, Movement
from comove.stats.results import ADF, Regression, Spurious, TestResult
from comove.stats.summary import Analysis
from comove.stats.types import LEVELS, SIGNIFICANCE

TREND_WORDS = {"n": "no constant", "c": "constant", "ct": "constant and trend"}
CASE_WORDS = {
    "none": "no deterministic terms",
    "restricted_constant": "a constant inside the relation",
    "constant": "an unrestricted constant",
    "restricted_trend": "a trend inside the relation",
    "trend": "an unrestricted trend",
}
PHI_NULLS = {
    "phi1": "a unit root, no constant",
    "phi2": "a unit root, no constant, no trend",
    "phi3": "a unit root, no trend",
}
# What a reader wants first comes first: on a phone the rest lies a swipe away.
TEST_HEADER = ("Test", "Statistic", "p-value", "At 5%", "Null", *(f"{at} crit." for at in LEVELS), "Lags", "Obs.")


@dataclass(frozen=True)
class Number:
    text: str
    value: float | None


Row = Sequence[str | Number]


@dataclass(frozen=True)
class Table:
    """`key` names its exported files."""

    key: str
    title: str
    header: Sequence[str]
    rows: Sequence[Row]
    note: str = ""

    @property
    def numeric(self) -> list[bool]:
        return [any(isinstance(row[at], Number) for row in self.rows) for at in range(len(self.header))]


def figure(value: float | None, digits: int = 4, *, signed: bool = False) -> Number:
    return Number(number(value, digits, signed=signed), value)


def count(value: int | None) -> Number:
    return Number(BLANK if value is None else f"{value:,}", value)


def probability(value: float | None) -> Number:
    return Number(format_pvalue(value), value)


def _row(
    name: str,
    null: str,
    lags: int,
    nobs: int,
    stat: float,
    critical: Mapping[str, float],
    pvalue: float | None,
) -> Row:
    rejects = stat > critical["5%"] if pvalue is None else pvalue <= SIGNIFICANCE
    limits = (Number(fixed(critical[level]), critical[level]) for level in LEVELS)
    outcome = "Rejected" if rejects else "Not rejected"
    return (name, Number(fixed(stat, 3), stat), probability(pvalue), outcome, null, *limits, count(lags), count(nobs))


def test_row(name: str, test: TestResult) -> Row:
    return _row(name, test.null, test.lags, test.nobs, test.stat, test.critical_values, test.pvalue)


def _adf_rows(test: ADF, chosen: bool) -> Iterator[Row]:
    yield test_row(f"ADF τ, {TREND_WORDS[test.trend]}{' (chosen)' * chosen}", test)
    for name, critical in test.phi_critical_values.items():
        yield _row(f"ADF φ{name[-1]}", PHI_NULLS[name], test.lags, test.nobs, getattr(test, name), critical, None)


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
                _row(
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
        rows.append(_row("ARDL bounds F, I(0) bound", bounds.null, bounds.lags, bounds.nobs, *lower))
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
    note = f"α is the response to last period's residual of the levels regression. Lagged differences: {ecm.lags}."
    return Table("adjustment", "Error correction", header, rows, note)


def adjustment_test_table(analysis: Analysis) -> Table:
    rows = [test_row(f"Weak exogeneity of {name}", test) for name, test in analysis.johansen.weak_exogeneity.items()]
    rows += [test_row(f"Ljung-Box, Δ{name} equation", fit.ljung_box) for name, fit in analysis.ecm.equations.items()]
    return Table("adjustment-tests", "Tests on the error-correction model", TEST_HEADER, rows)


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


def movement_table(change: Change) -> Table:
    moved = ({"p-value": change.pvalue} if change.pvalue else {}) | {f"Slope on {k}": v for k, v in change.coef.items()}
    shares = {"From new data": "from_new_data", "From revisions": "from_revision"}
    if change.config_keys or change.software:
        shares["From config or software"] = "from_other"

    def row(name: str, movement: Movement) -> Row:
        level = probability if name == "p-value" else figure
        parts = (figure(getattr(movement, key), 2, signed=True) for key in shares.values())
        return (name, level(movement.before), level(movement.after), *parts)

    note = "The share of revisions comes from running the old sample again with the new values."
    header = ("Number", "Before", "Now", *shares)
    return Table("movement", "What moved, and why", header, [row(*item) for item in moved.items()], note)


def revision_table(change: Change) -> Table:
    rows: list[Row] = [
        (
            item.series,
            item.period,
            figure(item.old, 6),
            figure(item.new, 6),
            figure(item.percent, 2, signed=True),
        )
        for item in change.largest_revisions
    ]
    note = f"A {BLANK} marks a withdrawn value." if any(item.new is None for item in change.largest_revisions) else ""
    return Table("revisions", "Largest revisions", ("Series", "Period", "Was", "Now", "Change, %"), rows, note)


def history_table(key: str, title: str, first: str, entries: Mapping[str, Headline], frequency: Frequency) -> Table:
    """Newest first."""
    slopes = list(dict.fromkeys(name for entry in entries.values() for name in entry.coef))
    rows: list[Row] = [
        (
            label,
            VERDICT_WORDS[entry.verdict],
            probability(entry.pvalue),
            *(figure(entry.coef.get(name)) for name in slopes),
            period_label(entry.end, frequency) if entry.end else "",
        )
        for label, entry in reversed(list(entries.items()))
    ]
    return Table(key, title, (first, "Verdict", "p-value", *(f"Slope on {name}" for name in slopes), "Data to"), rows)
