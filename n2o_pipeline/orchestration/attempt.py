"""One attempt on a plant: its inputs at one moment, its calculation, and what Dagster has recorded of them."""

from functools import cached_property

import dagster as dg

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.operations.input_watch import signature
from n2o_pipeline.operations.shapes import Shape, save_shape, shape_of
from n2o_pipeline.operations.workspace import PlantRun
from n2o_pipeline.orchestration.graph import PlantGraph, graph_of
from n2o_pipeline.orchestration.specs import asset_code_version
from n2o_pipeline.pages.metadata.layout import CONFIGURATION, FILES, MONTH, REGULATIONS
from n2o_pipeline.pages.metadata.steps import HASH_DIGITS_SHOWN
from n2o_pipeline.pipeline.steps import RAW
from n2o_pipeline.plant.citing import origins_in

FINGERPRINT = "fingerprint"
"""The metadata in which each materialization says what it was made from."""
_RECORDS_PER_PAGE = 150


class PlantAttempt:
    def __init__(self, run: PlantRun, instance: dg.DagsterInstance) -> None:
        self.run = run
        self.instance = instance
        self.published = ""
        """What it has published, in words."""
        # Taken before anything is read, so that an edit during the run counts as a change.
        self._signature = signature(run.workspace.folder, run.plant_id)
        self._latest_block = run.store.latest_block(run.plant_id)
        self._recorded: dict[str, dict[str | None, object]] = {}

    @property
    def closing_line(self) -> str:
        return f"Published for {self.run.plant_id}: {self.published}."

    @cached_property
    def input_error(self) -> InputError | None:
        """Why plant.yaml, regulations.yaml or a file cannot be used at all."""
        try:
            self.run.fingerprint  # noqa: B018
        except InputError as error:
            return error
        return None

    @cached_property
    def graph(self) -> PlantGraph:
        """That of the present inputs, which may have more months than the code location knows."""
        graph = graph_of(self.run.workspace, self.run.plant_id)
        if not self.input_error:
            graph.plant = self.run.calculation.inputs.plant
        return graph

    def read_months(self) -> None:
        """Reads and validates the files, to learn which months they hold."""
        for name in self.graph.monthly_assets:
            self.run.calculation.result(name)
        self.graph.include_months(self.run.calculation.result(RAW).partition_versions)
        self.save_shape()

    def save_shape(self) -> None:
        home = self.run.workspace.home
        shape = shape_of(home, self.run.plant_id) or Shape()
        shape.signature = self._signature
        if not self.input_error:
            shape.keep_configuration(self.run.calculation.inputs)
            shape.months = self.graph.data_months
        save_shape(home, self.run.plant_id, shape)

    @cached_property
    def data_versions(self) -> dict[str, str]:
        """By asset. Each changes with all inputs upstream of the asset, and needs no calculation."""
        inputs = self.run.calculation.inputs
        manifest = inputs.manifest()
        # Of its logs, only the plant's own rows count. Other lines write in them too.
        origins = list(origins_in(inputs.plant).values())
        records = [inputs.plant.model_dump(mode="json"), origins] if origins else []
        own_content = {
            CONFIGURATION: [manifest["plant_yaml"], *records],
            FILES: inputs.source_hashes,
            REGULATIONS: [manifest["regulations"], manifest["unbound_regulations"]],
            self.graph.last_step: self.run.fingerprint,
        }
        versions: dict[str, str] = {}
        for name, parents in self.graph.reads.items():
            code = [asset_code_version(self.graph, name), inputs.environment]
            versions[name] = hash_of(own_content.get(name), code, [versions[parent] for parent in parents])
        return versions

    def fingerprint(self, name: str, partition: str | None = None) -> str:
        """A block voids all earlier records, since inputs that are put back must also clear the failure in the UI."""
        made_from: object = self.data_versions[name]
        if partition and self.graph.partitioned_by(name) == MONTH:
            # A month depends on its own data, and not on the other months' files.
            content = self.run.calculation.result(name).partition_versions.get(partition)
            made_from = [content, asset_code_version(self.graph, name), self.data_versions[CONFIGURATION]]
        return hash_of(made_from, self._latest_block)[:HASH_DIGITS_SHOWN]

    @cached_property
    def _months_with_files(self) -> set[str]:
        tables = self.run.calculation.result(RAW).tables
        return {*tables["lineage"].month.unique(), *tables["production_log"].month.unique()}

    def delivered(self, name: str) -> list[str]:
        """The asset's partitions that have data, in time order."""
        with_data = set(self.run.calculation.result(name).partition_versions)
        if self.graph.partitioned_by(name) == MONTH and with_data:
            with_data &= self._months_with_files
        return [key for key in self.graph.partition_keys(name) if key in with_data]

    def with_page(self, name: str) -> set[str | None]:
        """The partitions that have data or once had. The monthly assets all have the same."""
        monthly = self.graph.monthly_assets
        names = monthly if name in monthly else [name]
        return {key for other in names for key in (*self.delivered(other), *self.recorded(other))}

    def recorded(self, name: str) -> dict[str | None, object]:
        """The fingerprints of the asset's latest materializations, by partition. Dagster is asked only once."""
        if name not in self._recorded:
            known = self._latest_fingerprints(name, [], limit=1)
            wanted = [key for key in self.graph.partition_keys(name) if key not in known] if known else []
            while wanted and (found := self._latest_fingerprints(name, wanted, min(len(wanted), _RECORDS_PER_PAGE))):
                known |= found
                wanted = [key for key in wanted if key not in known]
            self._recorded[name] = known
        return self._recorded[name]

    def _latest_fingerprints(self, name: str, partitions: list[str], limit: int) -> dict[str | None, object]:
        query = dg.AssetRecordsFilter(self.graph.key(name), asset_partitions=partitions or None)
        found: dict[str | None, object] = {}
        for record in self.instance.fetch_materializations(query, limit).records:
            assert record.asset_materialization
            value = record.asset_materialization.metadata.get(FINGERPRINT)
            found.setdefault(record.asset_materialization.partition, value and value.value)
        return found

    def is_current(self, name: str, partition: str | None = None) -> bool:
        return self.recorded(name).get(partition) == self.fingerprint(name, partition)

    def note_recorded(self, name: str, partition: str | None) -> None:
        if name in self._recorded:
            self._recorded[name][partition] = self.fingerprint(name, partition)
