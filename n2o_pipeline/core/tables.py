"""How a table is declared. Its pandera schema, SQL columns, JSON Schema and page in the manual follow from that."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from n2o_pipeline.core.figures import Quantity

DTYPES = {"number": "float64", "integer": "int64", "text": "str", "flag": "bool"}
_PANDAS_DTYPES: dict[str, Any] = {kind: pd.api.types.pandas_dtype(name) for kind, name in DTYPES.items()}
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

    def typed(self, values: Any) -> Any:
        """A list, an array or a series, converted only if it needs to be."""
        dtype = _PANDAS_DTYPES[self.kind]
        if isinstance(values, list):
            return pd.array(values, dtype) if self.kind == "text" else np.array(values, DTYPES[self.kind])
        if values.dtype == dtype:
            return values
        return values.astype(dtype) if isinstance(values, pd.Series) else pd.Series(values).astype(dtype).array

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

    def of_columns(self, columns: Mapping[str, Any], index: pd.Index | None = None) -> pd.DataFrame:
        """With just this table's columns. They are not copied."""
        typed = {column.name: column.typed(columns[column.name]) for column in self.columns}
        return pd.DataFrame(typed, index, copy=False)

    def of_rows(self, rows: list[dict[str, Any]]) -> pd.DataFrame:
        return self.of_columns({name: [row.get(name, np.nan) for row in rows] for name in self.dtypes})

    def of_table(self, table: pd.DataFrame) -> pd.DataFrame:
        """With just this table's columns."""
        return self._typed(self._own_columns(table).reset_index(drop=True))

    def of_parts(self, parts: list[pd.DataFrame]) -> pd.DataFrame:
        """Hourly frames in time order, with just this table's columns."""
        filled = [self._own_columns(part) for part in parts if len(part)]
        if not filled:
            no_hours = pd.DatetimeIndex([], dtype="datetime64[us, UTC]", name="hour")
            return self.of_rows([]).set_axis(no_hours)
        joined = pd.concat(filled) if len(filled) > 1 else filled[0]
        return self._typed(joined.sort_index(kind="stable"))

    def _own_columns(self, table: pd.DataFrame) -> pd.DataFrame:
        names = list(self.dtypes)
        return table if table.columns.tolist() == names else table[names]

    def _typed(self, table: pd.DataFrame) -> pd.DataFrame:
        """Converts only the columns that need it, since each conversion costs."""
        changed = {}
        for column, dtype in zip(self.columns, table.dtypes.tolist(), strict=True):
            if dtype != _PANDAS_DTYPES[column.kind]:
                changed[column.name] = column.typed(table[column.name])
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


@lru_cache(maxsize=256)
def _array_of(texts: tuple[str, ...]) -> Any:
    return pd.array(texts, dtype="str")


def texts_at(texts: Iterable[str], places: np.ndarray) -> Any:
    """A long column of few different texts."""
    return _array_of(tuple(texts)).take(places)


def starts_run(column: pd.Series) -> np.ndarray:
    """The rows that are the first, that differ from the one before, or where either of the two is missing."""
    values = column.array
    starts = np.ones(len(values), dtype=bool)
    starts[1:] = values[1:] != values[:-1]
    return starts
