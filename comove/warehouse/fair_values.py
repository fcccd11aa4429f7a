"""The history of each fair value. It is derived when it is read, so new estimates store none of it again."""

from collections.abc import Callable, Mapping

import pandas as pd

from comove.records.groups import GroupResult
from comove.records.results import GapResult, RelationResult
from comove.transforms.valuation.history import fair_history
from comove.transforms.valuation.inverse import quote_of
from comove.warehouse.connection import Warehouse
from comove.warehouse.packed.tables import stored_tables
from comove.warehouse.results import member_tables


def fair_histories(
    warehouse: Warehouse, results: Mapping[str, RelationResult], tables: Mapping[str, pd.DataFrame | None]
) -> dict[str, pd.DataFrame | None]:
    """By relation, the columns actual, level, lower and upper for each row of its tested table.

    A figure is NaN in a period in which no value of the series gives it. A relation without a fair value has None.
    Each named relation has its own, under its `key`.
    """
    named = {part.key: part for result in results.values() for part in result.parts if part.part}
    every = {**results, **named}
    history = _reader(warehouse, every, {**tables, **{key: tables[named[key].name] for key in named}})
    return {key: history(key) for key in every}


def member_history_reader(warehouse: Warehouse, group: GroupResult) -> Callable[[str], pd.DataFrame | None]:
    """What gives a tested member's history by its name, as `fair_histories` would. The tables are read once for all."""
    members = {result.member: result for result in group.tested_members}
    return _reader(warehouse, members, member_tables(warehouse, group))


def _reader(
    warehouse: Warehouse, results: Mapping[str, GapResult], tables: Mapping[str, pd.DataFrame | None]
) -> Callable[[str], pd.DataFrame | None]:
    values = {name: result.fair_value for name, result in results.items() if result.fair_value}
    quotes = {name: quote_of(results[name].config, fair_value) for name, fair_value in values.items()}
    columns = {
        fair_value.data_hash: [f"x{number}" for number in range(1 + len(quotes[name].others))]
        for name, fair_value in values.items()
        if fair_value.data_hash
    }
    quoted = stored_tables(warehouse, columns)

    def history(name: str) -> pd.DataFrame | None:
        result = results[name]
        shown, table = result.shown, tables[name]
        if not (shown and result.fair_value and result.fair_value.data_hash) or table is None:
            return None
        return fair_history(quotes[name], shown, table, quoted[result.fair_value.data_hash])

    return history
