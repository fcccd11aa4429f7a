"""The aligned tables that were tested. Each calendar year of rows is stored once, for all tables that have it."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from comove.warehouse.connection import Warehouse
from comove.warehouse.packed.hashes import part_hash, stored_hashes
from comove.warehouse.runs import insert_frame, insert_rows


def record_table(warehouse: Warehouse, data_hash: str, table: pd.DataFrame) -> None:
    """Store the table unless it is there. The caller holds a transaction."""
    for place in ("internal_table_years", "internal_whole_tables"):
        if stored_hashes(warehouse, place, "data_hash", [data_hash]):
            return
    days, values = table.index.to_numpy("datetime64[D]"), table.to_numpy(float)
    years, year_of_row = np.unique(days.astype("datetime64[Y]"), return_inverse=True)
    rows = np.column_stack([days.astype(float), values])
    width = f"{rows.shape[1]} columns".encode()
    year_hashes = [part_hash(width + rows[year_of_row == year].tobytes()) for year in range(len(years))]
    known = stored_hashes(warehouse, "internal_table_years", "year_hash", year_hashes)
    insert_rows(warehouse, "internal_table_years", [(data_hash, year_hash) for year_hash in year_hashes])

    columns = [f"x{number}" for number in range(values.shape[1])]
    frame = pd.DataFrame(values, columns=columns).assign(year_hash=np.array(year_hashes)[year_of_row], date=table.index)
    new_rows = frame[~frame["year_hash"].isin(known)]
    insert_frame(warehouse, "internal_year_rows", f"year_hash, date, [{', '.join(columns)}]", new_rows)


def stored_tables(warehouse: Warehouse, variables: Mapping[str, Collection[str]]) -> dict[str, pd.DataFrame]:
    """The table of each hash, with these names for its variables. One query, as each would scan the rows of all."""
    if not variables:
        return {}
    widest = max(map(len, variables.values()))
    columns = ", ".join(f"variables[{number}]" for number in range(1, widest + 1))
    query = (
        f"SELECT data_hash, date, {columns} FROM internal_tables"
        " WHERE data_hash IN (SELECT unnest(?::VARCHAR[])) ORDER BY data_hash, date"
    )
    found = warehouse.execute(query, [list(variables)]).df().set_index("date")
    rows_of = found.groupby("data_hash").indices
    return {
        data_hash: found.iloc[rows_of.get(data_hash, []), 1 : len(names) + 1].set_axis(list(names), axis=1)
        for data_hash, names in variables.items()
    }
