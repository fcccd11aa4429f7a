"""Assumed values that cannot be meant, as when a level is given for a logarithm, and what probably was."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import exp, log

from comove.base.formatting import number

# A value is refused if it lies so many widths of the variable's range outside it, or the fewer if a slip explains it.
ABSURD_WIDTHS, SUSPECT_WIDTHS = 20, 4
# Nearer values are refused only if they are so many standard errors from what is expected, and a slip of units brings
# them so many times closer.
SUSPECT_ERRORS, CLOSER = 6, 4
FACTORS = {
    0.01: "If that is a percentage, and the variable a fraction",
    100: "If that is a fraction, and the variable a percentage",
    **dict.fromkeys((1e-9, 1e-6, 1e-3), "If that is in smaller units than the variable"),
    **dict.fromkeys((1e3, 1e6, 1e9), "If that is in larger units than the variable"),
}
# Between these a number may be the logarithm of a level that no one would take it for.
LOGARITHMS = (4, 40)


@dataclass(frozen=True)
class Expectation:
    """What is known of a variable in an assumed period.

    It has ranged from `lowest` to `highest`, is `last` at the sample's `end`, and is `expected` with the standard
    error `se`. `log_scales` has the factor c of each variable that is c times a logarithm; None if that is not known.
    """

    name: str
    lowest: float
    highest: float
    last: float
    end: str
    expected: float
    se: float
    log_scales: Mapping[str, float] | None

    @property
    def log_scale(self) -> float | None:
        return (self.log_scales or {}).get(self.name)

    def errors_away(self, value: float) -> float:
        """From the way between the last value and the expected one."""
        return max(min(self.last, self.expected) - value, value - max(self.last, self.expected), 0) / self.se

    def outside(self, value: float) -> float:
        """How far beyond both its past and its expected value."""
        return max(min(self.lowest, self.expected) - value, value - max(self.highest, self.expected), 0)

    def widths_outside(self, value: float) -> float:
        return self.outside(value) / max(self.highest - self.lowest, self.se)


def objection(value: float, period: str, known: Expectation) -> str | None:
    """Why the value cannot be meant, with the likely one. None if it may be, however surprising."""
    readings = sorted(_readings(value, known), key=lambda reading: known.errors_away(reading[1]))
    meant = next((meant for _, meant in readings if known.widths_outside(meant) <= 0.5), None)
    if not _is_absurd(value, meant, known):
        return None
    kind = "is a logarithm, which " if known.log_scale else ""
    text = (
        f"{value:,.10g} in {period} is out of scale: {known.name} {kind}has ranged from {number(known.lowest, 4)} to "
        f"{number(known.highest, 4)}, and was {number(known.last, 4)} in {known.end}."
    )
    for words, meant in readings:
        # A level that the series never had is still a logarithm's likeliest slip.
        if known.log_scale or known.widths_outside(meant) <= SUSPECT_WIDTHS:
            return f"{text} {words}, write {meant:.6g}."
    return f"{text} Give values in those units."


def _is_absurd(value: float, meant: float | None, known: Expectation) -> bool:
    widths, errors = known.widths_outside(value), known.errors_away(value)
    if widths > (ABSURD_WIDTHS if meant is None else SUSPECT_WIDTHS):
        return True
    is_explained = meant is not None and errors > max(SUSPECT_ERRORS, CLOSER * known.errors_away(meant))
    if known.log_scale:
        return is_explained or (widths > SUSPECT_WIDTHS and known.outside(value) > known.log_scale)
    # Where a variable is near zero, a hundredth of any value is near it, and explains nothing.
    is_clear_of_zero = abs(known.last) > SUSPECT_ERRORS * known.se
    return is_explained and is_clear_of_zero and widths > 0


def _readings(value: float, known: Expectation) -> Iterator[tuple[str, float]]:
    """Each slip of units that may have been made, and the value that was then meant."""
    if scale := known.log_scale:
        if value > 0:  # the logarithm may have a minus sign, as to turn an exchange rate round
            yield from ((f"For a level of {value:,.10g}", sign * scale * log(value)) for sign in (1, -1))
        if scale != 1:
            yield f"If that is a plain logarithm, and the variable {scale:g} times one", scale * value
        return
    if value:
        yield from ((words, factor * value) for factor, words in FACTORS.items())
    if LOGARITHMS[0] < value < LOGARITHMS[1]:
        yield "If that is a logarithm, and the variable a level", exp(value)
    # Only a guess, so it is not made for nearer values: the logarithm of most rates is a likely rate too.
    if value > 0 and known.log_scales is None and known.widths_outside(value) > SUSPECT_WIDTHS:
        yield "If that is a level, and the variable its logarithm", log(value)
        yield "If that is a level, and the variable 100 times its logarithm", 100 * log(value)
