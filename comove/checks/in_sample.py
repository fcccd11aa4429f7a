"""All the warnings that depend on which part of a series is used."""

from collections.abc import Sequence

from comove.checks.advisories import PLACEHOLDERS, placeholder_warnings
from comove.checks.jumps import JUMP, jump_warnings
from comove.checks.unobserved import CONSTANT_TAIL, REPEATS, padding_warnings
from comove.checks.uses import Use
from comove.records.results import Check
from comove.sources.series import Snapshot

SAMPLE_CHECKS = (PLACEHOLDERS, JUMP, CONSTANT_TAIL, REPEATS)


def sample_warnings(snapshot: Snapshot, uses: Sequence[Use]) -> list[Check]:
    """Warnings about the values in use or, with no uses, the whole series. A placeholder is not called a jump too."""
    checks = placeholder_warnings(snapshot, [use.reach for use in uses])
    if not checks:
        each: Sequence[Use | None] = list(dict.fromkeys(uses)) or [None]
        checks = list({check.detail: check for use in each for check in jump_warnings(snapshot, use)}.values())
    return checks + padding_warnings(snapshot, uses)
