"""Checks a table against its declaration, with pandera."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core.tables import DTYPES, Column, TableSpec


def _column_checks(column: Column) -> list[Any]:
    from pandera.pandas import Check

    if column.kind in ("text", "flag"):
        return [Check.isin(column.choices)] if column.choices else []
    low = -np.finfo(float).max if column.low is None else column.low
    high = np.finfo(float).max if column.high is None else column.high

    def is_within_bounds(values: pd.Series) -> pd.Series | bool:
        """One check for both bounds, and one answer for a sound column, since pandera's work on each is slow."""
        numbers = values.to_numpy()
        outside = (numbers < low) | (numbers > high)
        return pd.Series(~outside, values.index) if outside.any() else True

    lowest = "" if column.low is None else f", at least {column.low:g}"
    highest = "" if column.high is None else f", at most {column.high:g}"
    return [Check(is_within_bounds, ignore_na=False, error=f"finite{lowest}{highest}")]


@cache
def schema_of(spec: TableSpec) -> Any:
    import pandera.pandas as pa

    index = None
    if spec.hourly != "no":
        checks = [pa.Check(lambda hours: hours.is_monotonic_increasing, error="in time order")]
        if spec.hourly == "every hour":
            checks.append(pa.Check(lambda hours: (hours.diff()[1:] == pd.Timedelta(hours=1)).all(), error="no holes"))
        unique = spec.hourly != "several rows an hour"
        index = pa.Index("datetime64[us, UTC]", checks, unique=unique, name="hour")
    columns = {c.name: pa.Column(DTYPES[c.kind], _column_checks(c), nullable=c.optional) for c in spec.columns}
    return pa.DataFrameSchema(columns, index=index, strict=True, unique=list(spec.key) or None, name=spec.name)


def breaches(spec: TableSpec, table: pd.DataFrame) -> list[str]:
    from pandera.config import ValidationDepth, config_context
    from pandera.errors import SchemaErrors

    # PANDERA_VALIDATION_ENABLED in the environment must not switch a contract off.
    with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
        try:
            schema_of(spec).validate(table, lazy=True, inplace=True)
        except SchemaErrors as errors:
            cases = errors.failure_cases.drop_duplicates(["column", "check"]).head(5).to_dict("records")
            return [
                f"{spec.name}.{case['column']} fails {case['check']} with {case['failure_case']}"
                + (f" at {case['index']}" if pd.notna(case["index"]) else "")
                for case in cases
            ]
    return []
