"""Checks a table against its declaration, with pandera."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core.tables import DTYPES, Column, TableSpec


def _bounds(column: Column) -> tuple[float, float]:
    """With no bound of its own, a number must still be finite."""
    low = -np.finfo(float).max if column.low is None else column.low
    high = np.finfo(float).max if column.high is None else column.high
    return low, high


def _column_checks(column: Column) -> list[Any]:
    from pandera.pandas import Check

    if column.kind in ("text", "flag"):
        return [Check.isin(column.choices)] if column.choices else []
    low, high = _bounds(column)

    def is_within_bounds(values: pd.Series) -> pd.Series | bool:
        """One check for both bounds, and one answer for a sound column, since pandera's work on each is slow."""
        numbers = values.to_numpy()
        outside = (numbers < low) | (numbers > high)
        return pd.Series(~outside, values.index) if outside.any() else True

    lowest = "" if column.low is None else f", at least {column.low:g}"
    highest = "" if column.high is None else f", at most {column.high:g}"
    return [Check(is_within_bounds, ignore_na=False, error=f"finite{lowest}{highest}")]


def _is_plainly_sound(column: Column, values: pd.Series) -> bool:
    """Whether a column is sure to pass its part of the schema."""
    if values.dtype != DTYPES[column.kind]:
        return False
    if column.kind in ("text", "flag"):
        if not column.optional and values.count() < len(values):
            return False
        return not column.choices or set(values.array.unique().tolist()) <= set(column.choices)
    low, high = _bounds(column)
    numbers = values.to_numpy()
    if column.optional or not len(numbers):
        return not (numbers < low).any() and not (numbers > high).any()
    # A missing number makes both extremes missing, and so fails too.
    return bool(low <= numbers.min() and numbers.max() <= high)


def _has_plainly_sound_columns(spec: TableSpec, table: pd.DataFrame) -> bool:
    if list(table.columns) != [column.name for column in spec.columns]:
        return False
    return all(_is_plainly_sound(column, table[column.name]) for column in spec.columns)


@cache
def schema_of(spec: TableSpec, with_columns: bool = True) -> Any:
    """Without its columns, the schema checks just the index and the key."""
    import pandera.pandas as pa

    index = None
    if spec.hourly != "no":
        checks = [pa.Check(lambda hours: hours.is_monotonic_increasing, error="in time order")]
        if spec.hourly == "every hour":
            checks.append(pa.Check(lambda hours: (hours.diff()[1:] == pd.Timedelta(hours=1)).all(), error="no holes"))
        unique = spec.hourly != "several rows an hour"
        index = pa.Index("datetime64[us, UTC]", checks, unique=unique, name="hour")
    key = list(spec.key) or None
    if not with_columns:
        return pa.DataFrameSchema(index=index, unique=key, name=spec.name)
    columns = {c.name: pa.Column(DTYPES[c.kind], _column_checks(c), nullable=c.optional) for c in spec.columns}
    return pa.DataFrameSchema(columns, index=index, strict=True, unique=key, name=spec.name)


def breaches(spec: TableSpec, table: pd.DataFrame) -> list[str]:
    from pandera.config import ValidationDepth, config_context
    from pandera.errors import SchemaErrors

    # Pandera takes a millisecond for each column, even an empty one. It gets them all if there is a doubt about any.
    schema = schema_of(spec, with_columns=not _has_plainly_sound_columns(spec, table))
    # PANDERA_VALIDATION_ENABLED in the environment must not switch a contract off.
    with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
        try:
            schema.validate(table, lazy=True, inplace=True)
        except SchemaErrors as errors:
            cases = errors.failure_cases.drop_duplicates(["column", "check"]).head(5).to_dict("records")
            return [
                f"{spec.name}.{case['column']} fails {case['check']} with {case['failure_case']}"
                + (f" at {case['index']}" if pd.notna(case["index"]) else "")
                for case in cases
            ]
    return []
