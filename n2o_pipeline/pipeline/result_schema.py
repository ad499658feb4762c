"""The JSON Schema of what `n2o run --json` prints."""

from typing import Any

from pydantic import TypeAdapter

from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.catalogue import tables
from n2o_pipeline.methodologies.reporting.tables import ANY_REGIME
from n2o_pipeline.pipeline.outcome import Outcome


def result_schema() -> dict[str, Any]:
    """Rows are described by their tables' declarations. Later releases may add fields, so none is ruled out."""
    methodologies = list(installed.METHODOLOGIES.values())
    plant = TypeAdapter(Outcome).json_schema(mode="serialization")
    definitions = plant.pop("$defs")
    fields = plant["properties"]

    year = tables.annual_results_table(()).row_schema()
    for column in installed.year_columns():
        year["properties"][column.name] = {"type": "integer", "description": column.meaning}
    fields["years"]["items"] = year
    fields["lost_credits"]["items"] = tables.lost_credits_table(installed.crediting_parts(methodologies)).row_schema()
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
