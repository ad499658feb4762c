"""What a step returns, and the content hashes that version it."""

import hashlib
from collections import ChainMap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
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


def _row_words(table: pd.DataFrame) -> np.ndarray:
    """Each row as 64-bit words that depend on its values alone, not on any library's storage format."""
    words = []
    if isinstance(table.index, pd.DatetimeIndex):
        words.append(utc_instants(table.index).view("<u8"))
    for _, column in table.items():
        if column.dtype.kind in "fiub":
            values = column.to_numpy(dtype="<f8")
            words.append(np.where(np.isnan(values), np.nan, values + 0.0).view("<u8"))
        else:
            codes, texts = pd.factorize(column, use_na_sentinel=False)
            digests = b"".join(hashlib.sha256(str(text).encode()).digest()[:16] for text in texts)
            words += list(np.frombuffer(digests, dtype="<u8").reshape(-1, 2)[codes].T)
    return np.column_stack(words)


def slice_hashes(table: pd.DataFrame, column: str) -> dict[str, str]:
    """A hash for each value of a column that the table is in order of, or one for all of a table that lacks it."""
    words = _row_words(table)
    names = ",".join(table.columns).encode()
    if column not in table:
        return {"": hashlib.sha256(names + words.tobytes()).hexdigest()}
    codes, keys = pd.factorize(table[column])
    bounds = np.searchsorted(codes, np.arange(len(keys) + 1))
    hashes = {}
    for key, (start, end) in zip(keys, pairwise(bounds), strict=True):
        hashes[str(key)] = hashlib.sha256(names + words[start:end].tobytes()).hexdigest()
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
