"""Figures, findings and inputs in the forms that the Dagster UI shows. Nothing is calculated here."""

import hashlib
from collections.abc import Collection, Iterable
from typing import Any

import dagster as dg
import pandas as pd

from n2o_pipeline.core.figures import Figure, Value, number_text
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.core.tables import records
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.orchestration import markdown
from n2o_pipeline.orchestration.graph import CONFIGURATION, FILES
from n2o_pipeline.pipeline.inputs import PlantInputs

Metadata = dict[str, Any]
ROW_COUNT = "dagster/row_count"
KEY_SYMBOLS = {"credits", "ER_y", "BE_y", "PE_y", "P_y", "EF_BL", "EF_p", "EF_reg", "NDF", "DE", "CL_normal", "h_r"}
MOST_KEY_FIGURES = 40


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> dg.MetadataValue:
    return dg.MetadataValue.md(markdown.table(list(header), map(list, rows)))


def frame_table(frame: pd.DataFrame) -> dg.MetadataValue:
    return table(frame.columns, (map(number_text, row.values()) for row in records(frame)))


def rounded(value: Value) -> Value:
    """To whole units from a thousand up, and otherwise to four digits. The equations show more."""
    if not isinstance(value, float):
        return value
    return float(round(value)) if abs(value) >= 1_000 else float(f"{value:.4g}")


def findings_list(findings: Iterable[Finding], plant: PlantConfig) -> dg.MetadataValue:
    items = []
    for finding in findings:
        fields = finding.as_json(plant.clock, plant.answers.get(finding.code))
        sentences = [f"{finding.severity.capitalize()}: {finding.message}"]
        if fields["start"] and fields["end"]:
            sentences.append(f"From {fields['start'][:10]} to {fields['end'][:10]}.")
        if finding.tco2e_at_stake:
            sentences.append(f"At stake over all years: {finding.tco2e_at_stake:,.0f} tCO2e.")
        sentences.append(f"The plant's answer: {fields['answer']}" if "answer" in fields else finding.remedy)
        items.append(f"- {markdown.escaped(' '.join(sentences))}")
    return dg.MetadataValue.md("\n".join(items))


def _short_scope(figure: Figure) -> str:
    """The last part, such as a year or a campaign, kept on one line."""
    return figure.scope.rpartition("/")[2].replace(" ", "\u2009").replace("-", "\u2011")


def key_figures(figures: Iterable[Figure], with_scope: bool = True) -> Metadata:
    """Dagster plots a number over the partitions that have it under the same name."""
    page: Metadata = {}
    chosen = [figure for figure in figures if _is_key_figure(figure)]
    for figure in chosen[-MOST_KEY_FIGURES:]:
        name = f"{figure.symbol} [{figure.unit}]" if figure.unit else figure.symbol
        scope = figure.scope.rpartition("/")[2]
        if with_scope and scope:
            name += f", {scope}"
        page[name] = rounded(figure.value)
    return page


def _is_key_figure(figure: Figure) -> bool:
    if figure.kind != "derived" or figure.value is None:
        return False
    return figure.symbol in KEY_SYMBOLS or figure.symbol.endswith(("_min", "_max"))


def figure_tables(figures: Collection[Figure]) -> Metadata:
    equations = []
    hours = []
    parameters = []
    for figure in figures:
        if figure.kind != "derived":
            parameters.append((figure.symbol, figure.quantity, figure.label, figure.clause))
        elif figure.value is not None:
            scope = _short_scope(figure)
            equations.append((scope, figure.symbol, figure.quantity, figure.equation, figure.worked, figure.clause))
            hours += [(scope, figure.symbol, group.count, group.use, group.reason) for group in figure.hours]

    page: Metadata = {}
    if equations:
        page["equations"] = table(("of", "figure", "value", "equation", "with its values", "clause"), equations)
    if hours:
        page["hours used and left out"] = table(("of", "figure", "hours", "use", "reason"), hours)
    if parameters:
        page["parameters"] = table(("symbol", "value", "name", "source"), parameters)
    return page


def of_source(inputs: PlantInputs, name: str) -> Metadata:
    if name == CONFIGURATION:
        text = inputs.plant_yaml.decode(errors="replace").replace("\0", "")
        return {
            "SHA-256": hashlib.sha256(inputs.plant_yaml).hexdigest(),
            "plant.yaml": dg.MetadataValue.md(markdown.verbatim(text)),
        }
    if name == FILES:
        return {ROW_COUNT: len(inputs.file_hashes), "files": table(("file", "SHA-256"), inputs.file_hashes.items())}
    rows = [
        (rule.id, rule.start, rule.until or "", rule.limit_text, rule.reference or "") for rule in inputs.regulations
    ]
    return {
        ROW_COUNT: len(rows),
        "jurisdiction": inputs.plant.jurisdiction,
        "regulations": table(("id", "from", "until", "limit", "reference"), rows) if rows else "None.",
    }
