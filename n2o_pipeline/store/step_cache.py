"""Steps' results by fingerprint. A table or the figures are loaded only when they are used."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from functools import cache, partial
from typing import Any, TypeVar

import sqlalchemy as sa
from pydantic import TypeAdapter

from n2o_pipeline import releases
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.pipeline.results import Check, StepResult
from n2o_pipeline.store.chunks import ChunkWriter, read_figures, read_table
from n2o_pipeline.store.database import Database
from n2o_pipeline.store.schema import step_results

Item = TypeVar("Item")
_FINDINGS = TypeAdapter(list[Finding])


class _OnDemand(Mapping[str, Item]):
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


class StoredStepCache:
    def __init__(self, database: Database) -> None:
        self.database = database

    def put(self, result: StepResult, code_version: str) -> None:
        chunks = ChunkWriter(self.database)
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
            if not connection.scalar(sa.select(step_results.c.step).filter_by(fingerprint=result.fingerprint)):
                chunks.write(connection)
                connection.execute(step_results.insert(), row)

    def get(self, fingerprint: str) -> StepResult | None:
        rows = self.database.rows(step_results.select().filter_by(fingerprint=fingerprint))
        if not rows:
            return None
        summary = rows[0]["summary"]
        table_chunks = summary["tables"]
        figure_chunks = releases.figure_chunks(summary["figures"])
        figures = cache(partial(read_figures, self.database, figure_chunks))
        return StepResult(
            step=rows[0]["step"],
            tables=_OnDemand(lambda: table_chunks, lambda name: read_table(self.database, table_chunks[name])),
            figures=_OnDemand(figures, lambda key: figures()[key]),
            findings=_FINDINGS.validate_python(summary["findings"]),
            checks=[Check(**item) for item in summary["checks"]],
            version=rows[0]["version"],
            partition_versions=summary["partition_versions"],
            upstream_versions=summary["upstream_versions"],
            fingerprint=fingerprint,
        )
