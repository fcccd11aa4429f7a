"""The error that the parsers of a column raise."""


class CellError(ValueError):
    """A cell that cannot be read. `row` is its position in the column; the caller knows its line.

    `options` are the values of `date_format` that would settle a doubt about the whole column.
    """

    def __init__(self, row: int, message: str, options: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.row, self.options = row, options
