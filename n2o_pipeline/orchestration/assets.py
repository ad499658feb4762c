"""A plant's assets, each a Dagster step of its own.

A step asks the plant's calculation for its result. Whatever is missing upstream is calculated through the store, so no
selection of assets can publish a mixture of old and new inputs.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import dagster as dg

from n2o_pipeline.core.errors import RefusalError
from n2o_pipeline.operations.changes import what_changed
from n2o_pipeline.operations.standing_checks import inputs_check
from n2o_pipeline.orchestration import checks
from n2o_pipeline.orchestration.attempt import FINGERPRINT, PlantAttempt
from n2o_pipeline.orchestration.graph import PlantGraph
from n2o_pipeline.orchestration.planning import input_at_fault, next_ingest
from n2o_pipeline.orchestration.resources import WorkspaceResource
from n2o_pipeline.orchestration.settings import BACKFILL_TAG, CAUSE_TAG, MONTHS_TAG, NOTHING, PUBLISHED_TAG
from n2o_pipeline.orchestration.specs import as_metadata, asset_spec
from n2o_pipeline.orchestration.stopping import failures_explained, require_running
from n2o_pipeline.pages.metadata import entries, verdicts
from n2o_pipeline.pages.metadata.entries import Metadata
from n2o_pipeline.pages.metadata.layout import FILES, REPORT, SOURCES, YEAR
from n2o_pipeline.pages.metadata.steps import StepPages, report_page
from n2o_pipeline.pipeline.results import StepResult
from n2o_pipeline.store.publication import Publication

Events = Iterator[Any]
Pages = dict[str | None, Metadata]
"""By partition."""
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
            attempt.run.before_storing = partial(require_running, context.instance, context.run.run_id)
            yield from _AssetStep(context, attempt, graph, name).events()

    return asset


@dataclass
class _AssetStep:
    context: dg.AssetExecutionContext
    attempt: PlantAttempt
    graph: PlantGraph
    """As the definitions were loaded."""
    name: str
    stands_in: bool = False
    """It works inside another asset's step, since Dagster skips its own."""

    def events(self) -> Events:
        yield from self._require_usable_inputs()
        if self.context.selected_asset_keys:
            yield from self._source() if self.name in SOURCES else self._calculated()
        yield from self._checks(self.name, verdicts.of_asset(self.attempt.run, self.graph, self.name))

        if self.context.selected_asset_keys and self._gives_no_output and not self.stands_in:
            for name in self._skipped_after():
                self.context.log.info(f"Dagster skips the step of {name} in this run, so this step does its work.")
                yield from replace(self, name=name, stands_in=True).events()

    def _calculated(self) -> Events:
        run = self.attempt.run
        if self.name != REPORT:
            yield from self._stop_if_blocked(run.calculation.result(self.name))
        if self.name in self.graph.monthly_assets:
            self.attempt.read_months()

        # No year or report is shown without being published.
        is_yearly = self.graph.partitioned_by(self.name) == YEAR
        if self.name in (self.graph.last_step, REPORT) or (is_yearly and not self._run_has(self.graph.last_step)):
            for result in run.calculation.results().values():
                yield from self._stop_if_blocked(result)
            yield from self._stop_if_blocked(run.gate())
            earlier = run.store.latest(run.plant_id)
            with run.publishing() as publication:
                self._announce(earlier, publication)
                yield from self._record(self._pages(publication))
        else:
            yield from self._record(self._pages(None))

    def _run_has(self, name: str) -> bool:
        return f"{self.graph.name}__{name}" in (node.name for node in self.context.job_def.nodes)

    @property
    def _asked(self) -> list[str]:
        """The run's months or years, if the asset has any."""
        has_range = self.context.has_partition_key or self.context.has_partition_key_range
        return list(self.context.partition_keys) if has_range and self.graph.partitioned_by(self.name) else []

    @cached_property
    def _missing(self) -> list[str]:
        """Those of them that have never had data."""
        with_page = self.attempt.with_page(self.name) if self._asked else set()
        return [key for key in self._asked if key not in with_page]

    @property
    def _gives_no_output(self) -> bool:
        """An output would mark the run's whole range as done, and one without a range would mark no month."""
        if self.name in self.graph.monthly_assets:
            return bool(self._missing) or not self._asked
        # Outside a backfill, the SQL models wait for the output of the years.
        return self.stands_in or (self._is_backfill and bool(self._missing))

    @property
    def _is_backfill(self) -> bool:
        return BACKFILL_TAG in self.context.run.tags

    def _skipped_after(self) -> list[str]:
        """The run's steps that wait for this one's output, upstream first."""
        without_output = [self.name]
        for name, parents in self.graph.edges.items():
            if self._run_has(name) and any(parent in without_output for parent in parents):
                without_output.append(name)
        return without_output[1:]

    def _require_usable_inputs(self) -> Events:
        run = self.attempt.run
        if error := self.attempt.input_error:
            run.record_unusable(error)
            self.attempt.save_shape()
            yield from self._checks(input_at_fault(error), verdicts.of_unusable_input(error))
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
            yield from self._checks(blocked_asset, verdicts.blocking(result.checks))
            yield from self._tell_credits_asset()
            finding = next(finding for finding in result.findings if finding.severity == "blocking")
            raise RefusalError(f"{self.graph.plant_id} is blocked", finding.message, finding.remedy)

    def _source(self) -> Events:
        self.attempt.save_shape()
        yield from self._record({None: entries.of_source(self.attempt.run.calculation.inputs, self.name)})
        if self.name == FILES and not self._run_has(self.graph.last_step):
            yield from self._tell_credits_asset()
            if CAUSE_TAG in self.context.run.tags:
                # Reading may take minutes, which the sensor that plans the next run does not have.
                ingest = next_ingest(self.attempt)
                self._tag_run(MONTHS_TAG, (ingest and ingest.range_text) or "none new")

    def _tell_credits_asset(self) -> Events:
        """Dagster marks only the next asset as unsynced, so this check says that the credits are out of date."""
        if self.attempt.run.store.latest(self.graph.plant_id):
            yield from self._checks(self.graph.last_step, verdicts.warning([inputs_check(self.attempt.run)]))

    def _announce(self, earlier: Publication | None, publication: Publication) -> None:
        is_new = earlier is None or earlier.version != publication.version
        # A step that only records a version keeps what the step before it said, even on another worker.
        run = self.context.instance.get_run_by_id(self.context.run.run_id) or self.context.run
        if is_new or not (self.attempt.published or run.tags.get(PUBLISHED_TAG, NOTHING) != NOTHING):
            self.attempt.published = what_changed(earlier, publication)
            self.context.log.info(self.attempt.closing_line)
            self._tag_run(PUBLISHED_TAG, self.attempt.published)

    def _tag_run(self, key: str, value: str) -> None:
        self.context.instance.add_run_tags(self.context.run.run_id, {key: value})

    def _pages(self, publication: Publication | None) -> Pages:
        if self.name == REPORT:
            assert publication
            return {None: report_page(self.attempt.run, publication)}
        pages = StepPages(self.attempt.run, self.graph, self.name, publication)
        if not self.graph.partitioned_by(self.name):
            return {None: pages.of(None)}
        delivered = self.attempt.delivered(self.name)
        keys: Sequence[str | None] = self._asked or (delivered if self._gives_no_output else [None])
        return {key: pages.of(key) if key in delivered else pages.without_data(key or "any year") for key in keys}

    def _record(self, pages: Pages) -> Events:
        yield from self._one_by_one(pages) if self._gives_no_output else self._as_output(pages)

    def _as_output(self, pages: Pages) -> Events:
        key = self.graph.key(self.name)
        for partition, page in pages.items():
            page[FINGERPRINT] = self.attempt.fingerprint(self.name, partition)
            # Dagster would log a result's own metadata twice.
            self.context.add_asset_metadata(as_metadata(page, self.graph), asset_key=key, partition_key=partition)
        yield dg.MaterializeResult(asset_key=key, data_version=dg.DataVersion(self.attempt.data_versions[self.name]))
        for partition in pages:
            self.attempt.note_recorded(self.name, partition)

    def _one_by_one(self, pages: Pages) -> Events:
        """What is missing stays so. The rest get no fingerprint, so a later run records them with data versions."""
        done = {key: page for key, page in pages.items() if key not in self._missing}
        if self._missing and not self.stands_in:
            self.context.log.info(f"{len(done)} done, and {len(self._missing)} missing: {', '.join(self._missing)}.")
        if self._is_backfill:
            done = {self.graph.key_for_backfill(key): pages[key] for key in self._missing} | done
        for partition, page in done.items():
            metadata = as_metadata(page, self.graph)
            yield dg.AssetMaterialization(self.graph.key(self.name), partition=partition, metadata=metadata)

    def _checks(self, name: str, found: list[verdicts.Verdict]) -> Events:
        """Also for another asset than the step's own, where the step has found that one to fail."""
        by_check = {verdict.check.name: verdict for verdict in found}
        for spec in checks.specs_of(self.graph, name):
            if spec.name not in by_check:
                continue
            fields = checks.result_fields(self.graph, name, by_check[spec.name])
            is_selected = spec.key in self.context.selected_asset_check_keys
            # For a result, Dagster would look up the partition of this run, which may have none.
            if is_selected and (self._asked or not self.graph.partitioned_by(name)):
                yield dg.AssetCheckResult(**fields)
            elif is_selected or name != self.name or self.stands_in:
                yield dg.AssetCheckEvaluation(**fields)
