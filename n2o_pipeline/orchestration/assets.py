"""A plant's assets, each a Dagster step of its own.

A step asks the plant's calculation for its result. Whatever is missing upstream is calculated through the store, so no
selection of assets can publish a mixture of old and new inputs.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import dagster as dg

from n2o_pipeline.core.errors import RefusalError
from n2o_pipeline.operations.changes import what_changed
from n2o_pipeline.orchestration import checks
from n2o_pipeline.orchestration.attempt import FINGERPRINT, PlantAttempt
from n2o_pipeline.orchestration.graph import PlantGraph
from n2o_pipeline.orchestration.planning import input_at_fault, next_ingest
from n2o_pipeline.orchestration.resources import WorkspaceResource
from n2o_pipeline.orchestration.settings import CAUSE_TAG, MONTHS_TAG, PUBLISHED_TAG
from n2o_pipeline.orchestration.specs import as_metadata, asset_spec
from n2o_pipeline.orchestration.stopping import failures_explained
from n2o_pipeline.pages.metadata import entries
from n2o_pipeline.pages.metadata.entries import Metadata
from n2o_pipeline.pages.metadata.layout import FILES, MONTH, REPORT, SOURCES, YEAR
from n2o_pipeline.pages.metadata.steps import StepPages, report_page
from n2o_pipeline.pipeline.results import StepResult
from n2o_pipeline.store.publication import Publication

Events = Iterator[Any]
AttemptOf = Callable[[dg.AssetExecutionContext], PlantAttempt]


def plant_assets(graph: PlantGraph, attempt_of: AttemptOf | None = None) -> list[dg.AssetsDefinition]:
    """The driver gives `attempt_of`, so that all of its runs share one calculation."""
    return [_asset(graph, name, attempt_of) for name in graph.reads]


def _asset(graph: PlantGraph, name: str, attempt_of: AttemptOf | None) -> dg.AssetsDefinition:
    # Unlike @asset, this lets a user evaluate the checks without materializing the asset.
    @dg.multi_asset(
        name=f"{graph.name}__{name}",
        specs=[asset_spec(graph, name)],
        check_specs=list(checks.specs_of(graph, name)),
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def asset(context: dg.AssetExecutionContext, n2o_workspace: WorkspaceResource) -> Any:
        with failures_explained(context):
            attempt = attempt_of(context) if attempt_of else n2o_workspace.attempt(context, graph.plant_id)
            yield from _AssetStep(context, attempt, graph, name).events()

    return asset


@dataclass
class _AssetStep:
    context: dg.AssetExecutionContext
    attempt: PlantAttempt
    graph: PlantGraph
    """As the definitions were loaded."""
    name: str

    def events(self) -> Events:
        run = self.attempt.run
        yield from self._require_usable_inputs()
        if self.context.selected_asset_keys and self.graph.partitioned_by(self.name) == MONTH and not self._asked:
            yield from self._all_months()
            return
        if self.context.selected_asset_keys:
            yield from self._materialize()
        yield from self._checks(self.name, checks.of_asset(run, self.graph, self.name))

    def _materialize(self) -> Events:
        run = self.attempt.run
        if self.name in SOURCES:
            yield from self._source()
            return
        if self.name != REPORT:
            yield from self._stop_if_blocked(run.calculation.result(self.name))
        if self.graph.partitioned_by(self.name) == MONTH:
            self.attempt.read_months()
            self._require_data()

        # No year or report is shown without being published.
        is_yearly = self.graph.partitioned_by(self.name) == YEAR
        if self.name in (self.graph.last_step, REPORT) or (is_yearly and not self._run_has_last_step):
            for result in run.calculation.results().values():
                yield from self._stop_if_blocked(result)
            yield from self._stop_if_blocked(run.gate())
            earlier = run.store.latest(run.plant_id)
            with run.publishing() as publication:
                self._announce(earlier, publication)
                yield from self._outputs(publication)
        else:
            yield from self._outputs(None)

    @property
    def _run_has_last_step(self) -> bool:
        return f"{self.graph.name}__{self.graph.last_step}" in (node.name for node in self.context.job_def.nodes)

    @property
    def _asked(self) -> list[str]:
        """The run's months or years, if the asset has any."""
        has_range = self.context.has_partition_key or self.context.has_partition_key_range
        return list(self.context.partition_keys) if has_range and self.graph.partitioned_by(self.name) else []

    def _require_usable_inputs(self) -> Events:
        run = self.attempt.run
        if error := self.attempt.input_error:
            run.record_unusable(error)
            self.attempt.save_shape()
            yield from self._checks(input_at_fault(error), checks.of_unusable_input(error))
            yield from self._tell_credits_asset()
            raise error
        if run.calculation.steps.keys() != self.graph.steps.keys():
            remedy = "Reload the definitions, under Deployment in the UI."
            raise RefusalError(run.plant_id, "its steps have changed since they were loaded", remedy)

    def _stop_if_blocked(self, result: StepResult) -> Events:
        if result.blocked:
            self.attempt.run.record_block(result)
            self.attempt.save_shape()
            # The gate is no asset. Its checks are those of the asset that publishes.
            blocked_asset = result.step if result.step in self.graph.steps else self.graph.last_step
            yield from self._checks(blocked_asset, checks.results(result.checks))
            yield from self._tell_credits_asset()
            finding = next(finding for finding in result.findings if finding.severity == "blocking")
            raise RefusalError(f"{self.graph.plant_id} is blocked", finding.message, finding.remedy)

    def _require_data(self) -> None:
        """A run that is asked only for months that have never had data would do nothing."""
        if {*self.attempt.delivered(self.name), *self.attempt.recorded(self.name)}.isdisjoint(self._asked):
            problem = f"no data have been delivered for {', '.join(self._asked)}"
            raise RefusalError(self.graph.plant_id, problem, "Deliver the files, and run again.")

    def _all_months(self) -> Events:
        """For a run that names no month. Dagster cannot start a second monthly step in it, so this one does both."""
        run = self.attempt.run
        self.attempt.read_months()
        for name in self.graph.monthly_assets:
            yield from self._stop_if_blocked(run.calculation.result(name))
            pages = StepPages(run, self.graph, name, None)
            for month in self.attempt.delivered(name):
                yield dg.AssetMaterialization(
                    self.graph.key(name), partition=month, metadata=as_metadata(pages.of(month), self.graph)
                )
            yield from self._checks(name, checks.of_asset(run, self.graph, name))

    def _source(self) -> Events:
        self.attempt.save_shape()
        yield from self._output({None: entries.of_source(self.attempt.run.calculation.inputs, self.name)})
        if self.name == FILES and not self._run_has_last_step:
            yield from self._tell_credits_asset()
            if CAUSE_TAG in self.context.run.tags:
                # Reading may take minutes, which the sensor that plans the next run does not have.
                ingest = next_ingest(self.attempt)
                self._tag_run(MONTHS_TAG, (ingest and ingest.range_text) or "none new")

    def _tell_credits_asset(self) -> Events:
        """Dagster marks only the next asset as unsynced, so this check says that the credits are out of date."""
        if self.attempt.run.store.latest(self.graph.plant_id):
            yield from self._checks(self.graph.last_step, checks.of_changed_inputs(self.attempt.run))

    def _announce(self, earlier: Publication | None, publication: Publication) -> None:
        is_new = earlier is None or earlier.version != publication.version
        # A run that only records a version keeps what the run or step before it said of that.
        if is_new or not (self.attempt.published or PUBLISHED_TAG in self.context.run.tags):
            self.attempt.published = what_changed(earlier, publication)
            self.context.log.info(self.attempt.closing_line)
            self._tag_run(PUBLISHED_TAG, self.attempt.published)

    def _tag_run(self, key: str, value: str) -> None:
        self.context.instance.add_run_tags(self.context.run.run_id, {key: value})

    def _outputs(self, publication: Publication | None) -> Events:
        if self.name == REPORT:
            assert publication
            yield from self._output({None: report_page(self.attempt.run, publication)})
            return
        pages = StepPages(self.attempt.run, self.graph, self.name, publication)
        if not self.graph.partitioned_by(self.name):
            yield from self._output({None: pages.of(None)})
            return
        # One output marks the whole range, and a backfill fails unless it gets every partition that it asked for.
        delivered = self.attempt.delivered(self.name)
        keys: list[str | None] = [*self._asked] or [None]
        yield from self._output(
            {key: pages.of(key) if key in delivered else pages.without_data(key or "any year") for key in keys}
        )

    def _output(self, pages: dict[str | None, Metadata]) -> Events:
        """The pages are by partition."""
        key = self.graph.key(self.name)
        for partition, page in pages.items():
            page[FINGERPRINT] = self.attempt.fingerprint(self.name, partition)
            # Dagster would log a result's own metadata twice.
            self.context.add_asset_metadata(as_metadata(page, self.graph), asset_key=key, partition_key=partition)
        yield dg.MaterializeResult(asset_key=key, data_version=dg.DataVersion(self.attempt.data_versions[self.name]))
        for partition in pages:
            self.attempt.note_recorded(self.name, partition)

    def _checks(self, name: str, results: checks.CheckResults) -> Events:
        """Also for another asset than the step's own, where the step has found that one to fail."""
        for spec in checks.specs_of(self.graph, name):
            if spec.name not in results:
                continue
            fields = {"asset_key": spec.asset_key, "check_name": spec.name, **results[spec.name]}
            is_selected = spec.key in self.context.selected_asset_check_keys
            # For a result, Dagster would look up the partition of this run, which may have none.
            if is_selected and (self._asked or not self.graph.partitioned_by(name)):
                yield dg.AssetCheckResult(**fields)
            elif is_selected or name != self.name:
                yield dg.AssetCheckEvaluation(**fields)
