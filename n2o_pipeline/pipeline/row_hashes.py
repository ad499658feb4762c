"""Hashes of runs of a table's rows. They version a result, and by them the store knows the rows that it has.

A run's hash covers its own values and the columns' names and types. It does not depend on the table's other rows.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import utc_instants
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.core.tables import starts_run

_TEXT_ENTRY = np.dtype([("hash", "S16"), ("rows", "<u4")])


@dataclass(frozen=True)
class HashedRows:
    """A run of a table's rows, such as a month or a year, which its key names."""

    key: str
    start: int
    stop: int
    sha256: str


def hashed_runs(table: pd.DataFrame, column: str | None) -> list[HashedRows]:
    """The runs of rows that have one value in the column. A table that lacks it is one run, with an empty key."""
    if not len(table):
        return []
    if column not in table:
        return _hashed(table, np.array([0]), [""])
    starts = np.flatnonzero(starts_run(table[column]))
    return _hashed(table, starts, [str(key) for key in table[column].iloc[starts].tolist()])


def hashed_months(table: pd.DataFrame) -> list[HashedRows]:
    """Empty unless the table is hourly and has years. Each key is the year, a hyphen and the month."""
    if not isinstance(table.index, pd.DatetimeIndex) or "year" not in table or not len(table):
        return []
    if "month" in table:
        return hashed_runs(table, "month")
    # UTC's months divide the local years well enough.
    months = utc_instants(table.index).astype("datetime64[M]").view(np.int64) % 12 + 1
    years = table["year"].to_numpy()
    starts = np.flatnonzero(starts_run(table["year"] * 100 + months))
    return _hashed(table, starts, [f"{years[start]}-{months[start]:02}" for start in starts])


def _hashed(table: pd.DataFrame, starts: np.ndarray, keys: list[str]) -> list[HashedRows]:
    layout = hash_of(list(table.columns), [str(dtype) for dtype in table.dtypes])
    bounds = pairwise([*starts.tolist(), len(table)])
    contents_by_run = zip(*_contents_by_column(table, starts), strict=True)
    runs = []
    for key, (start, stop), contents in zip(keys, bounds, contents_by_run, strict=True):
        sizes = np.array([stop - start, *map(len, contents)], dtype="<u8")
        digest = hashlib.sha256(b"".join([layout.encode(), sizes.data, *contents]))
        runs.append(HashedRows(key, start, stop, digest.hexdigest()))
    return runs


def _contents_by_column(table: pd.DataFrame, starts: np.ndarray) -> Iterator[list[memoryview]]:
    """For each column, the bytes that stand for each run."""
    if isinstance(table.index, pd.DatetimeIndex):
        yield _numbers_by_run(utc_instants(table.index), starts)
    for _, column in table.items():
        if column.dtype.kind in "fiub":
            yield _numbers_by_run(column.to_numpy(), starts)
        else:
            yield _texts_by_run(column, starts)


def _numbers_by_run(numbers: np.ndarray, starts: np.ndarray) -> list[memoryview]:
    """Most columns have one value for a whole month, such as those of absent channels. It is then given once."""
    if numbers.dtype.kind == "f" and (is_missing := np.isnan(numbers)).any():
        # A NaN that was calculated may have other bits than one that was read from the store.
        numbers = np.where(is_missing, np.nan, numbers)
    bits = np.ascontiguousarray(numbers).view(f"u{numbers.itemsize}")
    changes = np.r_[False, bits[1:] != bits[:-1]]
    changes[starts] = False
    varies = np.logical_or.reduceat(changes, starts)
    return _cut(bits, starts, np.where(varies, np.r_[starts[1:], len(bits)], starts + 1))


def _texts_by_run(texts: pd.Series, starts: np.ndarray) -> list[memoryview]:
    """A text mostly stays the same for many rows, so a run is given by each new text and the rows that it fills."""
    is_new = starts_run(texts)
    is_new[starts] = True
    new_rows = np.flatnonzero(is_new)
    new_texts = texts.array if len(new_rows) == len(texts) else texts.array.take(new_rows)
    codes, distinct = new_texts.factorize(use_na_sentinel=False)
    hashes = [hashlib.sha256(repr(text).encode()).digest() for text in distinct.tolist()]

    entries = np.empty(len(new_rows), _TEXT_ENTRY)
    entries["hash"] = np.array(hashes, _TEXT_ENTRY["hash"]).take(codes)
    entries["rows"] = np.diff(new_rows, append=len(texts))
    first_entries = np.searchsorted(new_rows, starts)
    return _cut(entries, first_entries, np.r_[first_entries[1:], len(entries)])


def _cut(values: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> list[memoryview]:
    content = values.view(np.uint8).data
    size = values.itemsize
    return [content[start * size : stop * size] for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)]
