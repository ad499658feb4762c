"""Steps' results by fingerprint. A table or the figures are loaded only when they are used.

Both are kept as chunks of bytes that are named by their SHA-256, so what did not change is stored only once.
"""

import hashlib
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import datetime
from functools import cache, lru_cache, partial
from itertools import groupby
from typing import Any, TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sa
from pydantic import TypeAdapter

from n2o_pipeline import releases
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.errors import StoreError
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.pipeline.results import Check, StepResult
from n2o_pipeline.pipeline.row_hashes import HashedRows
from n2o_pipeline.store import schema
from n2o_pipeline.store.database import Database, looked_up
from n2o_pipeline.store.sqlite_files import DAMAGED

FIGURES_PER_CHUNK = 16
"""On average."""
MOST_PARTS_KEPT = 12
_FIGURES = TypeAdapter(list[Figure])
Item = TypeVar("Item")
_FINDINGS = TypeAdapter(list[Finding])


class OnDemand(Mapping[str, Item]):
    def __init__(self, keys: Callable[[], Mapping[str, Any]], load: Callable[[str], Item]) -> None:
        self._keys = keys
        self._load = cache(load)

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


class StoredTables(OnDemand[pd.DataFrame]):
    def __init__(self, database: Database, chunks: Mapping[str, Sequence[str]]) -> None:
        super().__init__(lambda: chunks, lambda name: _read_table(database, chunks[name]))
        self._chunks = chunks
        self._first_hour = cache(partial(_first_hour, database))
        self._read = lru_cache(MOST_PARTS_KEPT)(partial(_read_table, database))

    def during(self, name: str, span: Span) -> pd.DataFrame:
        """Of an hourly table, only the chunks that the span touches. So there may be rows outside it too."""
        hashes = self._chunks[name]
        first = bisect_right(hashes, span.start, lo=1, key=self._first_hour) - 1
        stop = bisect_left(hashes, span.end, lo=first + 1, key=self._first_hour)
        return self._read(tuple(hashes[first:stop]))


class StoredStepCache:
    def __init__(self, database: Database) -> None:
        self.database = database

    def put(self, result: StepResult, code_version: str) -> None:
        chunks = _ChunkWriter(self.database)
        summary = {
            "tables": {name: chunks.add_table(table, result.months[name]) for name, table in result.tables.items()},
            "figures": chunks.add_figures(result.figure_texts),
            "findings": [vars(finding) for finding in result.findings],
            "checks": [asdict(check) for check in result.checks],
            "partition_versions": result.partition_versions,
            "upstream_versions": result.upstream_versions,
        }
        row = {
            "fingerprint": result.fingerprint,
            "step": result.step,
            "code_version": code_version,
            "version": result.version,
            "summary": summary,
        }
        with self.database.writing() as connection:
            if not connection.scalar(sa.select(schema.step_results.c.step).filter_by(fingerprint=result.fingerprint)):
                chunks.write(connection)
                connection.execute(schema.step_results.insert(), row)

    def get(self, fingerprint: str) -> StepResult | None:
        rows = self.database.rows(schema.step_results.select().filter_by(fingerprint=fingerprint))
        if not rows:
            return None
        summary = rows[0]["summary"]
        figure_chunks = releases.figure_chunks(summary["figures"])
        figures = cache(partial(_read_figures, self.database, figure_chunks))
        return StepResult(
            step=rows[0]["step"],
            tables=StoredTables(self.database, summary["tables"]),
            figures=OnDemand(figures, lambda key: figures()[key]),
            findings=_FINDINGS.validate_python(summary["findings"]),
            checks=[Check(**item) for item in summary["checks"]],
            version=rows[0]["version"],
            partition_versions=summary["partition_versions"],
            upstream_versions=summary["upstream_versions"],
            fingerprint=fingerprint,
        )


def _year_of(month: HashedRows) -> str:
    return month.key.partition("-")[0]


def _whole_year(months: list[HashedRows]) -> HashedRows:
    sha256 = hash_of([month.sha256 for month in months])
    return HashedRows(key=_year_of(months[0]), start=months[0].start, stop=months[-1].stop, sha256=sha256)


def _parquet(rows: pd.DataFrame) -> bytes:
    table = pa.Table.from_pandas(rows, preserve_index=isinstance(rows.index, pd.DatetimeIndex), nthreads=1)
    sink = pa.BufferOutputStream()
    # A dictionary helps texts and counts. Measured numbers hardly repeat.
    repeating = [field.name for field in table.schema if not pa.types.is_floating(field.type)]
    pq.write_table(table, sink, compression="zstd", use_dictionary=repeating, write_statistics=False)
    return sink.getvalue().to_pybytes()


class _ChunkWriter:
    """Gathers the chunks of one step's result, to be written in the same transaction as the result."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._contents: dict[str, bytes] = {}
        self._chunk_by_rows: dict[str, str] = {}

    def add_figures(self, json_by_id: dict[str, str]) -> list[str]:
        """A figure's id decides whether a chunk ends after it, so a new figure changes only its own chunk."""
        groups: list[list[str]] = [[]]
        for figure_id, text in json_by_id.items():
            groups[-1].append(text)
            if zlib.crc32(figure_id.encode()) % FIGURES_PER_CHUNK == 0:
                groups.append([])
        lists = [f"[{', '.join(group)}]" for group in groups if group]
        return [self._add(zlib.compress(text.encode())) for text in lists]

    def add_table(self, table: pd.DataFrame, hashed_months: list[HashedRows]) -> list[str]:
        if not hashed_months:
            return [self._add(_parquet(table))]

        years = [list(months) for _, months in groupby(hashed_months, key=_year_of)]
        candidates = [rows.sha256 for months in years for rows in (*months, _whole_year(months))]
        with self.database.reading() as connection:
            index = schema.chunk_rows.c
            stored = looked_up(connection, index.rows_sha256, index.chunk_sha256, candidates)
        hashes = []
        for months in years:
            for rows in _cut(months, stored, is_last_year=months is years[-1]):
                if rows.sha256 not in stored:
                    stored[rows.sha256] = self._add(_parquet(table.iloc[rows.start : rows.stop]))
                    self._chunk_by_rows[rows.sha256] = stored[rows.sha256]
                hashes.append(stored[rows.sha256])
        return hashes

    def write(self, connection: sa.Connection) -> None:
        known = looked_up(connection, schema.chunks.c.sha256, schema.chunks.c.sha256, self._contents)
        for sha256, content in self._contents.items():
            if sha256 not in known:
                connection.execute(schema.chunks.insert(), {"sha256": sha256, "content": content})
        index = schema.chunk_rows.c
        known = looked_up(connection, index.rows_sha256, index.chunk_sha256, self._chunk_by_rows)
        for rows_sha256, sha256 in self._chunk_by_rows.items():
            if rows_sha256 not in known:
                connection.execute(schema.chunk_rows.insert(), {"rows_sha256": rows_sha256, "chunk_sha256": sha256})

    def _add(self, content: bytes) -> str:
        sha256 = hashlib.sha256(content).hexdigest()
        self._contents[sha256] = content
        return sha256


def _cut(months: list[HashedRows], stored: dict[str, str], is_last_year: bool) -> list[HashedRows]:
    """One chunk for a year is quicker to write and to read. But a year that grows, or grew, is kept by the month."""
    year = _whole_year(months)
    if year.sha256 in stored:
        return [year]
    if is_last_year or any(month.sha256 in stored for month in months):
        return months
    return [year]


def _contents(database: Database, hashes: Sequence[str]) -> list[bytes]:
    with database.reading() as connection:
        found = looked_up(connection, schema.chunks.c.sha256, schema.chunks.c.content, hashes)
    for sha256 in hashes:
        if sha256 not in found or hashlib.sha256(found[sha256]).hexdigest() != sha256:
            problem = f"the stored chunk {sha256[:12]} is missing or damaged"
            raise StoreError(database.name, problem, DAMAGED)
    return [found[sha256] for sha256 in hashes]


def _read_figures(database: Database, hashes: Sequence[str]) -> dict[str, Figure]:
    figures = {}
    for content in _contents(database, hashes):
        figures.update({figure.id: figure for figure in _FIGURES.validate_json(zlib.decompress(content))})
    return figures


def _first_hour(database: Database, sha256: str) -> datetime:
    (content,) = _contents(database, [sha256])
    hours = pq.ParquetFile(pa.BufferReader(content), pre_buffer=False).read(["hour"], use_threads=False)
    return hours["hour"][0].as_py()


def _read_table(database: Database, hashes: Sequence[str]) -> pd.DataFrame:
    """On this thread alone. An Arrow thread that still holds Python's bytes at exit aborts the process."""
    parts = []
    for content in _contents(database, hashes):
        parts.append(pq.ParquetFile(pa.BufferReader(content), pre_buffer=False).read(use_threads=False))
    return pa.concat_tables(parts, promote_options="default").to_pandas(use_threads=False)
