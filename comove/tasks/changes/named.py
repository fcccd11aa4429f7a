"""What changed for each named relation. It is read off the system's comparison, so no old data are analysed again."""

from collections.abc import Mapping
from dataclasses import replace

from comove.base.formatting import listed
from comove.config.schema import Relation
from comove.records.changes import Change
from comove.records.equations import earlier_names, equation_hashes, gap_series, has_given_slopes
from comove.records.results import RelationResult
from comove.tasks.changes.comparison import Comparison
from comove.tasks.changes.relation import movement
from comove.tasks.changes.steps import Step, Steps


def counterpart(other: RelationResult, today: Relation, name: str) -> RelationResult | None:
    """What one of today's named relations is in another result of the system, if that has it."""
    earlier = earlier_names(equation_hashes(other.config), equation_hashes(today)).get(name)
    return other.named(earlier) if earlier else None


def named_change(system: Comparison[RelationResult], name: str) -> Change:
    """That named relation's change. A new one has the system's causes, and nothing to be compared with."""
    today = system.steps.current.result
    part = today.named(name)

    def of_name(step: Step[RelationResult] | None) -> Step[RelationResult] | None:
        result = step and counterpart(step.result, today.config, name)
        return replace(step, result=result) if step and result else None

    steps = system.steps
    previous, current = of_name(steps.previous), replace(steps.current, result=part)
    change = _with_own_data(system.change, part.config)
    if previous is None:
        return change.model_copy(update={"previous_verdict": None, "pvalue": None, "coef": {}})
    # Steps that are one and the same remain so, since the reading is taken once for both.
    new_software = previous if steps.new_software is steps.previous else of_name(steps.new_software)
    new_config = new_software if steps.new_config is steps.new_software else of_name(steps.new_config)

    before, with_software, on_old_data, after = (
        step.result.pvalue if step else None for step in (previous, new_software, new_config, current)
    )
    on_old_sample = after
    if "new_data" in change.causes:
        on_old_sample = system.named_pvalues_on_old_dates.get(name) if "revision" in change.causes else on_old_data
    pvalue = movement(before, with_software, on_old_data, on_old_sample, after) if change.causes else None
    change = change.model_copy(update={"previous_verdict": previous.result.verdict, "pvalue": pvalue, "coef": {}})
    return replace(system, steps=Steps(previous, new_software, new_config, current), change=change).with_gap()


def equation_edits(before: Relation, now: Relation) -> dict[str, str]:
    """A sentence for each named relation that is new, renamed or edited, under its name."""
    old, new = equation_hashes(before), equation_hashes(now)
    earlier, edits = earlier_names(old, new), {}
    for name, equation in now.equations.items():
        if name not in earlier:
            edits[name] = f"The relation {name} is new: {equation}."
        elif earlier[name] != name:
            edits[name] = f"The relation {name} was called {earlier[name]}."
        elif old[name] != new[name]:
            edits[name] = (
                f"The equation of {name} was {before.equations[name]}, and is now {equation}, so its gap is not "
                "compared with the last run's."
            )
    return edits


def removed_equations(before: Relation, now: Relation) -> str | None:
    """A sentence on the named relations that are gone, if any."""
    kept = earlier_names(equation_hashes(before), equation_hashes(now)).values()
    if not (gone := [name for name in before.long_run if name not in kept]):
        return None
    if not now.long_run:
        return "The config no longer has `long_run`, so no gap is compared with the last run's."
    return f"`long_run` no longer has the {'equations' if gone[1:] else 'equation'} of {listed(gone)}."


def _with_own_data(change: Change, relation: Relation) -> Change:
    """The system's change without the data that are nothing to this relation.

    New values of another series only let the sample grow. Its revisions act through estimated slopes, if there are
    any, and its withdrawals can shorten the sample.
    """
    own = gap_series(relation)
    bearing = [*own, *change.withdrawn_observations] if has_given_slopes(relation) else relation.series_ids
    revised = _only(change.revised_observations, bearing)
    is_untouched = change.revised_observations and not revised
    return change.model_copy(
        update={
            "causes": [cause for cause in change.causes if not (cause == "revision" and is_untouched)],
            "new_observations": _only(change.new_observations, own) or change.new_observations,
            "revised_observations": revised,
            "largest_revisions": [revision for revision in change.largest_revisions if revision.series in bearing],
        }
    )


def _only(counts: Mapping[str, int], series_ids: list[str]) -> dict[str, int]:
    return {series_id: count for series_id, count in counts.items() if series_id in series_ids}
