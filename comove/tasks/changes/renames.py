"""Which of the last run's results belongs to each relation or group of today's config."""

from collections.abc import Mapping
from typing import TypeVar

from comove.config.groups import Group
from comove.config.schema import Relation
from comove.records.groups import GroupResult
from comove.records.results import RelationResult
from comove.tasks.changes.comparison import edited_keys

Result = TypeVar("Result", RelationResult, GroupResult)


def under_present_names(
    previous: Mapping[str, Result], configured: Mapping[str, Relation | Group]
) -> dict[str, Result]:
    """A new name that has the variables of one that has left the config is that relation or group, renamed.

    Where several qualify, the closest are paired first. The alphabet breaks a tie, since the warehouse returns its
    results in no fixed order.
    """
    found = {name: result for name, result in previous.items() if name in configured}
    gone = {name: result for name, result in previous.items() if name not in configured}
    candidates = [
        (_distance(result.config, configured[new_name]), new_name, old_name)
        for new_name in configured.keys() - found.keys()
        for old_name, result in gone.items()
        if _have_same_variables(result.config, configured[new_name])
    ]
    for _, new_name, old_name in sorted(candidates):
        if new_name not in found and old_name in gone:
            found[new_name] = gone.pop(old_name)
    return found


def _have_same_variables(old: Relation | Group, new: Relation | Group) -> bool:
    if old.frequency != new.frequency or sorted(old.variables.values()) != sorted(new.variables.values()):
        return False
    if isinstance(old, Group) and isinstance(new, Group):  # two groups may test one relation over other members
        shared = old.relations.keys() & new.relations.keys()
        return 2 * len(shared) > max(len(old.relations), len(new.relations))
    return True


def _distance(old: Relation | Group, new: Relation | Group) -> tuple[int, int, int]:
    """In order of weight: members that only one has, edited keys that bear on the estimates, and all edited keys."""
    edited = set(edited_keys(old, new))
    if isinstance(new, Relation):
        return 0, len(edited & new.shape.keys()), len(edited)
    assert isinstance(old, Group)
    member = next(iter(new.relations.values()))
    return len(old.members.keys() ^ new.members.keys()), len(edited & {"slopes", *member.shape}), len(edited)
