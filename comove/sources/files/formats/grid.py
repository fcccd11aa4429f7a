"""What every format yields, and the limits that it keeps to."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from comove.sources.files.formats.merges import Merges


@dataclass(frozen=True)
class Grid:
    """The cells of one sheet.

    `rows` gives each row with its number in the file, and must be used up before the next grid is asked for.

    `merges` is complete once the rows have been read.
    """

    rows: Iterable[tuple[int, list[str]]]
    name: str | None = None
    delimiter: str | None = None
    descriptions: dict[str, str] = field(default_factory=dict)
    merges: Merges = field(default_factory=Merges)
    encoding_assumed: bool = False


class LimitError(ValueError):
    """A file that is too large, as distinct from a damaged one."""


@dataclass
class Limits:
    """What one file may still take, over all its sheets and members. A format asks before it spends the memory."""

    cells: int
    expanded_bytes: int
    members: int
    cells_taken: int = 0
    bytes_taken: int = 0

    def allow(self, cells: int) -> None:
        if self.cells_taken + cells > self.cells:
            raise LimitError(f"it has more than the limit of {self.cells:,} cells")

    def take(self, cells: int) -> None:
        self.allow(cells)
        self.cells_taken += cells

    def expand(self, size: int, members: int = 1) -> None:
        self.bytes_taken += size
        if self.bytes_taken > self.expanded_bytes or members > self.members:
            raise LimitError(
                f"it expands past the limit of {self.expanded_bytes // 10**6} MB or {self.members:,} files"
            )
