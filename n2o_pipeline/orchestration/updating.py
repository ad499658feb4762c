"""Brings a plant's assets up to date, through runs of its named jobs in this process."""

import uuid
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from itertools import groupby

import dagster as dg

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.operations.input_watch import signature
from n2o_pipeline.operations.workspace import BLOCKED, PlantRun
from n2o_pipeline.orchestration.file_server import link_to
from n2o_pipeline.orchestration.graph import CONFIGURATION, MONTH, PlantGraph, graph_of
from n2o_pipeline.orchestration.jobs import CREDIT, INGEST, QUIET, job_of
from n2o_pipeline.orchestration.metadata import Metadata
from n2o_pipeline.orchestration.resources import WORKSPACE, WorkspaceResource
from n2o_pipeline.orchestration.settings import PLANT_TAG
from n2o_pipeline.orchestration.shapes import Shape, save_shape, shape_of
from n2o_pipeline.orchestration.versions import Versions
from n2o_pipeline.pipeline.steps import RAW


class PlantUpdate:
    """All the Dagster runs of one attempt on a plant. They share its inputs and its calculation."""

    def __init__(
        self,
        run: PlantRun,
        instance: dg.DagsterInstance,
        tags: dict[str, str],
        assets_of: Callable[["PlantUpdate"], dg.AssetsDefinition],
    ) -> None:
        self.run = run
        self.instance = instance
        self.tags = tags
        self.assets_of = assets_of
        self.on_step: Callable[[str], object] = lambda _name: None
        self.on_run: Callable[[str, str], object] = lambda _job_name, _run_id: None
        self.error: Exception | None = None
        """Why the latest run failed."""
        self.recorded: set[str] = set()
        """The assets that these runs have dealt with."""
        # Taken before anything is read, so that an edit during the run counts as a change.
        self._signature = signature(run.workspace.folder, run.plant_id)
        self._was_blocked = run.store.latest_attempt(run.plant_id)["status"] == BLOCKED

    @cached_property
    def graph(self) -> PlantGraph:
        """That of the present inputs, which may have more months than the code location knows."""
        graph = graph_of(self.run.workspace, self.run.plant_id)
        if self._inputs_are_usable:
            graph.plant = self.run.calculation.inputs.plant
        return graph

    @cached_property
    def _inputs_are_usable(self) -> bool:
        try:
            return bool(self.run.fingerprint)
        except InputError:
            return False

    @cached_property
    def versions(self) -> Versions:
        return Versions(self.run, self.graph, self.instance)

    @cached_property
    def report(self) -> Metadata:
        """Writes the report of the latest version, once, and gives the links to its files."""
        from n2o_pipeline.operations.report_files import write_outputs

        home = self.run.workspace.home
        publication = self.run.store.publication(self.run.plant_id)
        folder = home.reports(self.run.plant_id) / f"v{publication.version}"
        paths = write_outputs(self.run.store, publication, folder)
        page: Metadata = {path.name: dg.MetadataValue.url(link_to(home, path)) for path in paths}
        return page | {"published version": publication.version, "folder": dg.MetadataValue.path(paths[0].parent)}

    def save_shape(self) -> None:
        home = self.run.workspace.home
        shape = shape_of(home, self.run.plant_id) or Shape()
        shape.signature = self._signature
        if self._inputs_are_usable:
            shape.keep_plant_yaml(self.run.calculation.inputs.plant_yaml)
            shape.months = self.graph.data_months
        save_shape(home, self.run.plant_id, shape)

    def credit(self) -> None:
        """Everything but the report."""
        if not self._inputs_are_usable:
            # The run fails, and so shows why in the UI.
            self.launch([CONFIGURATION])
        last_step = self.graph.last_step
        self.catch_up([*self.graph.ancestors(last_step), last_step])
        self.save_shape()

    def catch_up(self, names: Sequence[str]) -> list[str]:
        """Materializes those of the assets that are out of date, and returns their names."""
        graph = self.graph
        before = set(self.recorded)
        monthly = [name for name in names if graph.partitioned_by(name) == MONTH]
        if monthly:
            self.on_step(RAW)
            graph.include_months(self.run.calculation.result(RAW).partition_versions)
            self._catch_up_job([name for name in names if name in graph.ingest_assets])
        self._catch_up_job([name for name in names if name not in monthly])
        return [name for name in names if name in self.recorded - before]

    def _catch_up_job(self, names: Sequence[str]) -> None:
        """The names are of one job, so that their partitions are of one kind."""
        due = []
        partitions: set[str] = set()
        for name in names:
            self.on_step(name)
            if name in self.graph.steps and self.run.calculation.result(name).blocked:
                # The run fails there. What follows is left out, so that its earlier results are not shown as failed.
                due.append(name)
                break
            if not self.graph.partitioned_by(name):
                if self._must_repeat(name) or not self.versions.is_current(name):
                    due.append(name)
            elif of_asset := self._due_partitions(name):
                due.append(name)
                partitions.update(of_asset)
            elif self._must_repeat(name):
                due.append(name)
        if due:
            self.launch(due, partitions)

    def _due_partitions(self, name: str) -> list[str]:
        due = self.versions.due_partitions(name)
        if not self._must_repeat(name):
            return due
        if self.graph.partitioned_by(name) == MONTH:
            return due or self.versions.delivered(name)[-1:]
        return self.versions.shown(name)

    def _must_repeat(self, name: str) -> bool:
        """Inputs that are put back after a block look current, but their checks still show the failure."""
        if name in self.recorded:
            return False
        return self._was_blocked or (name == self.graph.last_step and not self.run.is_credited())

    def launch(self, names: Sequence[str], partitions: Collection[str] = ()) -> None:
        """One run for each unbroken range of the partitions. It raises what made a run fail."""
        partitioned = [name for name in names if self.graph.partitioned_by(name)]
        if not partitioned:
            self._execute(names, {})
            return
        is_monthly = self.graph.partitioned_by(partitioned[0]) == MONTH
        whole = [name for name in names if name not in partitioned]
        if whole and (not partitions or (is_monthly and len(partitions) > 1)):
            # Dagster would log each of these as planned once for every month.
            self._execute(whole, {})
            names = partitioned
        keys = self.graph.partition_keys(partitioned[0])
        if not partitions and is_monthly:
            # The step is blocked or has no data. Without a partition, the run marks no month as failed.
            self._execute([name for name in self.graph.steps if self.graph.partitioned_by(name) == MONTH], {})
            return
        if not keys:
            self._execute(names, {})
        # A plant with no credited year is still published, and Dagster wants a partition for that run too.
        for first, last in _ranges(keys, set(partitions or keys[-1:])):
            range_tags = {"dagster/asset_partition_range_start": first, "dagster/asset_partition_range_end": last}
            self._execute(names, range_tags)
            names = partitioned

    def _execute(self, names: Sequence[str], range_tags: dict[str, str]) -> None:
        graph = self.graph
        kind = INGEST if set(names) <= set(graph.ingest_assets) else CREDIT
        job = job_of(graph, kind, names, {PLANT_TAG: graph.prefix})
        definitions = dg.Definitions(
            assets=[self.assets_of(self)],
            jobs=[job],
            resources={WORKSPACE: WorkspaceResource.of(self.run.workspace)},
        )
        self.error = None
        run_id = str(uuid.uuid4())
        try:
            # Unless it raises errors, Dagster also swallows a Ctrl+C.
            definitions.resolve_job_def(job.name).execute_in_process(
                run_config=QUIET,
                instance=self.instance,
                raise_on_error=True,
                run_id=run_id,
                tags=self.tags | range_tags,
            )
        except Exception:
            if not self.error:
                raise
        finally:
            self.on_run(job.name, run_id)
        if self.error:
            raise self.error


def _ranges(keys: Sequence[str], chosen: set[str]) -> list[tuple[str, str]]:
    """The first and last key of each unbroken run of chosen ones."""
    runs = [list(group) for is_chosen, group in groupby(keys, chosen.__contains__) if is_chosen]
    return [(run[0], run[-1]) for run in runs]
