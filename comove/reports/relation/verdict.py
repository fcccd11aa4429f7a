"""How firm the verdict is and, without evidence, what it would take to tell."""

from collections.abc import Iterator

from comove.base.formatting import counted, listed, number, p_equals, verdict_words
from comove.base.periods import PERIOD_NOUNS
from comove.records.units import capitalised, duration
from comove.reports.equilibrium import lead_of
from comove.reports.relation.section import Section
from comove.reports.relation.subject import Subject
from comove.reports.tables import Number, Row, Table, count, figure, probability
from comove.reports.words.narrative import named
from comove.stats.model.shown import has_one_gap
from comove.stats.results import Variation
from comove.stats.summary import Analysis

HALF_LIVES_IN_YEARS = (0.25, 0.5, 1, 2, 3, 5, 10, 20, 50)
HALF_LIVES_SHOWN = 4


def verdict_section(subject: Subject) -> Section:
    section, analysis = Section(), subject.analysis
    section.words["related"] = "" if analysis.alone else named(subject.result, analysis.related)
    if analysis.sensitivity:
        section.words["sensitivity"] = _firmness(analysis)
        same = sum(variant.verdict == analysis.verdict for variant in analysis.sensitivity)
        section.words["sensitivity_gist"] = f"The same in {same} of {counted(len(analysis.sensitivity), 'variation')}"
        section.add_tables(_variations(subject))
    if analysis.verdict == "no_evidence" and not analysis.long_run:
        section.words["remedies"] = " ".join(_remedies(subject))
        section.include(_reach(subject))
    return section


def _described(variation: Variation) -> str:
    if variation.key == "lags":
        return f"with {counted(int(variation.value), 'lag')}"
    if variation.key == "terms":
        return "without the declared terms (the textbook's version)"
    return f"{variation.key}ing in {variation.value}"


def _firmness(analysis: Analysis) -> str:
    tried = len(analysis.sensitivity)
    others = [variant for variant in analysis.sensitivity if variant.verdict != analysis.verdict]
    if not others:
        return f"The verdict is the same in all {tried} variations below."
    cases = listed(("when " if variant.key in ("start", "end") else "") + _described(variant) for variant in others)
    return f"The verdict is the same in {tried - len(others)} of the {tried} variations below. It differs {cases}."


def _variations(subject: Subject) -> Table:
    analysis, configured = subject.analysis, _as_configured(subject.analysis)
    lags = f", with {counted(analysis.bootstrap.lags, 'lag')}" if analysis.bootstrap else ""
    has_half_life = bool(analysis.model and has_one_gap(analysis.model))

    def row(choice: str, variant: Variation, compared: str) -> Row:
        verdict = verdict_words(variant.verdict, variant.pvalue, analysis.alone)
        slopes = (figure(variant.slopes.get(name), 3) for name in configured.slopes)
        half_life = [figure(variant.half_life, 2)] if has_half_life else []
        return choice, verdict, probability(variant.pvalue), compared, *slopes, *half_life, count(variant.nobs)

    rows = [row(f"As configured{lags}", configured, "")]
    for variant in analysis.sensitivity:
        compared = "Same" if variant.verdict == analysis.verdict else "Differs"
        rows.append(row(capitalised(_described(variant)), variant, compared))
    header = (
        *("Choice", "Verdict", "p-value", "Compared"),
        *(f"Slope on {name}" for name in configured.slopes),
        *([f"Half-life, {PERIOD_NOUNS[subject.relation.frequency]}s"] if has_half_life else []),
        "Rows",
    )
    note = (
        "Each row changes one thing. A shorter sample has less power, and these p-values are coarser than the "
        f"verdict's. Picking the row that suits voids its p-value. {_of_estimates(analysis)}"
    )
    return Table("sensitivity", "The verdict under other choices", header, rows, note.strip())


def _as_configured(analysis: Analysis) -> Variation:
    model, slopes, half_life = analysis.model, {}, None
    if model and has_one_gap(model) and (lead := lead_of(analysis)):
        slopes, half_life = lead.slopes, lead.half_life
    elif not model or model.rank == 1:
        slopes = {name: analysis.dols.coef[name] for name in analysis.variables[1:]}
    verdict = {"verdict": analysis.verdict, "pvalue": analysis.pvalue}
    return Variation(key="none", value="", nobs=analysis.nobs, slopes=slopes, half_life=half_life, **verdict)


def _of_estimates(analysis: Analysis) -> str:
    model = analysis.model
    if model and has_one_gap(model):
        given = " The slopes are the theory's." if model.imposed else ""
        return f"Each row estimates the model again, which assumes a return whatever that row's verdict.{given}"
    if model and model.rank > 1:
        return "Several relations have no one set of slopes, and no one half-life."
    if analysis.alone:
        return ""
    doubt = "" if analysis.found else " With no relation found, they may be spurious."
    return f"The slopes are by DOLS, with {analysis.variables[0]} dependent.{doubt}"


def _reach(subject: Subject) -> Section:
    section, reach = Section(), subject.analysis.detectable_half_life
    if (around_trend := subject.analysis.pvalue_around_trend) is not None:
        section.words["reach"] = (
            "The verdict asks about a fixed mean, and this series trends, so more data are unlikely to change it. "
            f"With `--trend`, or `trend: true` in a config, it asks about the trend, and has {p_equals(around_trend)}."
        )
        return section
    if not reach or reach < 1:
        section.words["reach"] = "In this sample even a quick return could be missed, so it takes a longer one."
        return section
    period = subject.timeline.step.total_seconds() / (365.25 * 86400)
    years = period * subject.analysis.nobs
    section.words["reach"] = (
        f"With {number(years, 2)} years of data, the test finds a return four times in five if deviations halve "
        f"within {duration(reach, subject.relation)}."
    )
    if subject.relation.vector and not subject.analysis.alone:
        section.words["reach"] += (
            " Testing the theory's combination as one series finds slower returns, but it does not discount a "
            "variable's return to its own mean or trend, which is no relation."
        )
    section.add_tables(_reach_export(years, reach * period))
    return section


def _reach_export(years: float, detectable: float) -> Table:
    """No page shows this. Released versions exported it, and scripts may read the file."""
    slower = [half_life for half_life in HALF_LIVES_IN_YEARS if half_life > detectable][:HALF_LIVES_SHOWN]
    needed = {half_life: years * half_life / detectable for half_life in slower}
    rows = [
        (Number(f"{half_life:g}", half_life), figure(span, 2), figure(span - years, 2))
        for half_life, span in needed.items()
    ]
    header = ("Years for a deviation to halve", "Years of data needed", "Years to wait")
    return Table("reach", "The sample that it would take", header, rows)


def _remedies(subject: Subject) -> Iterator[str]:
    if lines := subject.analysis.suggestions.values():
        yield f"The data suggest {listed(f'`{line}`' for line in lines)}; the caveats and notes say why."
    if not (subject.relation.vector or subject.relation.alone):
        yield "If theory gives every weight, state them as `vector`: a true one adds much power."
    if not (subject.analysis.model or subject.analysis.has_undeclared_trend):
        option = "`impose: true`" if subject.analysis.theory_gap else "`rank: 1`"
        yield f"To see forecasts on the assumption that a gap closes, set {option}."
