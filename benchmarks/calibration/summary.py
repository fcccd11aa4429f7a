"""Which of the full tables' figures the manual sums up, and in what words."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Line:
    """The range of some figures: those in the `columns` of the `rows` of the `tables`, all given as patterns.

    A row is matched from its start, with its cells joined by bars. Where a cell holds several figures, `parts` picks.
    """

    words: str
    tables: str
    columns: str
    rows: str = ""
    most: float | None = None
    least: float | None = None
    parts: tuple[int, ...] = (0,)

    def figures(self, measured):
        """By the name of their table."""
        found = {}
        for name in filter(re.compile(self.tables).fullmatch, measured):
            for table in measured[name].tables:
                columns = [at for at, heading in enumerate(table.header) if re.fullmatch(self.columns, heading)]
                cells = [row[at] for row in table.rows if re.match(self.rows, "|".join(row)) for at in columns]
                numbers = [re.findall(r"\d+\.?\d*", cell) for cell in cells]
                if picked := [float(of_cell[at]) for of_cell in numbers for at in self.parts if at < len(of_cell)]:
                    found.setdefault(name, []).extend(picked)
        if not found:
            raise LookupError(f"No figure is found for '{self.words}'.")
        return found


SIZE, EITHER, BOTH = "size|harder_size", "No vector|Given (a|the) vector", (0, 1)
STATIONARY = r"(?!all five).*(AR\(1\)|returns to its mean|three does)"
UNRELATED_RECORDS = r"(?!placebo|.*closes|.*x does|one )"
Y_ADJUSTS = "y closes half a gap in 8"

SECTIONS = {
    "false_alarms": [
        Line("Real series that chose nothing", "held_out", EITHER, most=8),
        Line("Real series that served in pilots", f"{SIZE}|prices", EITHER, "placebo", most=8),
        Line("Two to five walks", SIZE, EITHER, r"(two|five) walks|shocks corr|four walks, T|walks refl", most=7.5),
        Line("Walks of five kinds, T from 100 to 780", "grid", r"\d variables.*", "(?!wandering)", most=9),
        Line("Walks whose drift wanders", "grid", r"\d variables.*", "wandering"),
        Line("Some variables are stationary", SIZE, EITHER, f"{STATIONARY}|the same with 0.98", most=7.5),
        Line("Volatility changes", SIZE, EITHER, "shocks (three|a fifth)|.*volatility", most=9),
        Line("Drift breaks", SIZE, EITHER, "drift|the same at|three drifts", most=9),
        Line("Noise, moving averages or seasons", SIZE, EITHER, r".*(MA\(1\)|noise|52-week|with −0.35)", most=9),
        Line("An exchange rate and two price levels", "prices", EITHER, "T = ", most=8),
        Line("With a declared term", "terms", "False alarms|The same.*", most=7.5),
        Line("One series with a unit root", "one_series", "The verdict", "(?!an AR)", most=9),
        Line("Four walks with persistent cycles", SIZE, EITHER, ".*cycles"),
        Line("Five stationary variables, roots 0.85, T = 100", SIZE, EITHER, "all five"),
    ],
    "power": [
        Line("Mean of eleven systems, no vector", "power", "No vector", "mean", least=60),
        Line("With the true vector", "power", "True vector", "mean", least=82),
        Line("With a wrong vector", "power", "Wrong vector", "mean", least=47),
        Line("Johansen's trace, bootstrapped alike", "power", "Trace", "mean"),
        Line("A gap that starts three deviations out", "hard_to_find", "No vector", ".*starts 3", least=45),
        Line("The same gap from zero", "hard_to_find", "No vector", ".*starts 0", least=68),
        Line("Several relations at once", "hard_to_find", "No vector", ".*rank", least=80),
        Line("PPP over 480 months, given its vector", "prices", "Given the vector", "a real rate", least=72),
        Line("One series, root 0.93, T = 240", "one_series", "The verdict", r"an AR\(1\) of 0.93", least=80),
        Line("At the detectable half-life", "reach", "Found", least=70, most=90),
    ],
    "after_a_verdict": [
        Line("A true theory is rejected", "theory", "Rejected", "(?!slope off)", most=7.5),
        Line("A slope off by half is rejected", "theory", "Rejected", "slope off by a half"),
        Line("The allowed slopes hold the true one", "theory", "The range.*"),
        Line("The rank is right", "rank", "Right"),
        Line("The order of integration is right", "order", "T = .*"),
        Line("The half-life's 95% interval covers", "coverage", "Half-life", least=88),
        Line("DOLS's 95% interval covers", "coverage", "DOLS"),
    ],
    "forecasts": [
        Line("Simulated variables and scenarios", "scenarios", ".* ahead", least=85, most=95),
        Line("Simulated gaps", "bands", ".* ahead", least=85, most=95),
        Line("Real variables, at the horizon", "real_forecasts", "Variables: at the horizon", "(?!.*where)"),
        Line("Real gaps, at the horizon", "real_forecasts", "Gap: at the horizon", "(?!.*where)"),
        Line("Exports and imports that seemed cointegrated", "real_forecasts", ".*horizon", "US exports.*where"),
    ],
    "followed": [
        Line("Unrelated walks, by the usual regression", "followed", "Usual: sig.*", "unrelated", parts=BOTH),
        Line("The same, by comove's record", "followed", "The gap closes", "unrelated", most=8, parts=BOTH),
        Line("Other unrelated processes", "followed", "The gap closes", UNRELATED_RECORDS, most=10, parts=BOTH),
        Line("Real quantities and prices", "followed", "The gap closes", "placebo(?!.*ratios)", most=8, parts=BOTH),
        Line("Real interest rates and ratios", "followed", "The gap closes", "placebo.*ratios", parts=BOTH),
        Line("Those without the page's warning", "followed", "Closes, with no.*", "placebo.*ratios", parts=BOTH),
        Line("A half-life of 8 quarters, slopes given", "followed", "The gap closes", Y_ADJUSTS, least=58),
        Line("The same, slopes estimated", "followed", "The gap closes", Y_ADJUSTS, least=32, parts=(1,)),
    ],
    "systems": [
        Line("True restrictions are rejected", "named", "T = .*|vol.*|clustered", r".*\|Rejected", most=8),
        Line("A slope's 95% interval covers", "named", "T = .*|vol.*|clustered", r".*\|Least", least=88),
        Line("A false relation tests as cointegrated", "named_verdicts", "The false one"),
        Line("A false relation is established", "named_verdicts", "The false one", most=8, parts=(1,)),
        Line("A true one is, at T = 200", "named_verdicts", "True ones", "(?!.*T = 100)", parts=(1, 3)),
        Line("At T = 100", "named_verdicts", "True ones", ".*T = 100", parts=(1, 3)),
        Line("Pass-through's 90% bands cover", "pass_through", "At once|After.*|In the end", least=85),
        Line("Symmetry is rejected wrongly", "asymmetry", "comove", "symmetric", most=8),
        Line("Rises of 0.5 are told from falls of 0.2", "asymmetry", "comove", "rises", least=62),
        Line("A true driver is said to adjust", "exogeneity", "Rejects", "(?!the driver)", most=8),
    ],
    "groups": [
        Line("All walk: either finding", "groups|common_verdicts", "Walks: either", most=8),
        Line("Only the shared part walks: `holds`", "groups|common_verdicts", "Shared walk: holds", most=10),
        Line("Unrelated members: either finding", "unrelated_groups|common_verdicts", f"{EITHER}|Either f.*", most=9),
        Line("All 16 return: `holds`", "groups", "Holds", r"16 members, quarterly\|", least=50),
        Line("All return, with common slopes: `holds`", "common_verdicts", "All return: holds"),
        Line("The half-life's 95% interval covers", "group_intervals", "Half-life", least=88),
        Line("A common slope's covers", "common_slopes", "Covers", "(?!.*differ)", least=88),
        Line("Ten near copies change a p-value by", "copies_in_groups", "Pooled|Shared|Relative", most=33),
        Line("Walks' pooled record beats chance", "pooled_record", "Walks.*: (pooled|less.*)", most=9),
    ],
    "monitoring": [
        Line("A stable relation alarms", "monitor", "(?!Process|Target).*", "stable", most=7.5),
        Line("A spike or doubled volatility does", "monitor", "(?!Process|Target).*", "volatility|a spike", most=10),
        Line("A shift of ten deviations does", "monitor", "(?!Process|Target).*", "a shift of 10", least=99),
        Line("A shift of two at the start does", "monitor", "(?!Process|Target).*", "a shift of 2, at once", least=85),
        Line("Unrelated walks raise a verdict's alert", "alerts", "Alerted", most=10),
    ],
    "screens": [
        Line("Unrelated series give any discovery", "screens", "Any discovery", most=9),
        Line("The same by Engle-Granger's p-values", "screens", "With plain p-values"),
        Line("Planted pairs are found, T = 100", "screens", "Planted found", r"[^|]*\|\d+\|100\|"),
        Line("T = 266 or more", "screens", "Planted found", r"[^|]*\|\d+\|(266|780)\|"),
    ],
}
