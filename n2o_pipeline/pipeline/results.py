"""What a step returns, and the content hashes that version it."""

import hashlib
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import utc_instants
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.core.hashing import hash_of


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    detail: str


@dataclass
class StepResult:
    step: str
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    figures: Mapping[str, Figure] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    version: str = ""
    """A hash of the tables, figures and findings."""
    partition_versions: dict[str, str] = field(default_factory=dict)
    upstream_versions: dict[str, str] = field(default_factory=dict)
    fingerprint: str = ""
    """A hash of all that the result depends on: code, configuration and upstream versions."""

    @property
    def blocked(self) -> bool:
        return any(finding.severity == "blocking" for finding in self.findings)


def tables_of(results: Iterable[StepResult]) -> Mapping[str, pd.DataFrame]:
    """A view, so that a stored table is loaded only if it is used."""
    return ChainMap(*(cast(Any, result.tables) for result in results))


def figures_of(results: Iterable[StepResult]) -> dict[str, Figure]:
    return {key: figure for result in results for key, figure in result.figures.items()}


def _is_constant(column: pd.Series) -> bool:
    """True only if all rows have one value, or all have none."""
    values = column.to_numpy() if column.dtype.kind in "fiub" else column.array
    if pd.isna(values[0]):
        return column.dtype.kind == "f" and bool(np.isnan(values).all())
    return values[0] == values[-1] == values[len(values) // 2] and bool((values == values[0]).all())


def _words(column: pd.Series) -> list[np.ndarray]:
    """A column as arrays of 64-bit words that depend on its values alone, not on any library's storage format."""
    if column.dtype.kind in "fiub":
        # Adding zero turns -0.0 into 0.0, and every NaN is given the same bits.
        values = np.add(column.to_numpy(), 0.0, dtype="<f8")
        if column.dtype.kind == "f":
            values[np.isnan(values)] = np.nan
        return [values.view("<u8")]
    # Most texts stay the same for many rows, and comparing neighbours is quicker than looking each one up.
    cells = column.array
    starts = np.flatnonzero(np.r_[True, cells[1:] != cells[:-1]])
    places, texts = pd.factorize(cells[starts], use_na_sentinel=False)
    lengths = np.diff(starts, append=len(column))
    digests = b"".join(hashlib.sha256(str(text).encode()).digest()[:16] for text in texts)
    return [np.repeat(half[places], lengths) for half in np.frombuffer(digests, dtype="<u8").reshape(-1, 2).T]


def _words_of_table(table: pd.DataFrame) -> Iterator[np.ndarray]:
    """A column that never changes is given by its first row."""
    for _, column in table.items():
        yield from _words(column.iloc[:1] if _is_constant(column) else column)
    if isinstance(table.index, pd.DatetimeIndex):
        yield utc_instants(table.index).view("<u8")


def slice_hashes(table: pd.DataFrame, column: str) -> dict[str, str]:
    """A hash for each value of a column that the table is in order of, or one for all of a table that lacks it."""
    keys: Any = [""]
    starts = np.array([0])
    if column in table:
        places, keys = pd.factorize(table[column])
        starts = np.searchsorted(places, np.arange(len(keys)))
    names = ",".join(table.columns).encode()
    if table.empty:
        return {key: hashlib.sha256(names).hexdigest() for key in keys}

    arrays = list(_words_of_table(table))
    # Most columns are empty or constant. Such a column is in a slice's hash by its one value.
    firsts = np.empty((len(starts), len(arrays)), dtype="<u8")
    varies = np.zeros((len(starts), len(arrays)), dtype=bool)
    for number, words in enumerate(arrays):
        if len(words) == 1:
            firsts[:, number] = words[0]
        else:
            firsts[:, number] = words[starts]
            varies[:, number] = np.minimum.reduceat(words, starts) < np.maximum.reduceat(words, starts)
    ends = [*starts[1:], len(table)]
    hashes = {}
    for place, (key, start, end) in enumerate(zip(keys, starts, ends, strict=True)):
        digest = hashlib.sha256(names + f"{end - start}".encode() + firsts[place].tobytes() + varies[place].tobytes())
        for number in np.flatnonzero(varies[place]).tolist():
            digest.update(np.ascontiguousarray(arrays[number][start:end]).data)
        hashes[str(key)] = digest.hexdigest()
    return hashes


def set_versions(result: StepResult, partition_column: str | None) -> None:
    hashes = {name: slice_hashes(table, partition_column or "") for name, table in result.tables.items()}
    figures = [figure.as_json() for figure in result.figures.values()]
    result.version = hash_of(hashes, figures, [vars(finding) for finding in result.findings])
    if not partition_column or not hashes:
        return
    # The first table has a row for every partition.
    for key in next(iter(hashes.values())):
        of_partition = [figure for figure in figures if str(figure["year"]) == key]
        result.partition_versions[key] = hash_of([slices.get(key) for slices in hashes.values()], of_partition)
