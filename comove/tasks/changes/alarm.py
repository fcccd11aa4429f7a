"""A monitor's first alarm, which is carried from run to run."""

from datetime import date

from comove.base.hashing import hash_of
from comove.base.periods import period_span
from comove.config.relation import DECLARED_TERMS
from comove.config.schema import Relation
from comove.records.changes import Alarm
from comove.records.equations import gap_equation, gap_variables, nameless_shape
from comove.records.results import RelationResult


def first_alarm(result: RelationResult, previous: RelationResult | None, day: date) -> Alarm | None:
    """The monitor's first alarm stands until the monitor or the relation's terms are set anew."""
    setup = _setup(result.config)
    if previous and previous.first_alarm and previous.first_alarm.setup == setup:
        return previous.first_alarm
    period = result.monitor.crossing if result.monitor else None
    if not period:
        return None
    from_upgrade = previous is not None and _was_quiet_before_upgrade(result, previous, period)
    return Alarm(period=period, vintage=day, setup=setup, software=result.versions["comove"], from_upgrade=from_upgrade)


def _setup(relation: Relation) -> str:
    """A named relation's monitor sees its equation, and no other variable of the system."""
    settings = relation.model_dump(include={"monitor", "variables", "frequency", "start", *DECLARED_TERMS})
    if equation := gap_equation(relation):
        own = {name: relation.variables[name] for name in sorted(gap_variables(relation))}
        settings |= {"variables": own, "equation": equation}
    return hash_of(settings)


def _was_quiet_before_upgrade(result: RelationResult, previous: RelationResult, period: str) -> bool:
    """Whether other software had watched the same relation through that period."""
    if not (previous.monitor and previous.end) or previous.versions["comove"] == result.versions["comove"]:
        return False
    then, now = ((nameless_shape(config), config.monitor) for config in (previous.config, result.config))
    return then == now and period_span(period)[0] <= previous.end
