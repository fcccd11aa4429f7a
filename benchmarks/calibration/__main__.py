"""Error rates of the verdict and of what follows it: `python -m benchmarks.calibration [DRAWS] [TABLE…]`."""

import sys

from benchmarks.calibration import (
    ablation,
    common_slopes,
    drivers,
    findings,
    followed,
    groups,
    monitoring,
    named,
    series,
    terms,
    verdict,
)

TABLES = {
    table.__name__: table
    for table in (
        *(verdict.size, verdict.harder_size, verdict.prices, verdict.grid, verdict.power, verdict.hard_to_find),
        *(ablation.ablation, ablation.redraw),
        *(findings.theory, findings.rank, findings.coverage, findings.reach, findings.order),
        *(named.named, named.named_verdicts),
        *(series.one_series, series.scenarios, followed.followed),
        *(groups.groups, groups.unrelated_groups, groups.group_intervals, groups.copies_in_groups),
        *(common_slopes.common_slopes, common_slopes.common_verdicts, common_slopes.pooled_record),
        *(drivers.pass_through, drivers.asymmetry, drivers.exogeneity, drivers.controls),
        *(terms.terms, terms.bands, monitoring.monitor, monitoring.alerts),
    )
}

if __name__ == "__main__":
    draws = next((int(word) for word in sys.argv[1:] if word.isdigit()), 1000)
    print(f"{draws:,} draws a cell. Shares are in percent.")
    for name in [word for word in sys.argv[1:] if not word.isdigit()] or TABLES:
        TABLES[name](draws)
