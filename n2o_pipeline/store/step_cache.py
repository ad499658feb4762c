"""Steps' results by fingerprint. Tables are kept as Parquet, a year to a chunk, so unchanged years are kept once."""

import hashlib
import json
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from functools import cache, partial
from typing import Any, TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sa
from pydantic import TypeAdapter

from n2o_pipeline.core.errors import StoreError
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.pipeline.results import Check, StepResult
from n2o_pipeline.store.database import Database
from n2o_pipeline.store.schema import chunks, step_results

Item = TypeVar("Item")
_FINDINGS = TypeAdapter(list[Finding])
_FIGURES = TypeAdapter(list[Figure])


class _OnDemand(Mapping[str, Item]):
    def __init__(self, keys: Callable[[], Mapping[str, Any]], load: Callable[[str], Item]) -> None:
        self._keys, self._load = keys, cache(load)

    def __getitem__(self, key: str) -> Item:
        if key not in self._keys():
            raise KeyError(key)
        return self._load(key)

    def __contains__(self, key: object) -> bool:
        return key in self._keys()

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys())

    def __len__(self) -> int:
        return len(self._keys())


def _parquet_by_year(table: pd.DataFrame) -> list[bytes]:
    hourly = isinstance(table.index, pd.DatetimeIndex)
    parts = [part for _, part in table.groupby("year")] if hourly and "year" in table and len(table) else [table]
    return [part.to_parquet(index=hourly, compression="zstd") for part in parts]


def _from_parquet(content: bytes) -> pd.DataFrame:
    """On this thread alone. An Arrow thread that still holds Python's bytes at exit aborts the process."""
    file = pq.ParquetFile(pa.BufferReader(content), pre_buffer=False)
    return file.read(use_threads=False).to_pandas(use_threads=False)


class StoredStepCache:
    def __init__(self, database: Database) -> None:
        self.database = database

    def put(self, result: StepResult, code_version: str) -> None:
        contents: dict[str, bytes] = {}

        def named(content: bytes) -> str:
            contents[sha256 := hashlib.sha256(content).hexdigest()] = content
            return sha256

        figures = json.dumps([figure.as_json() for figure in result.figures.values()])
        summary = {
            "tables": {name: list(map(named, _parquet_by_year(table))) for name, table in result.tables.items()},
            "figures": named(zlib.compress(figures.encode())),
            "findings": [vars(finding) for finding in result.findings],
            "checks": [asdict(check) for check in result.checks],
            "partition_versions": result.partition_versions,
            "upstream_versions": result.upstream_versions,
        }
        with self.database.writing() as connection:
            if connection.scalar(sa.select(step_results.c.step).filter_by(fingerprint=result.fingerprint)):
                return
            known = set(connection.scalars(sa.select(chunks.c.sha256).where(chunks.c.sha256.in_(contents))))
            for sha256 in contents.keys() - known:
                connection.execute(chunks.insert(), {"sha256": sha256, "content": contents[sha256]})
            names = {"fingerprint": result.fingerprint, "step": result.step, "version": result.version}
            connection.execute(step_results.insert(), {**names, "code_version": code_version, "summary": summary})

    def get(self, fingerprint: str) -> StepResult | None:
        rows = self.database.rows(step_results.select().filter_by(fingerprint=fingerprint))
        if not rows:
            return None
        summary = rows[0]["summary"]
        figures = cache(partial(self._figures, summary["figures"]))
        return StepResult(
            rows[0]["step"],
            _OnDemand(lambda: summary["tables"], lambda name: self._table(summary["tables"][name])),
            _OnDemand(figures, lambda key: figures()[key]),
            _FINDINGS.validate_python(summary["findings"]),
            [Check(**item) for item in summary["checks"]],
            rows[0]["version"],
            summary["partition_versions"],
            summary["upstream_versions"],
            fingerprint,
        )

    def _figures(self, sha256: str) -> dict[str, Figure]:
        return {figure.id: figure for figure in _FIGURES.validate_json(zlib.decompress(self._chunk(sha256)))}

    def _table(self, hashes: list[str]) -> pd.DataFrame:
        return pd.concat([_from_parquet(self._chunk(sha256)) for sha256 in hashes])

    def _chunk(self, sha256: str) -> bytes:
        rows = self.database.rows(chunks.select().filter_by(sha256=sha256))
        if not rows or hashlib.sha256(rows[0]["content"]).hexdigest() != sha256:
            problem = f"the stored chunk {sha256[:12]} is missing or damaged"
            raise StoreError(self.database.name, problem, "Restore the store from a backup.")
        return rows[0]["content"]
