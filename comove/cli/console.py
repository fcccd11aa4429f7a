"""What the commands print."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from comove.base.formatting import abridged, counted, format_pvalue, p_equals, verdict_words
from comove.base.periods import period_label
from comove.base.progress import stderr
from comove.cli.one_group import print_group
from comove.cli.printing import print_table, say
from comove.records.groups import GroupResult
from comove.records.long_run_offers import how_to_paste, long_run_offers
from comove.records.notices import MOST_NAMED, staleness
from comove.records.outcome import Outcome
from comove.records.pass_through_words import pass_through_answers
from comove.records.results import RelationResult, ScreenSummary, SeriesState
from comove.records.units import variable_units
from comove.reports.group.words import gaps_cell, members_words, span
from comove.reports.overview.changes import change_lines, parts_of
from comove.reports.overview.gap import gap_notes, monitor_cell
from comove.reports.words.monitor import monitor_label
from comove.reports.words.opening import disagreements
from comove.reports.words.today import today_of
from comove.stats.model.results import Model
from comove.stats.summary import model_equation
from comove.stats.summary.restricted import restrictions_test, slope_intervals

if TYPE_CHECKING:  # the warehouse needs pandas, which a screen should not have to import
    from comove.warehouse.project_state import ProjectState


def print_results(outcome: Outcome, *, caveats: bool) -> None:
    """What changed, the readings, the verdicts, and any problems. One table of all would not fit a terminal."""

    def sample(result: RelationResult) -> str | None:
        ends = [period_label(day, result.config.frequency) for day in (result.start, result.end) if day]
        return " to ".join(ends) or None

    def verdict(result: RelationResult) -> str:
        return result.verdict_words + (" (on stored data)" if result.fallback and result.analysis else "")

    results, parts = outcome.results, parts_of(outcome.results)
    if changes := change_lines(results, outcome.groups):
        say("\n".join(changes) + "\n")
    _print_readings(parts, outcome.series)
    if group := _lone_group(results, outcome.groups):
        print_group(group, {state.id: state for state in outcome.series})
        say()
    if results:
        print_table(
            ("Relation", "Verdict", "p-value", "Theory", "Sample"),
            ((part.key, verdict(part), format_pvalue(part.pvalue), part.theory_words, sample(part)) for part in parts),
        )
    _print_models(results, outcome.series)
    if rows := [(part.key, text) for part in parts if (text := monitor_cell(part, outcome.series))]:
        say()
        print_table(("Relation", "Monitor"), rows)
    if outcome.groups:
        _print_groups(outcome, apart=bool(results))
    for result in results:
        if offers := _offers_to_paste(result):
            say(f"\n{result.name}: {offers}")
    notes = [f"{result.name}: {text}" for result in results if caveats for text in _caveats(result)]
    notes += [f"{group.name}: {text}" for group in outcome.groups for text in _group_notes(group, caveats=caveats)]
    notes += [f"Warning: {warning}" for warning in _warnings(outcome)]
    if notes:
        say("\n" + "\n".join(notes))
    # The end stays on the screen, so only the line or two on stale series follow the failures.
    stale = outcome.staleness
    if not notes and (outcome.problems or stale):
        say()
    print_problems(outcome.problems)
    for warning in stale:
        say(f"Warning: {warning}")


def _lone_group(results: Sequence[RelationResult], groups: Sequence[GroupResult]) -> GroupResult | None:
    """A tested group that is all there is to show. Beside anything else, a group has one row in each table."""
    return groups[0] if len(groups) == 1 and not results and groups[0].analysis else None


def _caveats(result: RelationResult) -> list[str]:
    """Those of a system concern its verdict on all the variables. No row gives that, so it comes first."""
    texts = [*disagreements(result), *result.caveats]
    if not (result.analysis and result.analysis.long_run):
        return texts
    return [f"On all its variables together, the verdict is: {verdict_with_pvalue(result)}.", *texts]


def verdict_with_pvalue(result: RelationResult) -> str:
    return result.verdict_words + ("" if result.pvalue is None else f" ({p_equals(result.pvalue)})")


def _print_models(results: Sequence[RelationResult], series: Sequence[SeriesState]) -> None:
    """The named relations' equations, the tests of restrictions, and pass-through, for the results that have them."""
    named = _models(part for part in parts_of(results) if part.part)
    equations = [
        (key, model_equation(model.beta[0], model.relations[0]), slope_intervals(model.relations[0]) or "slopes given")
        for key, model in named.items()
    ]
    if equations:
        say()
        print_table(("Relation", "Equation", "95% intervals"), equations)
    if tests := [(name, test) for name, model in _models(results).items() if (test := restrictions_test(model))]:
        say()
        print_table(("Relation", "Restrictions"), tests)
    states = {state.id: state for state in series}
    answers = [
        (result.name, f"{question} {' '.join(sentences)}")
        for result in results
        for question, sentences in pass_through_answers(result, variable_units(result.config, states)).items()
    ]
    if answers:
        say()
        print_table(("Relation", "Pass-through"), answers)


def _models(results: Iterable[RelationResult]) -> dict[str, Model]:
    return {result.key: result.analysis.model for result in results if result.analysis and result.analysis.model}


def _offers_to_paste(result: RelationResult) -> str | None:
    """For several relations without names, the lines of `long_run` that would name them."""
    offers = [f"{offer.introduction}\n{textwrap.indent(offer.lines, '    ')}" for offer in long_run_offers(result)]
    return "\n".join([f"Its relations have no names. {how_to_paste(result)}", *offers]) if offers else None


def _print_readings(results: Sequence[RelationResult], series: Sequence[SeriesState]) -> None:
    """The figures, and under them how to take each gap. A blank line follows each table."""
    states = {state.id: state for state in series}
    rows = [
        (result.key, now.quoted, now.actual_period, now.actual, now.fair, now.move.amount, now.rank)
        for result in results
        if (now := today_of(result, states))
    ]
    if rows:
        figures = ("Date", "Actual", "Fair value", "Gap", "Percentile")
        print_table(("Relation", "Quoted", *figures), rows, figures)
        say()
    if notes := [(result.key, text) for result in results if (text := gap_notes(result, series))]:
        print_table(("Relation", "Gap"), notes)
        say()


def _group_notes(group: GroupResult, *, caveats: bool) -> list[str]:
    notes = group.caveats if caveats else group.left_out_words
    if not group.lost_members:
        return notes
    # Why they were lost is among the run's problems, which are printed last.
    verb = "is" if len(group.lost_members) == 1 else "are"
    others = [note for note in notes if note not in group.left_out_words]
    return [f"{abridged(list(group.lost_members), MOST_NAMED)} {verb} left out.", *others]


def _warnings(outcome: Outcome) -> list[str]:
    """The warnings of all relations and groups, each once, but for those on stale series."""
    tested: list[RelationResult | GroupResult] = [*outcome.results, *outcome.groups]
    states = {state.id: state for state in outcome.series}
    others = []
    for result in tested:
        stale = staleness(states[series_id] for series_id in result.series_hashes)
        others += [warning for warning in result.warnings if warning not in stale]
    return list(dict.fromkeys(others))


def _print_groups(outcome: Outcome, *, apart: bool) -> None:
    if apart:
        say()
    print_table(
        ("Group", "Verdict", "p-value", "Members", "Sample"),
        (
            (
                group.name,
                f"{group.verdict_words} (on stored data)" if group.fallback and group.analysis else group.verdict_words,
                *(format_pvalue(group.deciding_pvalue), members_words(group), span(group)),
            )
            for group in outcome.groups
        ),
    )
    if rows := [(group.name, str(group.grounds)) for group in outcome.groups if group.grounds]:
        say()
        print_table(("Group", "Reason"), rows)
    if rows := [(group.name, text) for group in outcome.groups if (text := gaps_cell(group, outcome.series))]:
        say()
        print_table(("Group", "Gaps"), rows)


def print_problems(problems: Iterable[str]) -> None:
    for problem in problems:
        stderr().print(f"Problem: {problem}")


def print_status(status: Mapping[str, Any], project: "ProjectState | None") -> None:
    if run := status["last_run"]:
        say(f"Last run: {run['id']}, started {run['started_at'].replace('T', ' ')} UTC, {run['status']}.")
    if status["running"]:
        say("A run is under way.")
    if project and (parts := parts_of(project.results.values())):
        say()
        _print_readings(parts, list(project.series.values()))
        print_table(
            ("Relation", "Verdict", "p-value", "Monitor"),
            (
                (part.key, part.verdict_words, format_pvalue(part.pvalue), part.monitor and monitor_label(part.monitor))
                for part in parts
            ),
        )
    if project and (group := _lone_group(list(project.results.values()), list(project.groups.values()))):
        say()
        print_group(group, project.series)
    if groups := status["groups"].items():
        say()
        print_table(
            ("Group", "Verdict", "p-value", "Left out", "Reason"),
            (
                (
                    name,
                    row["label"],
                    format_pvalue(row["deciding_pvalue"]),
                    ", ".join(row["left_out"]) or None,
                    row["reason"],
                )
                for name, row in groups
            ),
        )
    say()
    print_table(
        ("Series", "Last date", "Age in days", "State"),
        (
            (name, row["last_date"], row["age_days"], row["status"] + (", stale" if row["stale"] else ""))
            for name, row in status["series"].items()
        ),
    )
    say("\n" + ("\n".join(f"Problem: {problem}" for problem in status["problems"]) or "No open problems."))


def print_screen(summary: ScreenSummary, shown: int = 15) -> None:
    say(
        f"{counted(summary.tests, 'test')} among {summary.series:,} series: "
        f"{summary.found} at a false discovery rate of {summary.fdr:.0%}.\n"
    )
    print_table(
        ("y", "x", "τ", "p-value", "q-value", "Lags", "Observations", "Full verdict"),
        (
            (
                *(pair.y, pair.x, f"{pair.stat:.2f}", format_pvalue(pair.pvalue), format_pvalue(pair.qvalue)),
                *(pair.lags, pair.nobs, pair.verdict and verdict_words(pair.verdict, pair.verdict_pvalue)),
            )
            for pair in summary.best[:shown]
        ),
    )
    notes = [f"One trend is shared by {', '.join(family)}." for family in summary.families]
    notes += [f"{y} and {x} are duplicates or exact multiples, and were not ranked." for y, x in summary.duplicates]
    notes += [f"Left out {ids}: {reason}" for reason, ids in summary.left_out.items()]
    if notes:
        say(
            "\n"
            + "\n".join(notes[:shown])
            + (f"\n… and {len(notes) - shown} more; see the page." if notes[shown:] else "")
        )
