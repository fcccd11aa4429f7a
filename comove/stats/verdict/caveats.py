"""Sentences on what weakens or qualifies a verdict."""

from collections.abc import Iterator

from comove.stats.summary import Analysis
from comove.stats.types import SIGNIFICANCE, STATIONARY_ORDERS

SHORT_SAMPLE = 80


def caveats(analysis: Analysis) -> list[str]:
    found = list(_orders(analysis))
    if analysis.verdict != "not_applicable":
        found += [*_disagreements(analysis), *_limits(analysis)]
    return found


def _orders(analysis: Analysis) -> Iterator[str]:
    for name, roots in analysis.unit_roots.items():
        if roots.order == "unclear":
            yield f"The order of integration of {name} is unclear; the tests assume that it is I(1)."
        elif roots.order != "I(1)" and analysis.tested and name not in analysis.tested:
            yield f"{name} is {roots.order}, so the verdict is about {' and '.join(analysis.tested)} alone."
        elif roots.order in STATIONARY_ORDERS and analysis.tested:
            yield f"{name} looks {roots.order}, which alone could make the tests find cointegration."
        elif roots.order != "I(1)":
            yield f"{name} looks {roots.order}, and cointegration tests assume I(1) variables."


def _disagreements(analysis: Analysis) -> Iterator[str]:
    rejecting = [name for name, test in analysis.engle_granger.items() if test.rejects]
    others = [name for name in analysis.variables if name not in rejecting]
    johansen_rejects = analysis.johansen.trace_pvalue[0] <= SIGNIFICANCE
    if rejecting and others:
        yield (
            f"Engle-Granger's directions disagree: it finds cointegration with {' or '.join(rejecting)} "
            f"as the dependent variable, but not with {' or '.join(others)}."
        )
    elif johansen_rejects and not rejecting:
        yield "The tests disagree: Johansen's trace test finds cointegration, and Engle-Granger does not."
    elif rejecting and not johansen_rejects:
        yield "The tests disagree: Engle-Granger finds cointegration, and Johansen's trace test does not."
    elif bool(rejecting) != (analysis.verdict == "cointegrated"):
        yield (
            f"Read against their asymptotic tables, Engle-Granger and Johansen {'both' if rejecting else 'do not'} "
            "find cointegration; the bootstrap, which allows for this sample's volatility, disagrees."
        )


def _limits(analysis: Analysis) -> Iterator[str]:
    rank, width = analysis.johansen.rank, len(analysis.variables)
    if analysis.verdict == "cointegrated":
        if rank == width:
            yield "Johansen's test finds full rank, which would mean that the variables are stationary."
        elif rank > 1:
            yield f"Johansen's test finds {rank} relations, and a single equation shows only a mix of them."
        recent = analysis.stability.expanding[len(analysis.stability.expanding) // 2 :]
        found = sum(window.stat < window.critical_value for window in recent)
        if 2 * found < len(recent):
            yield (
                f"The finding depends on where the sample ends: of {len(recent)} samples that end between "
                f"{recent[0].end} and {recent[-1].end}, Engle-Granger finds cointegration in {found}."
            )
    else:
        if analysis.known_vector and analysis.known_vector.rejects:
            yield "The theory's own combination looks stationary, though the verdict finds no relation."
        for shift, test in analysis.stability.gregory_hansen.items():
            if test.rejects:
                kind = shift.replace("_", " ")
                yield f"Gregory-Hansen suggests a relation with a {kind} after {test.break_date}."
                break
    if analysis.nobs < SHORT_SAMPLE:
        yield f"With {analysis.nobs} observations the tests have little power, and intervals are too narrow."
