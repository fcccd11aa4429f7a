"""Which of the last run's results belongs to each relation or group of today's config."""

import operator
from collections.abc import Mapping
from typing import TypeVar

from comove.config.groups import Group
from comove.config.schema import Relation
from comove.records.groups import GroupResult
from comove.records.results import RelationResult

Result = TypeVar("Result", RelationResult, GroupResult)


def under_present_names(
    previous: Mapping[str, Result], configured: Mapping[str, Relation | Group]
) -> dict[str, Result]:
    """A new name that has the variables of one that has left the config is that relation or group, renamed."""
    found = {name: result for name, result in previous.items() if name in configured}
    gone = [result for name, result in previous.items() if name not in configured]
    for alike in (operator.eq, _have_same_variables):
        for name in (name for name in configured if name not in found):
            if match := next((result for result in gone if alike(result.config, configured[name])), None):
                found[name] = gone.pop(gone.index(match))
    return found


def _have_same_variables(old: Relation | Group, new: Relation | Group) -> bool:
    if old.frequency != new.frequency or sorted(old.variables.values()) != sorted(new.variables.values()):
        return False
    if isinstance(old, Group) and isinstance(new, Group):  # two groups may test one relation over other members
        shared = old.relations.keys() & new.relations.keys()
        return 2 * len(shared) > max(len(old.relations), len(new.relations))
    return True
