"""How the verdict varies with the sample's start, its end, the lags and the declared terms."""

from collections.abc import Callable, Iterator
from functools import partial

from comove.stats.declared import SHORTEST_REGIME
from comove.stats.kernels.terms import Terms
from comove.stats.results import Judgement, Variation
from comove.stats.side_tests import SideTests
from comove.stats.table import Table
from comove.stats.types import Array, Lags
from comove.stats.verdict.bootstrap import Trial

SHARES_CUT = (0.1, 0.25, 0.4)
FEWEST_ROWS = 40
REPLICATES = 199


def variations(
    table: Table, judgement: Judgement, vector: Array | None, lags: Lags, judge: Callable[[Table], Judgement]
) -> Iterator[Variation]:
    """Of a table that has a verdict. `judge` gives that of another as a config would."""
    assert judgement.bootstrap
    tested, nobs, used = table.only(judgement.tested), len(table.values), judgement.bootstrap.lags
    vector = None if vector is None else vector[table.positions(judgement.tested)]
    cuts = [cut for share in SHARES_CUT if nobs - (cut := round(share * nobs)) >= FEWEST_ROWS]
    cases: list[tuple[str, str, Table, Lags]] = [
        *(("start", table.labels[cut], tested.rows(cut, nobs, SHORTEST_REGIME), lags) for cut in cuts),
        *(("end", table.labels[-1 - cut], tested.head(nobs - cut, SHORTEST_REGIME), lags) for cut in cuts),
        *(("lags", str(count), tested, count) for count in sorted({used // 2, used + 1, used + 4} - {used})),
    ]
    for key, value, own, count in cases:
        test = partial(Trial, own.values, own.terms, vector=vector, lags=count, replicates=REPLICATES)
        if trial := SideTests().attempt("", test):
            yield Variation(key=key, value=value, verdict=trial.verdict, pvalue=trial.result.pvalue)
    if table.terms and (plain := SideTests().attempt("", partial(judge, table.with_terms(Terms(nobs))))):
        yield Variation(key="terms", value="none", verdict=plain.verdict, pvalue=plain.pvalue)
