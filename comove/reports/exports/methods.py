"""The method as it was applied to one relation, for a paper. It cites references.bib as Pandoc does."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from comove import __version__
from comove.base.formatting import counted, fixed, listed, number, p_equals, verdict_words
from comove.records.results import RelationResult, SeriesState
from comove.records.units import duration, duration_range
from comove.reports.equilibrium import is_established, lead_of
from comove.reports.exports.references import citation_key
from comove.reports.tables import CASE_WORDS
from comove.stats.analysis import numerical_work
from comove.stats.cointegration.wild_trace import wild_trace
from comove.stats.model.results import Model
from comove.stats.side_tests import unless_infeasible
from comove.stats.summary import Analysis, model_equation
from comove.stats.table import Table
from comove.stats.types import SIGNIFICANCE
from comove.warehouse.project_state import ProjectState


def methods_text(result: RelationResult, table: Table, series: Sequence[SeriesState], project: ProjectState) -> str:
    analysis = result.analysis
    assert analysis
    paragraphs = [
        [*_data(result, analysis, series, project), *_terms(table)],
        _verdict(analysis),
        _test_to_cite(analysis, table),
        _estimates(result, analysis),
        _textbook(analysis),
    ]
    texts = [text for sentences in paragraphs if (text := " ".join(sentences))]
    return "\n\n".join([f"# {_escaped(result.title)}: method", *texts]) + "\n"


def _escaped(text: str) -> str:
    """A user's text, as Markdown shows it."""
    return re.sub(r"([\\`*_\[\]<>#@$&|~^])", r"\\\1", " ".join(text.split()))


def _code(text: str) -> str:
    return f"`{' '.join(text.replace('`', ' ').split())}`"


def _data(
    result: RelationResult, analysis: Analysis, series: Sequence[SeriesState], project: ProjectState
) -> Iterator[str]:
    relation = result.config
    yield f"The sample is {relation.frequency}, from {analysis.start} to {analysis.end},"
    yield f"with {counted(analysis.nobs, 'observation')}."
    variables = listed(_code(name if name == text else f"{name} = {text}") for name, text in relation.variables.items())
    yield f"The {'variable is' if analysis.alone else 'variables are'} {variables}."
    cited = "; ".join(f"@{citation_key(state)}" for state in series)
    known = f", as known on {project.run.as_of}" if project.run.as_of else ""
    yield f"The data are from {listed(_escaped(state.id) for state in series)}{known} [{cited}]."
    if project.is_sample:
        yield "They are comove's bundled sample, a snapshot of 2022."
    finer = [state.id for state in series if state.frequency != relation.frequency]
    if finer:
        were = "were" if finer[1:] else "was"
        yield f"{listed(map(_escaped, finer))} {were} averaged over each period, unless an expression says otherwise."
    yield from map(_escaped, result.sample_notes)


def _terms(table: Table) -> Iterator[str]:
    terms = table.terms
    if terms.trend:
        yield "The long-run level has a linear trend."
    if terms.period:
        yield f"Seasons enter as {'four harmonics of the year' if terms.waves else 'centred dummies'}."
    if terms.shifts:
        dates = listed(table.labels[row] for row in terms.shifts)
        yield f"The level shifts after {dates}, by a step and the impulses that go with it [@johansen2000]."
    if terms.outliers:
        runs = [row for row in terms.outliers if row - 1 not in terms.outliers]
        ends = [row for row in terms.outliers if row + 1 not in terms.outliers]
        spans = (" to ".join(dict.fromkeys(table.labels[row] for row in rows)) for rows in zip(runs, ends, strict=True))
        yield f"Outliers are declared for {listed(spans)}."
        yield "Each row that draws on one has an impulse dummy, or is left out."
    if terms.outliers or terms.shifts:
        yield "All p-values take these dates as given, and are void if they were picked from the data."


def _verdict(analysis: Analysis) -> Iterator[str]:
    words = verdict_words(analysis.verdict, analysis.pvalue, analysis.alone).lower()
    if not (analysis.bootstrap and analysis.pvalue is not None):
        yield f"comove {__version__} [@comove] finds its test “{words}”, given the orders of integration."
        yield "Its verdict is its own composite, and no published test."
        return
    yield f"The verdict of comove {__version__} [@comove] is “{words}” ({p_equals(analysis.pvalue)})."
    yield "This verdict is comove's own composite. It is no published test, and has not been peer reviewed."
    if analysis.alone:
        yield "It joins Dickey-Fuller statistics in forward and in reversed time [@dickey1979; @leybourne1995],"
        yield "and weights turbulent dates less."
    else:
        parts = ["tests on residuals [@engle1987; @leybourne1995]", "error-correction tests [@banerjee1998]"]
        parts += ["the trace [@johansen1995]"] if "several_relations" in analysis.bootstrap.components else []
        parts += ["a test of the theory's own combination"] if "vector" in analysis.bootstrap.components else []
        yield f"It joins {listed(parts)}."
        yield "It weights turbulent dates less, and discounts each variable's return to its own mean."
    replicates, lags = analysis.bootstrap.replicates, counted(analysis.bootstrap.lags, "lagged difference")
    mostly = "mostly " if len(analysis.bootstrap.lag_weights) > 1 else ""
    yield f"Its p-value is from {replicates:,} wild-bootstrap replicates, with {mostly}{lags}."
    if aside := [_code(name) for name in analysis.variables if name not in analysis.tested]:
        yield f"It leaves aside {listed(aside)} as stationary."
    if analysis.long_run:
        own = (
            f"“{verdict_words(named.verdict, named.pvalue).lower()}” for {_escaped(name)}"
            + ("" if named.pvalue is None else f" ({p_equals(named.pvalue)})")
            for name, named in analysis.long_run.items()
        )
        yield f"That is on all the variables together. On each named relation's own variables it is {listed(own)}."


def _test_to_cite(analysis: Analysis, table: Table) -> Iterator[str]:
    system = analysis.johansen
    with numerical_work():
        test = unless_infeasible("the bootstrap of the trace", partial(wild_trace, table, system.lags, system.case))
    if test is None:
        yield "The data do not admit the wild bootstrap of Johansen's trace test [@cavaliere2014]."
        return
    null = "a unit root" if analysis.alone else "no cointegration"
    yield "A test that can be cited is the wild bootstrap of Johansen's trace test [@cavaliere2014],"
    yield f"whose null is {null}."
    yield f"With {counted(system.lags, 'lagged difference')} and {CASE_WORDS[system.case]}, the trace is"
    yield f"{fixed(test.stat)}, and its bootstrap p-value is {test.pvalue:.3f}"
    yield f"({test.replicates} replicates with Rademacher signs, from the estimates under the null)."
    rejects = test.pvalue <= SIGNIFICANCE
    outcome = "It rejects at 5%" if rejects else "It does not reject at 5%"
    if analysis.pvalue is None:
        yield f"{outcome}."
    else:
        yield f"{outcome}, and so {'agrees with' if rejects == analysis.found else 'differs from'} the verdict."
    if rejects and not (analysis.alone or analysis.found):
        yield "This test also rejects where a single variable is stationary, which is no relation."
    if any((other.test, other.reason) == ("johansen", "pvalue") for other in analysis.disagreements):
        yield "The report bootstraps the same trace under the verdict's own null, and so gives another p-value."


def _estimates(result: RelationResult, analysis: Analysis) -> Iterator[str]:
    if model := analysis.model:
        yield from _model(result, analysis, model)
    elif analysis.alone and analysis.theory_gap:
        yield f"No model is estimated. The gap that is shown is from {result.unproven_level}, and need not close."
    elif theory := analysis.theory_gap:
        level = _code(model_equation(theory.beta, theory))
        yield f"No model is estimated. The gap that is shown is from {level}, which is not established."
        yield "The constant, any declared terms and any slopes that the theory leaves open are by OLS."
    test = analysis.theory_test
    if result.theory_words and test and test.pvalue is not None:
        yield f"A wild bootstrap of the likelihood ratio of the theory's slopes gives {p_equals(test.pvalue)}."


def _model(result: RelationResult, analysis: Analysis, model: Model) -> Iterator[str]:
    kind = "an autoregression" if analysis.alone else f"a VECM of rank {model.rank}"
    yield f"The model is {kind}, with {counted(model.lags, 'lagged difference')} and {CASE_WORDS[model.case]}."
    if model.assumed_by == "impose":
        yield "Its long run is assumed: the theory's slopes are imposed, and the rest of it is by OLS."
    elif model.names:
        yield "It assumes the named relations, and is estimated under them by maximum likelihood [@johansen1994]."
    else:
        given = ", with the theory's slopes" if model.imposed else ""
        yield f"It is estimated by maximum likelihood [@johansen1995]{given}."
        yield from ["Its rank is assumed, and was not found."] if model.assumed_by else []
    if model.drivers:
        yield f"Weak exogeneity is imposed on {listed(map(_code, model.drivers))}."
    if controls := [_code(f"{name} = {text}") for name, text in result.config.controls.items()]:
        yield f"The short run also has {listed(controls)}, which no test takes."
    for part in () if model.is_rotation else result.parts:
        if part.analysis and (lead := lead_of(part.analysis)):
            subject = f"The relation {_escaped(part.part)}" if part.part else "The long run"
            doubt = ", which is not established" if part.part and not is_established(part.analysis) else ""
            yield f"{subject} is {_code(lead.equation)}{doubt}."
            if lead.half_life is not None:
                ends = lead.half_life_interval and duration_range(lead.half_life_interval, result.config)
                interval = f" (95% interval: {ends})" if ends else ""
                yield f"Its gap has a half-life of {duration(lead.half_life, result.config)}{interval}."


def _textbook(analysis: Analysis) -> Iterator[str]:
    first, *others = analysis.variables
    if not others:
        adf = analysis.unit_roots[first].adf
        yield f"The augmented Dickey-Fuller τ [@dickey1979] is {fixed(adf.stat)}, with {counted(adf.lags, 'lag')}."
    else:
        if test := analysis.engle_granger[first]:
            yield f"With {_code(first)} dependent, Engle and Granger's τ [@engle1987] is {fixed(test.stat)},"
            yield f"with {counted(test.lags, 'lag')}."
        slopes = listed(f"{number(analysis.dols.coef[name], 4)} on {_code(name)}" for name in others)
        reach = f"{counted(analysis.dols.lags, 'lead')} and {counted(analysis.dols.lags, 'lag')}"
        yield f"Dynamic OLS [@stock1993], with {reach}, gives {'slopes' if others[1:] else 'a slope'} of {slopes}."
    yield "`replicate.R` and `replicate.inp` compute the textbook's statistics from `data.csv`, but no bootstrap."
