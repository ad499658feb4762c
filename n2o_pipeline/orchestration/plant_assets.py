"""One plant's assets and their checks."""

from collections.abc import Callable, Iterator
from typing import Any

import dagster as dg

from n2o_pipeline.core.hashing import code_version
from n2o_pipeline.operations.status import GRACE, overdue_now
from n2o_pipeline.operations.workspace import PlantRun, Workspace
from n2o_pipeline.orchestration.graph import CONFIGURATION, REGULATIONS, REPORT, PlantGraph
from n2o_pipeline.orchestration.recording import NO_WARNINGS, SEALS_HOLD, USABLE, Recorder, watching_checks
from n2o_pipeline.pipeline.calculation import CONTRACT
from n2o_pipeline.pipeline.steps import ANNUAL, HOURLY, RAW
from n2o_pipeline.warehouse.gate import SUITES

RunOf = Callable[[str, str], PlantRun]
"""The attempt that belongs to a Dagster run's id and a plant's id."""

_SOURCES = {
    CONFIGURATION: "The plant's plant.yaml: sources, calibrations, events, campaigns and crediting periods.",
    REGULATIONS: "The N2O limits of the plant's jurisdiction, which give EF_reg.",
}


def _spec(graph: PlantGraph, name: str) -> dg.AssetSpec:
    step = graph.steps.get(name)
    return dg.AssetSpec(
        graph.key(name),
        deps=[graph.key(parent) for parent in graph.upstream[name]],
        description=step.description if step else _SOURCES[name],
        code_version=step.code_version if step else code_version(),
        partitions_def=graph.partitions[step.partitioned_by if step else None],
        group_name=graph.name,
        skippable=True,
    )


def _check_specs(graph: PlantGraph, name: str) -> Iterator[dg.AssetCheckSpec]:
    blocking, warning = {}, {}
    if name == CONFIGURATION:
        blocking[USABLE] = "plant.yaml and regulations.yaml are valid, and their files can be read."
    if step := graph.steps.get(name):
        blocking |= {kind.code: f"Fails if: {kind.meaning}" for kind in (CONTRACT, *step.blocking_checks)}
        warning[NO_WARNINGS] = "The step raised no warning."
        warning |= {check: f"Warns if: {kind.meaning}" for check, kind in watching_checks(step).items()}
    if name == ANNUAL:
        blocking |= {suite: f"The Great Expectations suite {suite}, which gates publication." for suite in SUITES}
        warning[SEALS_HOLD] = "No sealed monitoring period has been restated."
    for check, description in (blocking | warning).items():
        yield dg.AssetCheckSpec(check, asset=graph.key(name), description=description, blocking=check in blocking)


def _assets(graph: PlantGraph, run_of: RunOf, *names: str) -> dg.AssetsDefinition:
    specs = [_spec(graph, name) for name in names]

    @dg.multi_asset(
        name=f"{graph.name}__{names[-1]}",
        specs=specs,
        check_specs=[check for name in names for check in _check_specs(graph, name)],
        backfill_policy=dg.BackfillPolicy.single_run() if specs[0].partitions_def else None,
    )
    def assets(context: dg.AssetExecutionContext) -> Any:
        partitions: list[str] = []
        for name in names:
            recorder = Recorder(context, graph, run_of(context.run.run_id, graph.plant_id), name)
            recorder.partitions = partitions
            yield from recorder.events()
            partitions = recorder.partitions

    return assets


def plant_assets(graph: PlantGraph, run_of: RunOf) -> list[dg.AssetsDefinition]:
    # A run over a range of months has no single output that a second op could wait for, so these two share one.
    groups = [(RAW, HOURLY), *((name,) for name in graph.upstream if name not in (RAW, HOURLY))]
    return [_assets(graph, run_of, *names) for names in groups]


def report_asset(graph: PlantGraph, workspace: Workspace) -> dg.AssetsDefinition:
    @dg.asset(
        key=graph.key(REPORT),
        deps=[graph.key(graph.last_step)],
        description="report.html, calculation.xlsx and evidence.zip for all data of the latest published version.",
        code_version=code_version("audit"),
        group_name=graph.name,
    )
    def report() -> dg.MaterializeResult:
        from n2o_pipeline.audit.outputs import write_outputs

        publication = workspace.store.publication(graph.plant_id)
        paths = write_outputs(publication, workspace.home.reports(graph.plant_id) / f"v{publication.version}")
        metadata: dict[str, Any] = {path.name: dg.MetadataValue.path(path) for path in paths}
        metadata["published version"] = publication.version
        return dg.MaterializeResult(metadata=metadata, data_version=dg.DataVersion(publication.fingerprint))

    return report


def overdue_check(graph: PlantGraph, workspace: Workspace) -> dg.AssetChecksDefinition:
    @dg.asset_check(
        asset=graph.key(graph.last_step),
        name="no_month_is_overdue",
        description=f"Each month of a crediting period is published within {GRACE.days} days of its end.",
    )
    def check() -> dg.AssetCheckResult:
        latest = workspace.store.latest(graph.plant_id)
        problem = overdue_now(latest) if latest else "Nothing is published yet."
        return dg.AssetCheckResult(passed=not problem, description=problem, severity=dg.AssetCheckSeverity.WARN)

    return check
