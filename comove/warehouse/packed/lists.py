"""Storing the long lists of an analysis, each as a formula in its table where it has one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from comove.stats.types import Array
from comove.warehouse.connection import Warehouse
from comove.warehouse.packed.list_formulas import Formula, find_formula
from comove.warehouse.runs import insert_frame, insert_rows


@dataclass(eq=False)
class _Inputs:
    """What a list may be a combination of: a constant, the position, a table's variables, and then plain lists."""

    data_hash: str
    columns: Array
    plain_list_ids: list[int] = field(default_factory=list)

    def add_plain_list(self, list_id: int, numbers: Array) -> None:
        self.columns = np.column_stack([self.columns, numbers])
        self.plain_list_ids.append(list_id)

    def names(self) -> Iterator[tuple[int | None, int | None]]:
        """Each input's column_number and plain_list_id, of which it has one."""
        from_table = self.columns.shape[1] - len(self.plain_list_ids)
        yield from ((number, None) for number in range(1, from_table + 1))
        yield from ((None, list_id) for list_id in self.plain_list_ids)


def record_lists(
    warehouse: Warehouse, analysis_hash: str, lists: Mapping[int, Array], tables: Mapping[str, pd.DataFrame]
) -> None:
    """Store the long lists of an analysis.

    `lists` are keyed by their place among the analysis' parts, and each is as long as one of the `tables`.
    """
    if not lists:
        return
    candidates = [_Inputs(data_hash, _columns(table)) for data_hash, table in tables.items()]
    ((list_id,),) = warehouse.execute("SELECT coalesce(max(number_id), 0) + 1 FROM internal_remainder_rows").fetchall()
    list_rows: list[tuple[object, ...]] = []
    weight_rows: list[tuple[object, ...]] = []
    frames = []
    for part, numbers in lists.items():
        if found := _first_formula(numbers, candidates):
            inputs, formula = found
            remainders = formula.remainders
            list_rows.append((analysis_hash, part, list_id, inputs.data_hash, formula.unit, formula.step))
            for name, weight in zip(inputs.names(), formula.weights.tolist(), strict=True):
                weight_rows.append((list_id, *name, weight))
        else:
            remainders = numbers
            list_rows.append((analysis_hash, part, list_id, None, None, None))
            # It holds what the table does not, such as a declared shift, and so may a relation's later lists.
            if len(candidates) == 1:
                candidates[0].add_plain_list(list_id, numbers)
        number_ids = list_id + np.arange(len(numbers))
        frames.append(pd.DataFrame({"list_id": list_id, "number_id": number_ids, "remainder": remainders}))
        list_id += len(numbers)
    insert_rows(warehouse, "internal_list_parts", list_rows)
    insert_rows(warehouse, "internal_weights", weight_rows)
    insert_frame(warehouse, "internal_remainder_rows", "list_id, number_id, remainder", pd.concat(frames))


def _first_formula(numbers: Array, candidates: list[_Inputs]) -> tuple[_Inputs, Formula] | None:
    """A table that fits goes to the back of the `candidates`, since a group's next list is its next member's."""
    for inputs in candidates:
        if len(inputs.columns) == len(numbers) and (formula := find_formula(numbers, inputs.columns)):
            candidates.remove(inputs)
            candidates.append(inputs)
            return inputs, formula
    return None


def _columns(table: pd.DataFrame) -> Array:
    return np.column_stack([np.ones(len(table)), np.arange(1, len(table) + 1), table.to_numpy(float)])
