"""Which way a gap moved in its last period."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from comove.records.units import Unit

Direction: TypeAlias = Literal["steady", "closing", "opening", "crossed zero"]


@dataclass(frozen=True)
class Move:
    """A gap as it is shown, and `before` as it was a period earlier on today's estimates."""

    amount: str
    before: str
    direction: Direction

    @property
    def origin(self) -> str:
        """What stands between the direction and the earlier period."""
        return "about the same as" if self.direction == "steady" else f"from {self.before}"

    def since(self, earlier: str) -> str:
        return f"{self.direction}{',' if self.direction == 'steady' else ''} {self.origin} {earlier}"


def move_of(now: float, before: float, unit: Unit) -> Move:
    """A move that is too small to show in the figures is none."""
    shown_now, shown_before = (unit.amount(gap, signed=True, short=True) for gap in (now, before))
    direction: Direction
    if shown_now == shown_before:
        direction = "steady"
    elif now * before < 0:
        direction = "crossed zero"
    else:
        direction = "closing" if abs(now) < abs(before) else "opening"
    return Move(shown_now, shown_before, direction)
