"""What Dagster is told of a plant's assets and checks before anything runs."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from n2o_pipeline.core.findings import FindingKind
from n2o_pipeline.core.hashing import code_version, hash_of
from n2o_pipeline.core.tables import DTYPES, Column, TableSpec
from n2o_pipeline.methodologies.installed import methodologies_of
from n2o_pipeline.operations.status import GRACE
from n2o_pipeline.orchestration.graph import CONFIGURATION, FILES, MONTH, REGULATIONS, REPORT, PlantGraph
from n2o_pipeline.pipeline.calculation import CONTRACT
from n2o_pipeline.pipeline.steps import ANNUAL, Step
from n2o_pipeline.pipeline.versions import calculation_version
from n2o_pipeline.warehouse.gate import DELIVERY_SUITES
from n2o_pipeline.warehouse.suites import EMISSION_SUITES, SUITES

USABLE = "inputs_are_usable"
NO_WARNINGS = "no_warnings"
SEALS_HOLD = "sealed_periods_are_unchanged"
NOT_OVERDUE = "no_month_is_overdue"

_DESCRIPTIONS = {
    CONFIGURATION: "The plant's plant.yaml: sources, calibrations, events, campaigns, periods and reports.",
    FILES: "The files that plant.yaml names, as they are kept in the archive.",
    REGULATIONS: "The N2O limits of the plant's jurisdiction, which give EF_reg.",
    REPORT: "report.html, calculation.xlsx and evidence.zip. Materializing it first credits the present inputs.",
}


def watching_checks(step: Step) -> dict[str, FindingKind]:
    """The name of each check that watches for one kind of warning, with that kind."""
    return {f"no_{kind.code}": kind for kind in step.warning_checks}


def asset_code_version(graph: PlantGraph, name: str) -> str:
    if name == REPORT:
        calculation = calculation_version(methodologies_of(graph.plant))
        return hash_of(code_version("evidence", "review", "reports"), calculation)[:16]
    return graph.steps[name].code_version if name in graph.steps else code_version()


def asset_spec(graph: PlantGraph, name: str) -> dg.AssetSpec:
    step = graph.steps.get(name)
    return dg.AssetSpec(
        graph.key(name),
        deps=[_dependency(graph, name, parent) for parent in graph.edges[name]],
        description=step.description if step else _DESCRIPTIONS[name],
        code_version=asset_code_version(graph, name),
        partitions_def=graph.partitions_of(name),
        metadata=_schemas(step) if step else None,
        group_name=graph.name,
        skippable=True,
    )


def _dependency(graph: PlantGraph, name: str, parent: str) -> dg.AssetDep:
    if graph.partitioned_by(parent) == MONTH and graph.partitioned_by(name) != MONTH:
        # The asset reads whichever months are delivered, and has those recorded itself. By default a backfill
        # would wait for every month of the crediting period, and so never credit one that is still running.
        return dg.AssetDep(graph.key(parent), partition_mapping=dg.SpecificPartitionsPartitionMapping([]))
    return dg.AssetDep(graph.key(parent))


def _schemas(step: Step) -> dict[str, Any]:
    """From the same declarations as the pandera schemas that guard the tables."""
    main, *others = step.makes
    metadata: dict[str, Any] = {"table": main.name, "dagster/column_schema": _schema(main)}
    for table in others:
        metadata[f"columns of {table.name}"] = _schema(table)
    return metadata


def _schema(table: TableSpec) -> dg.TableSchema:
    columns = [_column(column) for column in table.columns]
    if table.hourly != "no":
        columns.insert(0, dg.TableColumn("hour", "datetime", "The start of the local clock hour, in UTC"))
    return dg.TableSchema(columns)


def _column(column: Column) -> dg.TableColumn:
    limits = []
    if column.kind in ("number", "integer") and column.low is not None:
        limits.append(f">= {column.low:g}")
    if column.high is not None:
        limits.append(f"<= {column.high:g}")
    if column.choices:
        limits.append(f"one of: {', '.join(column.choices)}")
    constraints = dg.TableColumnConstraints(nullable=column.optional, other=limits)
    return dg.TableColumn(column.name, DTYPES[column.kind], column.meaning, constraints)


def check_specs(graph: PlantGraph, name: str) -> Iterator[dg.AssetCheckSpec]:
    """A description says what a pass means, as it is shown beside every result."""

    def spec(check: str, description: str, blocking: bool = False, kind: FindingKind | None = None) -> Any:
        metadata = {"a failure would mean": kind.meaning} if kind else None
        return dg.AssetCheckSpec(
            check, asset=graph.key(name), description=description, blocking=blocking, metadata=metadata
        )

    if name == CONFIGURATION:
        yield spec(USABLE, "plant.yaml and regulations.yaml are valid, and their files can be read.", blocking=True)
    if step := graph.steps.get(name):
        for kind in (CONTRACT, *step.blocking_checks):
            description = f"The step does not raise the blocking finding `{kind.code}`."
            yield spec(kind.code, description, blocking=True, kind=kind)
        for check, kind in watching_checks(step).items():
            yield spec(check, f"The step does not raise the warning `{kind.code}`.", kind=kind)
        yield spec(NO_WARNINGS, "The step raises no warning.")
    if name == ANNUAL:
        for suite in SUITES:
            yield spec(suite, f"The Great Expectations suite {suite}, which gates publication.", blocking=True)
        yield spec(SEALS_HOLD, "No sealed monitoring period has been restated.")
    if name == graph.last_step:
        for suite in EMISSION_SUITES if graph.plant.emission_reports else ():
            yield spec(suite, f"The Great Expectations suite {suite}, which gates publication.", blocking=True)
        for suite, description in DELIVERY_SUITES.items():
            yield spec(suite, description)
        yield spec(NOT_OVERDUE, f"Each credited or reported month is published within {GRACE.days} days of its end.")
