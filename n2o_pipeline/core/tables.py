"""How a table is declared. Its pandera schema, SQL columns, JSON Schema and page in the manual follow from that."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from n2o_pipeline.core.figures import Quantity

DTYPES = {"number": "float64", "integer": "int64", "text": "str", "flag": "bool"}
JSON_TYPES = {"number": "number", "integer": "integer", "text": "string", "flag": "boolean"}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["number", "integer", "text", "flag"]
    meaning: str
    optional: bool = False
    """It may be missing, which is never the same as zero."""
    low: float | None = 0
    high: float | None = None
    choices: tuple[str, ...] = ()
    quantity: Quantity | None = None
    """That of the figure which each value is, so that a report can link the two."""

    def json_schema(self) -> dict[str, Any]:
        kind = JSON_TYPES[self.kind]
        return {"type": [kind, "null"] if self.optional else kind, "description": self.meaning}


@dataclass(frozen=True)
class TableSpec:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    hourly: Literal["no", "every hour", "some hours", "several rows an hour"] = "no"
    """An hourly table is indexed by `hour`, the start of a local clock hour, in UTC."""
    key: tuple[str, ...] = ()

    @property
    def dtypes(self) -> dict[str, Any]:
        return {column.name: DTYPES[column.kind] for column in self.columns}

    def of_rows(self, rows: list[dict[str, Any]]) -> pd.DataFrame:
        if not rows:
            return pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in self.dtypes.items()})
        return self._typed(pd.DataFrame(rows, columns=list(self.dtypes)))

    def of_table(self, table: pd.DataFrame) -> pd.DataFrame:
        """With just this table's columns."""
        return self._typed(table[list(self.dtypes)].reset_index(drop=True))

    def of_parts(self, parts: list[pd.DataFrame]) -> pd.DataFrame:
        """Hourly frames in time order, with just this table's columns."""
        filled = [part[list(self.dtypes)] for part in parts if len(part)]
        if not filled:
            no_hours = pd.DatetimeIndex([], dtype="datetime64[us, UTC]", name="hour")
            return self.of_rows([]).set_axis(no_hours)
        return self._typed(pd.concat(filled).sort_index(kind="stable"))

    def _typed(self, table: pd.DataFrame) -> pd.DataFrame:
        """Converts only the columns that need it, since each conversion costs."""
        present = table.dtypes.to_dict()
        changed = {name: table[name].astype(dtype) for name, dtype in self.dtypes.items() if present[name] != dtype}
        return table.assign(**changed) if changed else table

    def row_schema(self) -> dict[str, Any]:
        """The JSON Schema of one row."""
        properties = {column.name: column.json_schema() for column in self.columns}
        return {"type": "object", "description": self.meaning, "properties": properties, "required": list(properties)}


YEAR = Column("year", "integer", "Local calendar year")
MONTH = Column("month", "text", "Local month, as YYYY-MM")


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows as plain Python values, with None for what is missing."""
    columns = []
    for _, column in table.items():
        # NaN is the only value that differs from itself.
        columns.append([value if value == value else None for value in column.tolist()])
    names = list(table.columns)
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def starts_run(column: pd.Series) -> np.ndarray:
    """The rows that are the first, that differ from the one before, or where either of the two is missing."""
    values = column.array
    starts = np.ones(len(values), dtype=bool)
    starts[1:] = values[1:] != values[:-1]
    return starts
