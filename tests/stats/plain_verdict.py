"""The verdict's statistics as docs/verdict.md states them, with one ordinary regression for each equation.

It is slow, and shares no arithmetic with comove.stats.verdict. The numbers in brackets are the manual's equations, and
the constants are written out as they stand there. A table `y` has a row for each date and a column for each variable.
"""

import numpy as np
from statsmodels.regression.linear_model import WLS


def regression(target, regressors, weights):
    """Least squares on the rows that have a weight, each multiplied by that weight."""
    used = weights > 0
    return WLS(target[used], regressors[used], weights=weights[used] ** 2).fit()


def residual(target, regressors, weights):
    if regressors.shape[1] == 0:
        return target
    return target - regressors @ regression(target, regressors, weights).params


def lagged_changes(y, lags):
    """Δy[t-1] … Δy[t-lags], for the rows of a regression on that many lags."""
    changes = np.diff(y, axis=0)
    return [changes[lags - lag : len(changes) - lag] for lag in range(1, lags + 1)]


def without(y, column):
    return np.delete(y, column, axis=1)


class Weights:
    """The dates' weights, for regressions in levels and in changes."""

    def __init__(self, y, terms):
        self.terms = terms
        self.scale, self.surprise = scale_and_surprise(y, terms)

    def in_levels(self):
        scale = np.r_[self.scale[0], self.scale]
        return np.where(self.terms.ordinary, 1 / scale, 0)

    def in_changes(self, lags):
        """(2)"""
        weights = []
        for t in range(lags, len(self.scale)):
            largest = self.surprise[t - lags : t + 1].max()
            weights.append(1 / (self.scale[t] * max(1, largest / 3.5) ** 2))
        return np.where(self.terms.usable(lags), weights, 0)


def scale_and_surprise(y, terms):
    """(1)"""
    count, width = len(y) - 1, y.shape[1]
    changes = np.column_stack([residual(change, terms.seasons()[1:], np.ones(count)) for change in np.diff(y.T)])
    size = np.abs(changes - np.median(changes, axis=0))
    size = size / size.mean(axis=0)

    reach = min(round(np.sqrt(count)), 64)
    window = 2 * reach + 1
    local = np.empty_like(size)
    for t in range(count):
        centre = min(max(t, reach), count - 1 - reach)
        squares = np.sort(size[centre - reach : centre + reach + 1] ** 2, axis=0)
        local[t] = np.maximum(0.3, np.sqrt(squares[: round(0.85 * window)].mean(axis=0) / 0.52))

    logs = np.log((local**2).mean(axis=1)) / 2
    signal_share = max(0, 1 - 1.8 / (window * width) / logs.var())
    return np.exp(signal_share * (logs - logs.mean())), (size / local).max(axis=1)


def tau(series, lags, weights):
    """Minus the t-ratio of the lagged level. (3)"""
    regressors = np.column_stack([series[lags:-1], *lagged_changes(series, lags)])
    return -regression(np.diff(series)[lags:], regressors, weights).tvalues[0]


def after_gls(series, terms, weights):
    """The series less its constant, trend and steps, which are estimated on quasi-differences."""
    point = 13.5 if terms.trend else 7
    root = max(0, 1 - point / len(series))

    def quasi_differences(levels):
        return np.concatenate([levels[:1], levels[1:] - root * levels[:-1]])

    deterministic = np.column_stack([np.ones(len(series)), terms.inside()])
    follows_outlier = np.r_[False, weights[:-1] == 0]
    fit = regression(quasi_differences(series), quasi_differences(deterministic), np.where(follows_outlier, 0, weights))
    return series - deterministic @ fit.params


def taus(y, lags, weights, series_of):
    """The textbook's τ, the two-way τ, their blend and the GLS τ, of what `series_of` makes of a table. (4)"""
    in_levels, in_changes, terms = weights.in_levels(), weights.in_changes(lags), weights.terms
    demeaned = np.column_stack([residual(column, terms.in_levels(), in_levels) for column in y.T])
    gls_demeaned = np.column_stack([after_gls(column, terms, in_levels) for column in demeaned.T])

    forward = tau(series_of(demeaned), lags, in_changes)
    backward = tau(series_of(demeaned)[::-1], lags, in_changes[::-1])
    two_way = min(forward, backward)
    gls = tau(series_of(gls_demeaned), lags, in_changes)
    blend = two_way + 0.7 * max(0, forward - two_way - 0.3)
    return {"forward": forward, "two_way": two_way, "blend": blend, "gls": gls}


def error_correction(y, equation, levels, lags, weights, add_trend=False):
    """Minus the t-ratio of the first of the `levels`, in the equation of one variable's change. (5)"""
    changes = np.diff(y, axis=0)[lags:]
    regressors = [levels[lags:-1], without(changes, equation), *lagged_changes(y, lags), weights.terms.in_changes(lags)]
    if add_trend:
        regressors.append(np.arange(len(changes)))
    fit = regression(changes[:, equation], np.column_stack(regressors), weights.in_changes(lags))
    return -fit.tvalues[0] * np.sqrt(fit.nobs / fit.df_resid)


def trust_in_error_correction(y, terms):
    """θ in (6)."""
    fixed = np.column_stack([np.ones(len(y) - 1), terms.seasons()[1:]])
    ratios = []
    for change in np.diff(y.T):
        shocks = residual(change, fixed, np.ones(len(change)))
        sums_of_eight = [shocks[t : t + 8].sum() for t in range(1, len(shocks) - 7)]
        ratios.append(np.var(sums_of_eight) / (8 * np.var(shocks)))
    return np.clip((4.5 - max(ratios)) / 2, 0, 1)


def some_variable_drifts(y, lags, weights):
    in_changes = weights.in_changes(lags)
    tstats = []
    for change in np.diff(y.T)[:, lags:]:
        drift = regression(change, np.ones((len(change), 1)), in_changes).params[0]
        tstats.append(abs(drift) * np.linalg.norm(in_changes) / np.std(change * in_changes))
    return max(tstats) > 2.5


def excess_square(ratio, usual):
    return ratio**2 - usual**2 if ratio > usual else 0


def signed_square(ratio):
    return ratio * abs(ratio)


def attraction(y, variable, lags, weights):
    """How firmly a variable is drawn to the others. (6)"""

    def its_residual(table):
        return residual(table[:, variable], without(table, variable), weights.in_levels())

    found = taus(y, lags, weights, its_residual)
    all_levels = np.column_stack([y[:, variable], without(y, variable)])
    ratio = error_correction(y, variable, all_levels, lags, weights)
    gain = trust_in_error_correction(y, weights.terms) * (ratio - found["forward"])
    return found | {"error_correction": ratio, "attraction": found["blend"] + gain}


def self_reversion(y, variable, lags, weights):
    """How firmly it returns to its mean or trend, whatever the others' levels are. (7)"""
    found = taus(y, lags, weights, lambda table: table[:, variable])
    gain = error_correction(y, variable, y[:, variable], lags, weights) - found["forward"]
    reversion = excess_square(found["blend"] + gain, 1.7)
    if not weights.terms.trend and some_variable_drifts(y, lags, weights):
        around_trend = error_correction(y, variable, y[:, variable], lags, weights, add_trend=True)
        reversion = max(reversion, excess_square(around_trend, 2.1))
    return reversion


def trace(y, lags, weights):
    """Johansen's statistic for rank 0: the likelihood ratio of the lagged levels in the VAR of the changes."""
    in_changes = weights.in_changes(lags)
    short_run = np.column_stack([weights.terms.in_changes(lags), *lagged_changes(y, lags)])

    def log_determinant(regressors):
        shocks = np.array([regression(change[lags:], regressors, in_changes).wresid for change in np.diff(y.T)])
        return np.linalg.slogdet(shocks @ shocks.T).logabsdet

    with_levels = np.column_stack([short_run, y[lags:-1]])
    return np.count_nonzero(in_changes) * (log_determinant(short_run) - log_determinant(with_levels))


def lag_weights(y, lags, weights, longest):
    """Akaike's weights of the three best counts up to `longest`, less the fourth's weight or 0.05."""
    if not isinstance(lags, str):
        return {lags: 1.0}
    in_changes, width = weights.in_changes(longest), y.shape[1]
    rows, past = np.count_nonzero(in_changes), lagged_changes(y, longest)
    penalty = 2 if lags == "aic" else np.log(rows)
    scores = []
    for count in range(longest + 1):
        regressors = np.column_stack([weights.terms.in_changes(longest), y[longest:-1], *past[:count]])
        shocks = np.array([regression(change[longest:], regressors, in_changes).wresid for change in np.diff(y.T)])
        scores.append(rows * np.linalg.slogdet(shocks @ shocks.T).logabsdet + penalty * width**2 * count)
    akaike = np.exp((min(scores) - np.array(scores)) / 2)
    akaike = akaike / akaike.sum()
    kept = np.maximum(akaike - max([0.05, *sorted(akaike, reverse=True)[3:]]), 0)
    return {count: weight / kept.sum() for count, weight in enumerate(kept) if weight > 0}


def averaged_over_lags(statistics_at, y, lags, terms, longest_lag):
    weights = Weights(y, terms)
    total = {}
    for count, share in lag_weights(y, lags, weights, longest_lag(y)).items():
        for name, value in statistics_at(count, weights).items():
            total[name] = total.get(name, 0) + share * value
    return total


def one_series_statistics(series, lags, terms, longest_lag):
    y = series[:, None]

    def statistics_at(count, weights):
        found = taus(y, count, weights, lambda table: table[:, 0])
        return {"relation": found["blend"], "adf": found["forward"], "two_way": found["two_way"], "gls": found["gls"]}

    return averaged_over_lags(statistics_at, y, "bic" if isinstance(lags, str) else lags, terms, longest_lag)


def system_statistics(y, lags, weights, vector):
    variables = range(y.shape[1])
    directions = [attraction(y, variable, lags, weights) for variable in variables]
    reversions = np.array([self_reversion(y, variable, lags, weights) for variable in variables])
    strongest = max(signed_square(directions[variable]["attraction"]) - reversions[variable] for variable in variables)
    statistics = {
        "relation": strongest - reversions.mean() / 2,  # (8)
        "error_correction": max(found["error_correction"] for found in directions),
        "two_way": max(found["two_way"] for found in directions),
        "gls": max(found["gls"] for found in directions),
        "engle_granger": max(found["forward"] for found in directions),
        "other_directions": max(found["forward"] for found in directions[1:]),
        "undiscounted": max(found["attraction"] for found in directions),
        "trace": trace(y, lags, weights),
    }
    if y.shape[1] > 2:  # (9)
        alone = [excess_square(error_correction(y, column, y[:, column], lags, weights), 1.7) for column in variables]
        statistics["several_relations"] = statistics["trace"] - np.maximum(reversions, alone).sum()
    if vector is not None:
        corrections = [
            np.sign(vector[variable]) * error_correction(y, variable, y @ vector, lags, weights)
            for variable in np.flatnonzero(vector)
        ]
        gain = max(corrections) - taus(y, lags, weights, lambda table: table @ vector)["forward"]
        statistics["vector_gain"] = trust_in_error_correction(y, weights.terms) * gain
        statistics["vector_reversion"] = max(shares_in_combination(y, vector) * reversions)
    return statistics


def shares_in_combination(y, vector):
    """m in (10)."""
    moves = np.abs(vector) * np.diff(y, axis=0).std(axis=0)
    return moves / moves.max()


def with_outliers_bridged(y, terms):
    dates = np.arange(len(y))
    return np.column_stack([np.interp(dates, dates[terms.ordinary], column[terms.ordinary]) for column in y.T])


def statistics(y, terms, lags, vector, longest_lag):
    """The data's statistics by name. `longest_lag` gives the most lags that a criterion may choose for a table."""
    y = with_outliers_bridged(y, terms)
    if y.shape[1] == 1:
        return one_series_statistics(y[:, 0], lags, terms, longest_lag)

    def statistics_at(count, weights):
        return system_statistics(y, count, weights, vector)

    found = averaged_over_lags(statistics_at, y, lags, terms, longest_lag)
    if vector is not None:  # (10)
        alone = [one_series_statistics(column, lags, terms, longest_lag)["relation"] for column in y.T]
        singly = max(shares_in_combination(y, vector) * [excess_square(ratio, 1.7) for ratio in alone])
        reversion = max(found.pop("vector_reversion"), singly)
        combination = one_series_statistics(y @ vector, lags, terms, longest_lag)["relation"]
        found["vector"] = signed_square(combination + found.pop("vector_gain") / 2) - 0.9 * reversion
    return found


def share_at_least(value, others):
    """The share of samples whose statistic is at least `value`, counting the one that has it."""
    return (1 + np.count_nonzero(np.asarray(others) >= value)) / (1 + len(others))


def pvalue(observed, replicates, trust):
    """From the statistics of the data and of each replicate."""
    weights = {"relation": 1}
    if "several_relations" in observed:
        weights = {"relation": 1 - 0.4 * trust**2, "several_relations": 0.4 * trust**2}
    if "vector" in observed:
        vector_weight = 0.85 - 0.3 * trust
        weights = {name: (1 - vector_weight) * weight for name, weight in weights.items()} | {"vector": vector_weight}
    pooled = {name: np.array([sample[name] for sample in [observed, *replicates]]) for name in weights}

    def joined(sample):
        return sum(weights[name] / np.sqrt(np.count_nonzero(pooled[name] >= sample[name])) for name in weights)

    share = share_at_least(joined(observed), [joined(replicate) for replicate in replicates])
    return share if "vector" in observed else min(1, (1.5 - 0.5 * trust**2) * share)  # (12), (11)
