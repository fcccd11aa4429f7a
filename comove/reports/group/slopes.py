"""What a group's gap is, and where its slopes come from: the theory, each member's data, or all members' together."""

from collections.abc import Iterator

from comove.base.formatting import counted, equation, linear_combination, listed, number, p_equals
from comove.config.groups import Group
from comove.reports.tables import Row, Table, figure
from comove.stats.groups.results import GroupAnalysis, MeanSlope


def gap_formula(analysis: GroupAnalysis) -> str | None:
    """The combination behind every member's gap. None where each has its own."""
    if analysis.slopes and not analysis.has_common_slopes:
        return None
    return linear_combination(_weights(analysis))


def _weights(analysis: GroupAnalysis) -> dict[str, float]:
    return next(iter(analysis.tested.values())).beta


def gap_equation(config: Group, analysis: GroupAnalysis) -> tuple[str | None, str]:
    """The equation that all members have, if there is one, and the words that complete it."""
    terms = ["constant"]
    terms += ["trend"] if config.trend else []
    terms += ["seasons"] if config.seasonal else []
    if not (formula := gap_formula(analysis)):
        others = listed(config.labels.get(name, name) for name in analysis.variables if name != analysis.variable)
        label = config.labels.get(analysis.variable, analysis.variable)
        own = listed([*terms, "slopes, apart from those that are fixed" if config.coefficients else "slopes"])
        return None, f"A gap is the OLS residual of {label} on {others}, with each member's own {own}."
    if not analysis.has_common_slopes:
        level = "trend" if config.trend else "average"
        return f"gap = {formula}", f"less each member's own {level}{' and seasons' if config.seasonal else ''}"
    slopes = {name: -weight for name, weight in _weights(analysis).items() if name != analysis.variable}
    return f"{equation(analysis.variable, slopes)} + gap", f"plus each member's own {listed(terms)}"


def slopes_in_words(config: Group, analysis: GroupAnalysis) -> str | None:
    return " ".join(_slope_sentences(config, analysis)) or None


def _slope_sentences(config: Group, analysis: GroupAnalysis) -> Iterator[str]:
    labels = {name: config.labels.get(name, name) for name in analysis.variables}
    if config.coefficients:
        fixed = listed(f"{_as_given(slope)} on {labels[name]}" for name, slope in config.coefficients.items())
        yield f"The config fixes the slope at {fixed}{'' if analysis.slopes else ', so none is estimated'}."
    if not analysis.slopes:
        return
    # A common slope has the equation's digits.
    digits = 4 if analysis.has_common_slopes else 3
    each = listed(
        f"{number(slope.mean, digits)} on {labels[name]} "
        f"(95% interval: {number(slope.interval[0])} to {number(slope.interval[1])})"
        for name, slope in analysis.slopes.items()
    )
    yield f"The common slope is {each}." if analysis.has_common_slopes else f"The members' mean slope is {each}."
    if unclear := [labels[name] for name, slope in analysis.slopes.items() if _includes_zero(slope)]:
        on_average = "" if analysis.has_common_slopes else " on average"
        yield (
            f"Zero is within {'their intervals' if unclear[1:] else 'its interval'}, so {listed(unclear)} "
            f"{'are' if unclear[1:] else 'is'} not shown to matter{on_average}."
        )
    if analysis.verdict in ("relative", "no_evidence"):
        yield "Where gaps are not shown to return, slopes may be spurious."


def _as_given(slope: float) -> str:
    return f"{slope:g}".replace("-", "−")


def _includes_zero(slope: MeanSlope) -> bool:
    return slope.interval[0] <= 0 <= slope.interval[1]


def slopes_method(analysis: GroupAnalysis) -> str | None:
    if not analysis.slopes:
        return None
    method = "The mean is of each member's slopes by dynamic OLS."
    if analysis.has_common_slopes:
        lags = analysis.dols_lags
        shifts = f"{counted(lags, 'lead')} and {counted(lags, 'lag')}" if lags else "no leads or lags"
        method = f"The estimate is by pooled dynamic OLS, with {shifts}."
    return f"{method} The interval allows for the shocks that members share."


def slopes_table(config: Group, analysis: GroupAnalysis) -> Table:
    """The group's slopes, and under them each member's own. Some must be estimated."""
    slopes = analysis.slopes.values()
    rows: list[Row] = [
        ("Common slope" if analysis.has_common_slopes else "Mean slope", *(figure(slope.mean, 3) for slope in slopes)),
        ("95% interval, from", *(figure(slope.interval[0], 3) for slope in slopes)),
        ("95% interval, to", *(figure(slope.interval[1], 3) for slope in slopes)),
    ]
    for name, member in analysis.tested.items():
        rows.append((name, *(figure(member.slopes[variable], 3) for variable in analysis.slopes)))
    note = "A member's own slopes are by dynamic OLS on its data alone."
    if analysis.has_common_slopes:
        note += " No gap or fair value uses them."
    if analysis.equal_slopes_pvalue is not None:
        note += f" The test that they are all equal has {p_equals(analysis.equal_slopes_pvalue)}."
    header = ("Of", *(f"On {config.labels.get(name, name)}" for name in analysis.slopes))
    return Table("slopes", "Slopes, by member", header, rows, note)
