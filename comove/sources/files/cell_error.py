"""The error that the parsers of a column raise."""


class CellError(ValueError):
    """A cell that cannot be read. `row` is its position in the column; the caller knows its line."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row
