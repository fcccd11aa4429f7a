"""The columns of data.csv: the variables, and every dummy that the textbook's statistics take."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from comove.stats.cointegration.long_run import dols_rows
from comove.stats.kernels.terms import Terms
from comove.stats.summary import Analysis
from comove.stats.table import Table

# gretl takes names of up to 31 characters, and the scripts add to some.
USABLE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,21}")
GRETL_WORDS = """
    add adf anova append ar ar1 arch arima arma array bds biprobit bkw boxplot break bundle catch chow clear coeffsum
    coint coint2 const CONST continue corr corrgm cusum data dataset delete diff difftest discrete dpanel dummify
    duration elif else empty end endif endloop eqnprint equation estimate eval fcast flush for foreign fractint freq
    funcerr function garch genr gibbs gmm gnuplot gpbuild graphpg gridplot heckit help hfplot hsk hurst if include
    info intreg johansen join kdplot kpss labels lad lags ldiff leverage levinlin list logistic logit logs loop mahal
    makepkg markers matrices matrix meantest midasreg mle modeltab modprint modtest mpi mpols NA negbin next nls
    normtest null nulldata obs ols omit open orthdev outfile panel panplot panspec pca pergm pkg plot poisson print
    printf probit pvalue qlrtest qqplot quantreg quit rename reset restrict return rmplot run runs scalar scatters
    sdiff series set setinfo setmiss setobs setopt shell smpl spearman sprintf square sscanf stdize store string
    strings summary system tabprint textplot to tobit tsls tsplots var varlist vartest vecm vif void wls xcorrgm xtab
"""
# What the scripts and the dummies are called.
OWN_NAME = re.compile(r"date|trend|(season|step|impulse)_\d+|in_\w+|my_\w+|\w+_bridged", re.IGNORECASE)


@dataclass
class ScriptData:
    """The file's columns, and by role the names of some of them.

    `names` has each variable's and control's column. `tested` are the variables as the statistics take them, with any
    outliers bridged. `rows` has, by statistic, the column that marks the rows which it uses, unless it uses all.
    """

    names: dict[str, str]
    columns: dict[str, ArrayLike] = field(default_factory=dict)
    tested: list[str] = field(default_factory=list)
    trend: list[str] = field(default_factory=list)
    steps: list[str] = field(default_factory=list)
    seasons: list[str] = field(default_factory=list)
    impulses: list[str] = field(default_factory=list)
    rows: dict[str, str] = field(default_factory=dict)

    def add(self, name: str, values: ArrayLike) -> str:
        self.columns[name] = values
        return name

    def as_csv(self, dates: pd.Index) -> str:
        return pd.DataFrame(self.columns, dates.rename("date")).to_csv(lineterminator="\n")


def script_data(table: Table, analysis: Analysis) -> ScriptData:
    data, terms = ScriptData(_column_names([*table.names, *table.controls])), table.terms
    for name, values in zip(data.names.values(), (*table.observed.T, *table.controls.values()), strict=True):
        data.add(name, values)
    data.tested = [data.names[name] for name in table.names]
    if terms.outliers:
        data.tested = [
            data.add(f"{name}_bridged", values) for name, values in zip(data.tested, table.values.T, strict=True)
        ]
    if terms.trend:
        data.trend = [data.add("trend", np.arange(1, terms.nobs + 1))]
    data.steps = [data.add(f"step_{at}", step.astype(int)) for at, step in enumerate(terms.steps().T, start=1)]
    data.seasons = [data.add(f"season_{at}", season) for at, season in enumerate(terms.seasons().T, start=1)]
    lags, every_row = analysis.johansen.lags, np.arange(terms.nobs)
    for number, row in enumerate(every_row[lags + 1 :][~terms.usable(lags)], start=1):
        data.impulses.append(data.add(f"impulse_{number}", (every_row == row).astype(int)))
    if terms.outliers:
        for statistic, used in _rows_used(terms, analysis).items():
            data.rows[statistic] = data.add(f"in_{statistic}", np.isin(every_row, used).astype(int))
    return data


def _column_names(names: list[str]) -> dict[str, str]:
    """Each keeps its name, unless gretl or the scripts cannot take it. Then it has a number."""
    reserved = set(GRETL_WORDS.split())
    chosen = {}
    for number, name in enumerate(names, start=1):
        is_usable = USABLE_NAME.fullmatch(name) and name not in reserved and not OWN_NAME.fullmatch(name)
        chosen[name] = name if is_usable else f"my_variable_{number}"
    return chosen


def _rows_used(terms: Terms, analysis: Analysis) -> dict[str, NDArray[np.intp]]:
    used = {"ols": np.flatnonzero(terms.ordinary), "dols": dols_rows(analysis.dols.lags, terms)}
    if test := analysis.engle_granger[analysis.variables[0]]:
        usable = Terms(terms.nobs, outliers=terms.outliers).usable(test.lags)
        used["residual_test"] = test.lags + 1 + np.flatnonzero(usable)
    return used
