"""What each constant or rule of the verdict buys: its error rates with that one switched off, on the same draws."""

from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from benchmarks.calibration import processes
from benchmarks.calibration.cells import REPLICATES, percent, shown
from benchmarks.calibration.processes import cycles, price_levels, price_placebo, simulated, triangular, walks
from benchmarks.calibration.series import ONE, STATIONARY, UNIT_ROOTS
from benchmarks.calibration.verdict import NULLS, PLACEBOS, SYSTEMS
from benchmarks.harness import print_table
from comove.stats.errors import InfeasibleTestError
from comove.stats.kernels.terms import Terms
from comove.stats.specification import Specification
from comove.stats.types import SIGNIFICANCE
from comove.stats.verdict.bootstrap import BootstrapTest, bootstrap_result, bootstrap_test, draw_replicates
from comove.stats.verdict.constants import CONSTANTS
from comove.stats.verdict.decision import deciding_test, weigh_orders
from comove.stats.verdict.design import design_test

# These change the regressions or the null, so each needs replicates of its own.
IN_THE_DESIGN = {
    "the limits of the window": {"shortest_reach": 1, "longest_reach": 10_000},
    "trimming within the window": {"kept_share": 1.0, "kept_variance": 1.0},
    "the floor under the scale": {"quiet_floor": 1e-6},
    "shrinking the scale": {"scale_noise": 0.0},
    "weights for volatility": {"scale_noise": inf},
    "weights for outliers": {"outlier_power": 0},
    "one sign for an episode": {"episode_gap": 0, "episode_tail": 0},
    "the average over lags": {"most_lag_counts": 1},
    "the least weight of a count": {"least_lag_weight": 0.0},
    "BIC for one series": {"one_series_criterion": "aic"},
    "a GLS point that grows with k": {"gls_point": 7.0, "gls_point_per_variable": 0.0},
    "a GLS point for a trend": {"gls_point_for_trend": 0.0},
    "reversion to a trend": {"drift_tstat": inf},
    "the cap on the null's roots": {"largest_root": 100.0},
    "the null's seasonal pattern": {"pattern_periods": ()},
    "more lags under noise": {"reversal_tstat": inf},
    "more lags under noise, for one series": {"one_series_reversal_tstat": inf},
    "a mild penalty on those lags": {"added_lag_penalty": 2.0},
    "a lag under momentum": {"momentum_tstat": inf},
    "the break in drift": {"break_wald": inf},
    "drifts in proportion": {"drifts_in_proportion": False},
    "no drift for one series": {"one_series_has_no_drift": False},
}
# These only change what is made of the t-ratios, so they share the replicates of the verdict as it is.
AFTER_THE_DRAWS = {
    "the two-way τ": {"two_way_share": 0.0},
    "the GLS τ": {"two_way_share": 1.0},
    "the gain from error correction": {"gain_share": 0.0},
    "all distrust of wandering growth": {"trusted_variance_ratio": 1e9, "distrusted_variance_ratio": 2e9},
    "a loss that always counts": {"loss_always_counts": False},
    "the factor under distrust": {"distrust_factor": 1.0},
    "all discount for self-reversion": {"usual_reversion": inf, "usual_reversion_to_trend": inf},
    "the allowance for a walk's reversion": {"usual_reversion": 0.0, "usual_reversion_to_trend": 0.0},
    "the mean self-reversion": {"mean_reversion_share": 0.0},
    "the vector's gain": {"vector_gain_share": 0.0},
    "the vector's discount": {"vector_reversion_share": 0.0},
    "its variables tested singly": {"variables_tested_singly": False},
    "unequal weights on the p-values": {"vector_weight": 0.5, "distrusted_vector_weight": 0.5},
    "more for the vector under distrust": {"distrusted_vector_weight": CONSTANTS.vector_weight},
    "setting a stationary variable aside": {"clearly_stationary_level": 0.0},
    "no test if all are stationary": {"all_stationary_level": 0.0},
    "no test if one is I(2)": {"clearly_i2_level": 1.0},
    "taking a variable back": {"readmission_level": 0.0},
}
SWITCHES = {"nothing": {}} | IN_THE_DESIGN | AFTER_THE_DRAWS
NO_REDRAW = {"redraw_replicates": 0}
# These only shape a rule, and go when the constant beside them switches that rule off.
GO_WITH = {
    "outlier_size": "outlier_power",
    "variance_ratio_span": "trusted_variance_ratio",
    "pattern_fewest_cycles": "pattern_periods",
    "pattern_level": "pattern_periods",
    "most_added_lags": "reversal_tstat",
    "break_trim": "break_wald",
    "break_wald_per_variable": "break_wald",
    "redraw_from_replicates": "redraw_replicates",
    "redraw_between": "redraw_replicates",
    "redraw_most_values": "redraw_replicates",
}

PPP = {"vector": (1, -1, 1)}


def under_noise(random):
    return triangular(random, rho=0.5) + [6, 0] * random.standard_normal((200, 2))


def null_cells():
    """By label, the process and the keywords of `stats.judge`."""
    systems = NULLS | (PLACEBOS if processes.PANEL.exists() else {})
    cells = {label: (process, {}) for label, (process, _) in systems.items()}
    cells |= {
        "persistent cycles": (cycles, {}),
        "2020-like outliers": (partial(simulated, process="random_walk", nobs=200, shocks="outliers"), {}),
        "both are I(2)": (partial(walks, ar=1.0), {}),
        "white noise beside a walk": (partial(walks, roots=(0, 1)), {}),
        "price levels, T = 120": (partial(price_levels, nobs=120), PPP),
        "smooth price levels": (partial(price_levels, persistence=0.99, wander=0.1), PPP),
        "price levels, T = 480": (partial(price_levels, nobs=480, persistence=0.99), PPP),
    }
    if processes.COUNTRIES.exists():
        cells["placebo: a real rate and prices"] = (partial(price_placebo, real=True), PPP)
    for label in ("with drift, and `trend`", "volatility falls to a third", "noise of 2 steps", "seasons"):
        cells[f"one series: {label}"] = UNIT_ROOTS[label][:2]
    return cells | {"one series: a walk": (ONE, {})}


def power_cells():
    cells = {label: (process, {"vector": vector}) for label, (process, vector, _) in SYSTEMS.items()}
    cells["PPP"] = (partial(price_levels, nobs=480, root=0.96), PPP)
    cells["a pair under noise"] = (under_noise, {})
    return cells | {f"one series: {label}": cell[:2] for label, cell in STATIONARY.items()}


def specification_of(values, options, replicates=REPLICATES):
    """Unless a cell gives a vector, the first variable stands against the mean of the others."""
    names = [f"y{column}" for column in range(values.shape[1])]
    if len(names) == 1:
        return names, Specification(replicates=replicates, **options)
    vector = options.get("vector", [1] + [-1 / (len(names) - 1)] * (len(names) - 1))
    named = {"vector": dict(zip(names, vector, strict=True))}
    return names, Specification(replicates=replicates, **options | named)


def pvalues_by_switch(values, options):
    """For each switch, the p-value without the vector and with it. Both are 1 where there is no test."""
    names, specification = specification_of(values, options)
    orders = weigh_orders(values, names, specification)
    drawn = {}

    def test_of(tested, terms, switch, constants):
        key = (tuple(tested), terms, switch if switch in IN_THE_DESIGN else "nothing")
        if key not in drawn:
            columns = values[:, [names.index(name) for name in tested]]
            design = design_test(columns, tested, terms, specification, constants)
            drawn[key] = design, draw_replicates(design, REPLICATES)
        design, draws = drawn[key]
        return BootstrapTest(design, bootstrap_result(design, draws, constants))

    pvalues = []
    for switch, changes in SWITCHES.items():
        constants = replace(CONSTANTS, **changes)
        terms = Terms(len(values), trend=specification.trend)
        try:
            _, test = deciding_test(orders, terms, partial(test_of, switch=switch, constants=constants), constants)
        except (InfeasibleTestError, np.linalg.LinAlgError):  # a user would get no verdict either
            test = None
        pvalues.append((test.result.components["relation"], test.result.pvalue) if test else (1, 1))
    return np.array(pvalues)


def _found_by_switch(values, options):
    return pvalues_by_switch(values, options) <= SIGNIFICANCE


def _shares(cells, draws):
    """As (cell, switch, without and with the vector)."""
    return np.array(
        [
            percent(("ablation", label), process, partial(_found_by_switch, options=options), draws)
            for label, (process, options) in cells.items()
        ]
    )


def ablation(draws):
    """A draw costs 23 bootstraps, so a null has a fifth of the usual draws, and an alternative a tenth."""
    nulls = null_cells()
    alarms = _shares(nulls, draws // 5).max(axis=2)
    power = _shares(power_cells(), draws // 10).mean(axis=0)

    def rows():
        for at, switch in enumerate(SWITCHES):
            rise = alarms[:, at] - alarms[:, 0]
            cell = rise.argmax()
            steepest = f"{list(nulls)[cell]}: {alarms[cell, 0]:.1f} to {alarms[cell, at]:.1f}" if rise[cell] > 0 else ""
            yield switch, *shown([alarms[:, at].max(), alarms[:, at].mean(), *power[at]]), steepest

    header = ("Switched off", "Worst false alarms", "Their mean", "Mean power", "Given the vector", "Steepest rise")
    print_table("The verdict without each rule", header, rows())


def _verdicts_by_seed(values):
    """With and without the redraw: whether a relation is found, and whether another seed overturns the verdict."""
    names, specification = specification_of(values, {}, replicates=Specification().replicates)
    outcomes = []
    for constants in (CONSTANTS, replace(CONSTANTS, **NO_REDRAW)):
        first, second = (
            bootstrap_test(values, names, Terms(len(values)), replace(specification, seed=seed), constants).verdict
            for seed in (0, 1)
        )
        outcomes += [first == "cointegrated", first != second]
    return outcomes


def redraw(draws):
    """The redraw acts only from 999 replicates on, so it has a table of its own, with half the usual draws."""
    cells = {"two walks": partial(walks, nobs=100), "y = x + AR(1) 0.87": partial(triangular, rho=0.87, nobs=100)}
    rows = ((label, *shown(percent(label, process, _verdicts_by_seed, draws // 2))) for label, process in cells.items())
    header = ("Process, T = 100", "Found", "Overturned by another seed", "Found without the redraw", "Overturned")
    print_table("The redraw near 5%", header, rows)
