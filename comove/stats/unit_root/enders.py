"""Which deterministic terms an ADF regression keeps (Enders, Applied Econometric Time Series, ch. 4)."""

from collections.abc import Mapping

from comove.base.formatting import fixed
from comove.stats.results import ADF
from comove.stats.types import Trend

# The normal 1% point: near a unit root the trend's t-ratio rejects too often at 5%.
TREND_TSTAT = 2.576


def has_trend(test: ADF) -> bool:
    """Whether a series whose unit root is rejected has a deterministic trend."""
    return test.trend_tstat is not None and abs(test.trend_tstat) > TREND_TSTAT


def joint_test_rejects(test: ADF, name: str) -> bool:
    return bool(getattr(test, name) > test.phi_critical_values[name]["5%"])


def choose_model(models: Mapping[Trend, ADF]) -> tuple[Trend, list[str]]:
    """Go from the widest model to the narrowest; return the one chosen and the steps taken."""
    widest = models["ct"]
    outcome = "rejects" if widest.rejects else "does not reject"
    path = [f"With constant and trend, τ = {fixed(widest.stat)} {outcome} a unit root."]
    if widest.rejects:
        keep = has_trend(widest)
        path.append(f"The trend has t = {fixed(widest.trend_tstat)}, so it {'stays' if keep else 'goes'}.")
        return ("ct" if keep else "c"), path
    steps: list[tuple[Trend, str, Trend, str, str]] = [
        ("ct", "phi3", "ct", "the trend stays", "the trend goes"),
        ("ct", "phi2", "c", "there is drift, so the constant stays", "there is no sign of drift"),
        ("c", "phi1", "c", "the constant stays", "the constant goes"),
    ]
    for model, name, chosen, if_above, if_below in steps:
        test = models[model]
        above = joint_test_rejects(test, name)
        path.append(
            f"φ{name[-1]} = {getattr(test, name):.2f} is {'above' if above else 'below'} "
            f"{test.phi_critical_values[name]['5%']:.2f}: {if_above if above else if_below}."
        )
        if above:
            return chosen, path
    return "n", path
