"""What Dagster is told of a plant's assets before anything runs."""

from typing import Any

import dagster as dg

from n2o_pipeline.core.hashing import code_version, hash_of
from n2o_pipeline.core.tables import DTYPES, Column, TableSpec
from n2o_pipeline.methodologies.installed import methodologies_of
from n2o_pipeline.orchestration.graph import CONFIGURATION, FILES, MONTH, REGULATIONS, REPORT, PlantGraph
from n2o_pipeline.pipeline.steps import Step
from n2o_pipeline.pipeline.versions import calculation_version

_DESCRIPTIONS = {
    CONFIGURATION: "The plant's plant.yaml: sources, calibrations, events, campaigns, periods and reports.",
    FILES: "The files that plant.yaml names, as they are kept in the archive.",
    REGULATIONS: "The N2O limits of the plant's jurisdiction, which give EF_reg.",
    REPORT: "report.html, calculation.xlsx and evidence.zip. Materializing it publishes the present inputs.",
}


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
