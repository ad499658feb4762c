"""What a step returns, and the content hashes that version it."""

import hashlib
import json
from collections import ChainMap, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import pandas as pd

from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.pipeline.row_hashes import HashedRows, hashed_months, hashed_runs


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

    @cached_property
    def months(self) -> dict[str, list[HashedRows]]:
        """By table. They are hashed once, for both the version and the store."""
        return {name: hashed_months(table) for name, table in self.tables.items()}

    @cached_property
    def figure_texts(self) -> dict[str, str]:
        """Each figure's JSON by its id, which also serves both."""
        return {figure.id: json.dumps(figure.as_json()) for figure in self.figures.values()}


def tables_of(results: Iterable[StepResult]) -> Mapping[str, pd.DataFrame]:
    """A view, so that a stored table is loaded only if it is used."""
    return ChainMap(*(cast(Any, result.tables) for result in results))


def figures_of(results: Iterable[StepResult]) -> dict[str, Figure]:
    return {key: figure for result in results for key, figure in result.figures.items()}


def _slice_hashes(result: StepResult, name: str, column: str | None) -> dict[str, str]:
    """A table's hash for each value of a column, or one for all of a table that lacks the column."""
    table = result.tables[name]
    runs = result.months[name]
    if not runs or (column in table and column != "month"):
        runs = hashed_runs(table, column)
    by_key = defaultdict(list)
    for rows in runs:
        by_key[rows.key if column in table else ""].append(rows.sha256)
    return {key: hash_of(hashes) for key, hashes in by_key.items()}


def set_versions(result: StepResult, partition_column: str | None) -> None:
    hashes = {name: _slice_hashes(result, name, partition_column) for name in result.tables}
    figure_hashes = {key: hashlib.sha256(text.encode()).hexdigest() for key, text in result.figure_texts.items()}
    result.version = hash_of(hashes, figure_hashes, [vars(finding) for finding in result.findings])
    if not partition_column or not hashes:
        return
    # The first table has a row for every partition.
    for key in next(iter(hashes.values())):
        of_partition = [figure_hashes[figure.id] for figure in result.figures.values() if str(figure.year) == key]
        result.partition_versions[key] = hash_of([slices.get(key) for slices in hashes.values()], of_partition)
