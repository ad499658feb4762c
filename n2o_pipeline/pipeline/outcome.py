"""A plant's results in the form that `n2o run --json` prints, and their JSON Schema."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal, NotRequired, cast

import pandas as pd
from pydantic import TypeAdapter
from typing_extensions import TypedDict

from n2o_pipeline.core import incidents
from n2o_pipeline.core.findings import Finding, FindingJson
from n2o_pipeline.core.tables import records
from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS
from n2o_pipeline.methodologies.crediting.catalogue import tables as credit_tables
from n2o_pipeline.methodologies.crediting.catalogue.tables import ANNUAL_RESULTS, LOST_CREDITS, PERMITTED_RANGES
from n2o_pipeline.methodologies.reporting.tables import ANY_REGIME
from n2o_pipeline.pipeline.inputs import PlantInputs
from n2o_pipeline.pipeline.results import StepResult, tables_of

Row = dict[str, Any]
"""A row of one of the plant's tables, by column."""


class Delivered(TypedDict):
    start: str
    end: str


class Bounds(TypedDict):
    min: float | None
    max: float


class Outcome(TypedDict):
    """The fields that any plant can have. Each methodology adds its own, as its `results` say."""

    status: Literal["ok", "blocked"]
    years: list[Row]
    findings: list[FindingJson]
    delivered: NotRequired[Delivered]
    lost_credits: NotRequired[list[Row]]
    permitted_ranges: NotRequired[dict[str, Bounds]]
    permitted_ranges_by_methodology: NotRequired[dict[str, dict[str, Bounds]]]
    emissions: NotRequired[list[Row]]
    emission_gaps: NotRequired[list[Row]]
    version: NotRequired[int]
    error: NotRequired[str]


def findings_json(findings: Iterable[Finding], inputs: PlantInputs) -> list[FindingJson]:
    """The gravest first, and among those the costliest. A warning has the plant's answer beside it."""
    plant = inputs.plant
    all_findings = [_with_months(finding, plant) for finding in (*findings, *inputs.logs.findings)]
    all_findings += [FINDINGS["regulation_binds_no_plant"].finding(text) for text in inputs.unbound_regulations]
    if plant.answers and not any(finding.severity == "blocking" for finding in all_findings):
        raised = {finding.code for finding in all_findings}
        raised |= {incident.id for incident in incidents.incidents_of(all_findings, plant.clock)}
        for key in plant.answers:
            if incidents.answered_id(key) not in raised:
                message = f"plant.yaml answers {key!r}, which is not raised."
                all_findings.append(FINDINGS["answer_unused"].finding(message))
    return incidents.as_json(all_findings, plant.clock, plant.answers)


def _with_months(finding: Finding, plant: PlantConfig) -> Finding:
    """A warning about the days of history or of a baseline bears on all credits."""
    if finding.severity != "warning" or finding.months or not plant.crediting_periods:
        return finding
    earlier = [campaign.span(plant.clock) for campaign in plant.campaigns if campaign.role != "project"]
    bounds_s = [(span.start.timestamp(), span.end.timestamp()) for span in earlier]
    if not any(start < until and end > since for start, end in finding.intervals for since, until in bounds_s):
        return finding
    first, last = plant.periods_in_order[0], plant.periods_in_order[-1]
    return replace(finding, months=(f"{first.start:%Y-%m}", f"{last.end:%Y-%m}"))


def blocked_outcome(findings: Iterable[Finding], inputs: PlantInputs) -> Outcome:
    outcome: Outcome = {"status": "blocked", "years": [], "findings": findings_json(findings, inputs)}
    if inputs.plant.emission_reports:
        outcome["emissions"] = []
    return outcome


def outcome_of(results: Mapping[str, StepResult], inputs: PlantInputs) -> Outcome:
    findings = [finding for result in results.values() for finding in result.findings]
    if any(result.blocked for result in results.values()):
        return blocked_outcome(findings, inputs)

    tables = tables_of(results.values())
    clock = inputs.plant.clock
    span = delivered(tables[HOURLY])
    outcome: Outcome = {
        "status": "ok",
        "years": _years(tables[ANNUAL_RESULTS]) if ANNUAL_RESULTS in tables else [],
        "findings": findings_json(findings, inputs),
        "delivered": {"start": clock.text(span.start), "end": clock.text(span.end)},
        "lost_credits": records(tables[LOST_CREDITS]) if LOST_CREDITS in tables else [],
    }
    if PERMITTED_RANGES.name in tables:
        by_methodology = _ranges_by_methodology(tables[PERMITTED_RANGES.name])
        in_time_order = [period.methodology for period in inputs.plant.periods_in_order]
        first = next(name for name in in_time_order if name in by_methodology)
        outcome["permitted_ranges"] = by_methodology[first]
        outcome["permitted_ranges_by_methodology"] = by_methodology
    if regimes := installed.reporting_parts_of(inputs.plant).values():
        outcome["emissions"] = _in_time_order([tables[part.tables.years.name] for part in regimes])
        outcome["emission_gaps"] = _in_time_order([tables[part.tables.gaps.name] for part in regimes])
    for methodology in installed.methodologies_of(inputs.plant):
        for field in methodology.results:
            cast(dict[str, Any], outcome)[field.name] = field.value(tables)
    return outcome


def _in_time_order(tables: list[pd.DataFrame]) -> list[Row]:
    rows = [row for table in tables for row in records(table)]
    return sorted(rows, key=lambda row: row["year"])


def _years(annual: pd.DataFrame) -> list[Row]:
    """A count that a methodology adds is a whole number, and only its own years have it."""
    years = records(annual)
    for year in years:
        for column in installed.year_columns():
            count = year.pop(column.name)
            if count is not None:
                year[column.name] = int(count)
    return years


def _ranges_by_methodology(ranges: pd.DataFrame) -> dict[str, dict[str, Bounds]]:
    by_methodology: dict[str, dict[str, Bounds]] = {}
    for row in records(ranges):
        of_methodology = by_methodology.setdefault(row["methodology"], {})
        of_methodology[row["parameter"]] = {"min": row["min"], "max": row["max"]}
    return by_methodology


def result_schema() -> dict[str, Any]:
    """Rows are described by their tables' declarations. Later releases may add fields, so none is ruled out."""
    methodologies = list(installed.METHODOLOGIES.values())
    plant = TypeAdapter(Outcome).json_schema(mode="serialization")
    definitions = plant.pop("$defs")
    fields = plant["properties"]

    year = credit_tables.annual_results_table(()).row_schema()
    for column in installed.year_columns():
        year["properties"][column.name] = {"type": "integer", "description": column.meaning}
    fields["years"]["items"] = year
    fields["lost_credits"]["items"] = credit_tables.lost_credits_table(
        installed.crediting_parts(methodologies)
    ).row_schema()
    fields["emissions"]["items"] = ANY_REGIME.years.row_schema()
    fields["emission_gaps"]["items"] = ANY_REGIME.gaps.row_schema()
    for methodology in methodologies:
        fields |= {field.name: field.schema for field in methodology.results}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "The result of n2o run",
        "type": "object",
        "properties": {"plants": {"type": "object", "additionalProperties": plant}},
        "required": ["plants"],
        "$defs": definitions,
    }
