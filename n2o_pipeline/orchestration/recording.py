"""Makes the assets that a run has selected, and tells Dagster what came of them."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from n2o_pipeline.core.errors import InputError, RefusalError
from n2o_pipeline.orchestration import checks, metadata
from n2o_pipeline.orchestration.graph import CONFIGURATION, REPORT, SOURCES, YEAR, PlantGraph
from n2o_pipeline.orchestration.metadata import Metadata
from n2o_pipeline.orchestration.pages import StepPages
from n2o_pipeline.orchestration.specs import USABLE, check_specs
from n2o_pipeline.orchestration.updating import PlantUpdate
from n2o_pipeline.orchestration.versions import FINGERPRINT
from n2o_pipeline.pipeline.results import Check, StepResult
from n2o_pipeline.pipeline.steps import RAW
from n2o_pipeline.store.publication import Publication

Events = Iterator[dg.MaterializeResult | dg.AssetCheckResult | dg.AssetCheckEvaluation]


class Recorder:
    def __init__(
        self, context: dg.AssetExecutionContext, graph: PlantGraph, update: PlantUpdate, is_inner: bool = False
    ) -> None:
        self.context = context
        self.graph = graph
        self.update = update
        self.run = update.run
        self.is_inner = is_inner
        """The update launched this run, and so has seen to what its assets rest on."""
        self.asked: list[str] = []
        """The run's months or years."""
        if context.has_partition_key or context.has_partition_key_range:
            self.asked = list(context.partition_keys)
        self._undelivered: set[str] = set()
        self._to_repeat: list[str] = []

    def events(self) -> Events:
        checked = {check.asset_key for check in self.context.selected_asset_check_keys}
        yield from self._require_usable_inputs()
        for name in self.graph.reads:
            self.update.on_step(name)
            if self.graph.key(name) in self.context.selected_asset_keys:
                yield from self._materialize(name)
            elif self.graph.key(name) in checked:
                yield from self._checks_of(name)

    def finish(self) -> None:
        """Dagster notes a step's upstream versions when it starts, so an asset whose parents it caught up is redone."""
        for name in self._to_repeat:
            if not self.graph.partitioned_by(name):
                self.update.launch([name])
            elif self.asked and not self._undelivered:
                self.update.launch([name], self.asked)
        if any(self.graph.partitioned_by(name) == YEAR for name in self.update.recorded):
            # No year is shown without being published, and a version is published whole.
            self.update.catch_up([*self.graph.ancestors(self.graph.last_step), self.graph.last_step])
        if self.update.recorded >= set(SOURCES) or self.update.recorded & {self.graph.last_step, REPORT}:
            self.update.save_shape()

    def fail_if_undelivered(self) -> None:
        """A run that was asked only for partitions without data has done nothing that was asked."""
        if not self._undelivered:
            return
        problem = f"no data have been delivered for {', '.join(sorted(self._undelivered))}"
        if self._undelivered == set(self.asked):
            raise RefusalError(self.graph.plant_id, problem, "Deliver the files, and run again.")
        self.context.log.warning(f"These stay missing, as {problem}.")

    def _require_usable_inputs(self) -> Events:
        try:
            steps = self.run.calculation.steps
        except InputError as error:
            self.run.record_unusable(error)
            self.update.save_shape()
            yield from self._selected(CONFIGURATION, checks.results([Check(USABLE, False, str(error))]))
            raise
        if steps.keys() != self.graph.steps.keys():
            remedy = "Reload the definitions, under Deployment in the UI."
            raise RefusalError(self.graph.plant_id, "its steps have changed since they were loaded", remedy)

    def _materialize(self, name: str) -> Events:
        if not self.is_inner:
            caught_up = self.update.catch_up(self.graph.ancestors(name))
            if any(parent in caught_up and not self.graph.partitioned_by(parent) for parent in self.graph.edges[name]):
                self._to_repeat.append(name)
        if name in SOURCES:
            yield self._whole(name, metadata.of_source(self.run.calculation.inputs, name))
            yield from self._checks_of(name)
        elif name == REPORT:
            yield self._whole(name, self.update.report)
        else:
            yield from self._step(name)
        self.update.recorded.add(name)

    def _step(self, name: str) -> Events:
        yield from self._stop_if_blocked(name, self.run.calculation.result(name))
        if name != self.graph.last_step:
            yield from self._outputs(name, publication=None)
            return
        yield from self._stop_if_blocked(name, self.run.gate())
        with self.run.publishing() as publication:
            yield from self._outputs(name, publication)

    def _stop_if_blocked(self, name: str, result: StepResult) -> Events:
        if result.blocked:
            self.run.record_block(result)
            self.update.save_shape()
            yield from self._selected(name, checks.results(result.checks))
            finding = next(finding for finding in result.findings if finding.severity == "blocking")
            raise RefusalError(f"{self.graph.plant_id} is blocked", finding.message, finding.remedy)

    def _outputs(self, name: str, publication: Publication | None) -> Events:
        pages = StepPages(self.run, self.graph, name, publication)
        if not self.graph.partitioned_by(name):
            yield self._whole(name, pages.of(None))
        else:
            yield from self._partitions(name, pages)
        yield from self._checks_of(name)

    def _partitions(self, name: str, pages: StepPages) -> Events:
        versions = self.update.versions
        self.update.graph.include_months(self.run.calculation.result(RAW).partition_versions)
        delivered = versions.delivered(name)
        shown = versions.shown(name)
        undelivered = set(self.asked) - set(shown)
        if self.asked and not undelivered:
            for key in self.asked:
                page = pages.of(key) if key in delivered else pages.of_withdrawn(key)
                page[FINGERPRINT] = versions.fingerprint(name, key)
                self.context.add_asset_metadata(page, asset_key=self.graph.key(name), partition_key=key)
                versions.note_recorded(name, key)
            yield self._result(name)
        elif not self.is_inner:
            # An output would mark the whole range as materialized, so the part with data gets a run of its own.
            self._undelivered |= undelivered
            wanted = set(self.asked) & set(shown) if self.asked else versions.due_partitions(name)
            if wanted:
                self.update.launch([name], wanted)

    def _whole(self, name: str, page: Metadata) -> dg.MaterializeResult:
        self.update.versions.note_recorded(name)
        page = page | {FINGERPRINT: self.update.versions.fingerprint(name)}
        # Dagster would log a result's own metadata twice.
        self.context.add_asset_metadata(page, asset_key=self.graph.key(name))
        return self._result(name)

    def _result(self, name: str) -> dg.MaterializeResult:
        version = dg.DataVersion(self.update.versions.of_asset[name])
        return dg.MaterializeResult(asset_key=self.graph.key(name), data_version=version)

    def _checks_of(self, name: str) -> Events:
        yield from self._selected(name, checks.of_asset(self.run, self.graph, name))

    def _selected(self, name: str, results: dict[str, dict[str, Any]]) -> Events:
        key = self.graph.key(name)
        for spec in check_specs(self.graph, name):
            is_wanted = self.is_inner or spec.key in self.context.selected_asset_check_keys
            if spec.name not in results or not is_wanted:
                continue
            fields = results[spec.name]
            # For a result, Dagster would look up the partition of this run, which may have none.
            lacks_partition = self.graph.partitioned_by(name) and not self.asked
            if self.is_inner or lacks_partition:
                yield dg.AssetCheckEvaluation(asset_key=key, check_name=spec.name, **fields)
            else:
                yield dg.AssetCheckResult(asset_key=key, check_name=spec.name, **fields)
