"""Runs a step of a plant, and tells Dagster what came of it."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from n2o_pipeline.core.errors import InputError, UserError
from n2o_pipeline.core.findings import FindingKind
from n2o_pipeline.operations.status import restated
from n2o_pipeline.operations.workspace import OK, PlantRun
from n2o_pipeline.orchestration import markdown
from n2o_pipeline.orchestration.graph import CONFIGURATION, PlantGraph
from n2o_pipeline.orchestration.metadata import Metadata, StepMetadata, findings_table, table
from n2o_pipeline.orchestration.versions import (
    DATA_VERSION,
    FINGERPRINT,
    NO_DATA,
    due_partitions,
    fingerprint,
    out_of_date,
)
from n2o_pipeline.pipeline.results import Check, StepResult
from n2o_pipeline.pipeline.steps import ANNUAL, Step

USABLE, NO_WARNINGS, SEALS_HOLD = "inputs_are_usable", "no_warnings", "sealed_periods_are_unchanged"
Events = Iterator[dg.AssetMaterialization | dg.MaterializeResult | dg.AssetCheckResult]


def watching_checks(step: Step) -> dict[str, FindingKind]:
    """The name of each check that watches for one kind of warning, with that kind."""
    return {f"no_{kind.code}": kind for kind in step.warning_checks}


class Recorder:
    def __init__(self, context: dg.AssetExecutionContext, graph: PlantGraph, run: PlantRun, name: str) -> None:
        self.context, self.graph, self.run, self.name = context, graph, run, name
        self.key = graph.key(name)
        self.partitions: list[str] = []
        """Before the step, those that its upstream has just recorded; afterwards, its own."""

    def events(self) -> Events:
        self.run.on_step(self.name)
        try:
            self._require_current_upstream()
            yield from self._step() if self.name in self.graph.steps else self._source()
        except InputError as error:
            self.run.record_unusable(error)
            yield from self._checks([Check(USABLE, False, str(error))])
            raise dg.Failure(str(error), allow_retries=False) from None
        except UserError as error:
            raise dg.Failure(str(error), allow_retries=False) from None

    def _require_current_upstream(self) -> None:
        """Otherwise the lineage in the UI would show other figures than those that the result rests on."""
        graph = self.graph
        if self.run.calculation.steps.keys() != graph.steps.keys():
            raise UserError(graph.plant_id, "its methodologies have changed", "Reload the definitions in Dagster.")
        needed = list(graph.upstream)[:-1] if self.name == self.graph.last_step else graph.upstream[self.name]
        if stale := out_of_date(self.context.instance, graph, self.run, needed):
            problem = f"the inputs have changed since {', '.join(stale)} last ran"
            raise UserError(self.key.to_user_string(), problem, "Materialize these too, or do `n2o run`.")

    def _source(self) -> Events:
        inputs, version = self.run.calculation.inputs, fingerprint(self.run, self.name) or ""
        if self.name == CONFIGURATION:
            text = inputs.plant_yaml.decode(errors="replace").replace("\0", "")
            metadata = {"SHA-256": version, "plant.yaml": dg.MetadataValue.md(markdown.verbatim(text))}
        else:
            rows = [(r.id, r.start, r.until or "", r.limit_text, r.reference or "") for r in inputs.regulations]
            rules = table(("id", "from", "until", "limit", "reference"), rows)
            metadata = {"jurisdiction": inputs.plant.jurisdiction, "regulations": rules if rows else "None."}
        yield self._result(metadata | {FINGERPRINT: version}, version)
        yield from self._checks([Check(USABLE, True, "The configuration and its files can be read.")])

    def _step(self) -> Events:
        result = self.run.calculation.result(self.name)
        yield from self._stop_if_blocked(result)
        shown, checks = StepMetadata(self.run.calculation, self.name), list(result.checks)
        closing: Metadata = {"recalculated": self.name in self.run.calculation.recalculated}
        if self.name == self.graph.last_step:
            verdict = self.run.gate()
            yield from self._stop_if_blocked(verdict)
            closing |= {"published version": self.run.publish(verdict).version}
            if self.name == ANNUAL:
                closing |= shown.chart()
            closing["Data Docs"] = dg.MetadataValue.path(
                self.run.store.home.data_docs(self.run.plant_id) / "index.html"
            )
            checks += verdict.checks
        yield from self._materializations(result, shown, closing | {FINGERPRINT: result.fingerprint})
        yield from self._checks(checks)
        yield from self._warnings(result)
        if self.name == self.graph.last_step:
            changed = restated(self.run.store, self.run.plant_id)
            yield from self._checks([Check(SEALS_HOLD, not changed, " ".join(changed))], dg.AssetCheckSeverity.WARN)
            self.run.store.record_attempt(self.run.plant_id, self.run.fingerprint, OK, [])

    def _stop_if_blocked(self, result: StepResult) -> Events:
        if result.blocked:
            self.run.record_block(result)
            yield from self._checks(result.checks)
            raise dg.Failure(" ".join(check.detail for check in result.checks if not check.passed), allow_retries=False)

    def _materializations(self, result: StepResult, shown: StepMetadata, closing: Metadata) -> Events:
        """Only the last event gets `closing`, so that an interrupted step does not look up to date."""
        step, context = self.graph.steps[self.name], self.context
        ranged = bool(step.partitioned_by) and (context.has_partition_key or context.has_partition_key_range)
        links: Metadata = {
            f"upstream: {n}": dg.MetadataValue.asset(self.graph.key(n)) for n in self.graph.upstream[self.name]
        }
        links |= {f"version of {name}": version for name, version in result.upstream_versions.items()}
        if step.partitioned_by:
            versions, tags = due_partitions(context.instance, self.graph, self.name, result, self.partitions)
            versions |= (
                {key: result.partition_versions.get(key, NO_DATA) for key in context.partition_keys} if ranged else {}
            )
            self.partitions = sorted(versions)
            for key in self.partitions:
                metadata = shown.of(key) | links | (closing if ranged and key == self.partitions[-1] else {})
                yield dg.AssetMaterialization(
                    self.key, partition=key, metadata=metadata, tags=tags | {DATA_VERSION: versions[key]}
                )
        if not ranged:
            yield self._result(shown.of(None) | links | closing, result.version)

    def _result(self, metadata: Metadata, version: str) -> dg.MaterializeResult:
        return dg.MaterializeResult(asset_key=self.key, metadata=metadata, data_version=dg.DataVersion(version))

    def _warnings(self, result: StepResult) -> Events:
        warnings = [finding for finding in result.findings if finding.severity == "warning"]
        codes = watching_checks(self.graph.steps[self.name])
        by_check = {name: [f for f in warnings if f.code == kind.code] for name, kind in codes.items()}
        for name, found in (by_check | {NO_WARNINGS: warnings}).items():
            metadata = {"findings": findings_table(found, self.graph.plant.clock)} if found else None
            yield from self._checks(
                [Check(name, not found, f"Warnings: {len(found)}.")], dg.AssetCheckSeverity.WARN, metadata
            )

    def _checks(
        self, checks: list[Check], severity: dg.AssetCheckSeverity = dg.AssetCheckSeverity.ERROR, metadata: Any = None
    ) -> Events:
        for check in {check.name: check for check in checks}.values():
            if dg.AssetCheckKey(self.key, check.name) in self.context.selected_asset_check_keys:
                yield dg.AssetCheckResult(
                    passed=check.passed,
                    asset_key=self.key,
                    check_name=check.name,
                    description=markdown.escaped(check.detail),
                    severity=severity,
                    metadata=metadata,
                )
