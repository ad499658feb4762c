"""What Dagster is told of a plant's assets before anything runs."""

import inspect
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import dagster as dg

from n2o_pipeline.core.hashing import code_version, hash_of
from n2o_pipeline.core.tables import DTYPES, Column, TableSpec
from n2o_pipeline.methodologies.installed import methodologies_of
from n2o_pipeline.orchestration.graph import PlantGraph
from n2o_pipeline.pages.metadata.entries import AssetLink, Metadata, Url, table, where_the_files_are
from n2o_pipeline.pages.metadata.layout import CONFIGURATION, FILES, MONTH, REGULATIONS, REPORT
from n2o_pipeline.pages.metadata.markdown import Markdown
from n2o_pipeline.pages.metadata.steps import report_page
from n2o_pipeline.pipeline.inputs import load_inputs, parsed_plant, parsed_regulations
from n2o_pipeline.pipeline.steps import RAW, Step
from n2o_pipeline.pipeline.versions import calculation_version

_DESCRIPTIONS = {
    CONFIGURATION: "The plant's plant.yaml: sources, calibrations, events, campaigns, periods and reports.",
    FILES: "The files that plant.yaml names, as they are kept in the archive.",
    REGULATIONS: "The N2O limits of the plant's jurisdiction, which give EF_reg.",
    REPORT: "report.html, calculation.xlsx and evidence.zip. Materializing it publishes the present inputs.",
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    CONFIGURATION: parsed_plant,
    FILES: load_inputs,
    REGULATIONS: parsed_regulations,
    REPORT: report_page,
}
_WHY_NO_EDGE = "The lineage has no edge from there, since one new file would then mark every month as unsynced."


def as_metadata(page: Metadata, graph: PlantGraph | None = None) -> Metadata:
    """A page's entries as Dagster's kinds of value. Only a plant's page can link to an asset."""
    values = dict(page)
    for name, entry in page.items():
        if isinstance(entry, Markdown):
            values[name] = dg.MetadataValue.md(entry.text)
        elif isinstance(entry, Url):
            values[name] = dg.MetadataValue.url(entry.address)
        elif isinstance(entry, AssetLink) and graph:
            values[name] = dg.MetadataValue.asset(graph.key(entry.name))
    return values


def asset_code_version(graph: PlantGraph, name: str) -> str:
    if name == REPORT:
        calculation = calculation_version(methodologies_of(graph.plant))
        return hash_of(code_version("evidence", "review", "reports"), calculation)[:16]
    return graph.steps[name].code_version if name in graph.steps else code_version()


def asset_spec(graph: PlantGraph, name: str) -> dg.AssetSpec:
    step = graph.steps.get(name)
    description = step.description if step else _DESCRIPTIONS[name]
    metadata = _schemas(step) if step else {}
    metadata |= _source_of(step.run if step else _FUNCTIONS[name])
    if name == RAW:
        description += f"\n\n{where_the_files_are(graph)} {_WHY_NO_EDGE}"
        metadata["reads the files of"] = AssetLink(FILES)
    return dg.AssetSpec(
        graph.key(name),
        deps=[_dependency(graph, name, parent) for parent in graph.edges[name]],
        description=description,
        code_version=asset_code_version(graph, name),
        partitions_def=graph.partitions_of(name),
        metadata=as_metadata(metadata, graph),
        group_name=graph.name,
        skippable=True,
    )


def _source_of(function: Callable[..., Any]) -> dict[str, Any]:
    """The code object knows its place. Dagster's own helper would read and parse each file."""
    while isinstance(function, partial):
        function = function.func
    code = inspect.unwrap(function).__code__
    return source_link(code.co_filename, code.co_firstlineno)


@cache
def source_link(path: str, line: int = 1) -> dict[str, Any]:
    """The metadata that gives an asset's page its link to the source."""
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        reference = dg.LocalFileCodeReference(file_path=path, line_number=line)
        return {"dagster/code_references": dg.CodeReferencesMetadataValue(code_references=[reference])}


def _dependency(graph: PlantGraph, name: str, parent: str) -> dg.AssetDep:
    if graph.partitioned_by(parent) == MONTH and graph.partitioned_by(name) != MONTH:
        # The asset reads whichever months are delivered. By default a backfill
        # would wait for every month of the crediting period, and so never credit one that is still running.
        return dg.AssetDep(graph.key(parent), partition_mapping=dg.SpecificPartitionsPartitionMapping([]))
    return dg.AssetDep(graph.key(parent))


def _schemas(step: Step) -> dict[str, Any]:
    """From the same declarations as the pandera schemas that guard the tables."""
    main, *others = step.makes
    metadata: dict[str, Any] = {"table": main.name, "dagster/column_schema": _schema(main)}
    for other in others:
        metadata[f"columns of {other.name}"] = _columns_in_dialog(other)
    return metadata


@cache
def _columns_in_dialog(spec: TableSpec) -> Markdown:
    """The UI would draw a short schema on the page, where it does not fit."""
    rows = [(column.name, column.type, column.description) for column in _schema(spec).columns]
    return table(("column", "type", "meaning"), rows)


def _schema(spec: TableSpec) -> dg.TableSchema:
    columns = [_column(column) for column in spec.columns]
    if spec.hourly != "no":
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
