"""Compares what Dagster has recorded of a plant with what its present inputs give."""

from functools import cached_property

import dagster as dg

from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.operations.workspace import PlantRun
from n2o_pipeline.orchestration.graph import CONFIGURATION, FILES, MONTH, REGULATIONS, PlantGraph
from n2o_pipeline.orchestration.specs import asset_code_version
from n2o_pipeline.pipeline.steps import RAW

FINGERPRINT = "fingerprint"
"""The metadata in which each materialization says what it was made from."""
_RECORDS_PER_PAGE = 150


class Versions:
    def __init__(self, run: PlantRun, graph: PlantGraph, instance: dg.DagsterInstance) -> None:
        self.run = run
        self.graph = graph
        self.instance = instance
        self._recorded: dict[str, dict[str | None, object]] = {}

    @cached_property
    def of_asset(self) -> dict[str, str]:
        """Each asset's data version. It changes with all that the asset rests on, and needs no calculation."""
        inputs = self.run.calculation.inputs
        manifest = inputs.manifest()
        own_content = {
            CONFIGURATION: manifest["plant_yaml"],
            FILES: manifest["files"],
            REGULATIONS: [manifest["regulations"], manifest["unbound_regulations"]],
            self.graph.last_step: self.run.fingerprint,
        }
        versions: dict[str, str] = {}
        for name, parents in self.graph.reads.items():
            code = [asset_code_version(self.graph, name), inputs.environment]
            versions[name] = hash_of(own_content.get(name), code, [versions[parent] for parent in parents])
        return versions

    def fingerprint(self, name: str, partition: str | None = None) -> str:
        """A month depends on its own data, and not on the other months' files."""
        if partition and self.graph.partitioned_by(name) == MONTH:
            content = self.run.calculation.result(name).partition_versions.get(partition)
            return hash_of(content, asset_code_version(self.graph, name), self.of_asset[CONFIGURATION])
        return self.of_asset[name]

    @cached_property
    def months_with_files(self) -> set[str]:
        tables = self.run.calculation.result(RAW).tables
        return {*tables["lineage"].month.unique(), *tables["production_log"].month.unique()}

    def delivered(self, name: str) -> list[str]:
        """The asset's partitions that have data, in time order."""
        with_data = set(self.run.calculation.result(name).partition_versions)
        if self.graph.partitioned_by(name) == MONTH and with_data:
            with_data &= self.months_with_files
        return [key for key in self.graph.partition_keys(name) if key in with_data]

    def shown(self, name: str) -> list[str]:
        """The partitions that need a page, in time order: those that have data, and those that once had."""
        delivered = self.delivered(name)
        if self.run.calculation.result(name).blocked:
            return delivered
        keys = self.graph.partition_keys(name)
        recorded = self._recorded_fingerprints(name, list(keys))
        return [key for key in keys if recorded[key] or key in delivered]

    def is_current(self, name: str) -> bool:
        """For an asset without partitions."""
        return self._recorded_fingerprints(name, [None]).get(None) == self.fingerprint(name)

    def due_partitions(self, name: str) -> list[str]:
        shown = self.shown(name)
        recorded = self._recorded_fingerprints(name, list(shown))
        return [key for key in shown if recorded.get(key) != self.fingerprint(name, key)]

    def note_recorded(self, name: str, partition: str | None = None) -> None:
        self._recorded.setdefault(name, {})[partition] = self.fingerprint(name, partition)

    def _recorded_fingerprints(self, name: str, partitions: list[str | None]) -> dict[str | None, object]:
        """Those of the latest materializations, by partition. Dagster is asked for each one only once."""
        known = self._recorded.setdefault(name, {})
        cursor = None
        while wanted := [key for key in partitions if key not in known]:
            keys = [key for key in wanted if key]
            query = dg.AssetRecordsFilter(self.graph.key(name), asset_partitions=keys or None)
            page = self.instance.fetch_materializations(query, min(len(wanted), _RECORDS_PER_PAGE), cursor)
            for record in page.records:
                assert record.asset_materialization
                found = record.asset_materialization.metadata.get(FINGERPRINT)
                known.setdefault(record.asset_materialization.partition, found and found.value)
            if not page.has_more or not keys:
                known.update({key: None for key in wanted if key not in known})
            cursor = page.cursor
        return known
