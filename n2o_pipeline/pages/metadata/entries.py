"""Figures, findings and inputs in the forms that the Dagster UI shows. Nothing is calculated here."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from n2o_pipeline.core.figures import Figure, Value
from n2o_pipeline.core.findings import Finding, FindingJson, grouped
from n2o_pipeline.core.incidents import days_text, stake_text
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.pages.metadata import markdown
from n2o_pipeline.pages.metadata.layout import CONFIGURATION, FILES, AssetLayout
from n2o_pipeline.pages.metadata.markdown import Markdown
from n2o_pipeline.pipeline.inputs import PlantInputs

Metadata = dict[str, Any]
ROW_COUNT = "dagster/row_count"
KEY_SYMBOLS = {"credits", "ER_y", "BE_y", "PE_y", "P_y", "EF_BL", "EF_p", "EF_reg", "NDF", "DE", "CL_normal", "h_r"}
MOST_WARNINGS = 10
MOST_KEY_FIGURES = 40
_SHORTEST_IN_DIALOG = 1_000
"""The UI shows Markdown of this many characters in a wide dialog, and any shorter on the page."""
_PERIOD = re.compile(r"^\w+ from [\d-]+/?")


@dataclass(frozen=True)
class AssetLink:
    """To another of the plant's assets."""

    name: str


@dataclass(frozen=True)
class Url:
    address: str


def where_the_files_are(layout: AssetLayout) -> str:
    link = markdown.link(FILES, f"/assets/{layout.prefix}/{FILES}")
    return f"The files lie in the plant's input folder, beside plant.yaml. The asset {link} lists them all."


def in_dialog(text: str) -> Markdown:
    """For what cannot wrap. On the page, one such entry would push every other beyond the right edge."""
    return Markdown(f"{text}\n".ljust(_SHORTEST_IN_DIALOG))


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> Markdown:
    return in_dialog(markdown.table(list(header), map(list, rows)))


def rounded(value: Value) -> Value:
    """To whole units from a thousand up, and otherwise to four digits. The pages show more."""
    if not isinstance(value, float):
        return value
    return float(round(value)) if abs(value) >= 1_000 else float(f"{value:.4g}")


def _finding_text(finding: FindingJson) -> str:
    sentences = [finding["message"]]
    if stake := stake_text(finding):
        sentences.insert(0, f"{stake} at stake.")
    if days := days_text(finding):
        sentences.insert(0, f"{days[0].upper()}{days[1:]}.")
    sentences.append(f"The plant's answer: {finding['answer']}" if "answer" in finding else finding["remedy"])
    if "answer_key" in finding:
        sentences.append(f"[{finding['answer_key']}]")
    return " ".join(sentences)


def findings_list(findings: Iterable[Finding], plant: PlantConfig) -> Markdown:
    """Those of one step. The asset that publishes has whole incidents, with their keys and answers."""
    rows = [finding.as_json(plant.clock) for finding in grouped(findings)]
    items = [f"{finding['severity'].capitalize()}: {_finding_text(finding)}" for finding in rows]
    return Markdown(markdown.bullets(map(markdown.escaped, items)))


def warnings_count(warnings: Sequence[FindingJson]) -> str:
    if not warnings:
        return "No warnings."
    answered = sum("answer" in warning for warning in warnings)
    if len(warnings) == 1:
        return f"1 warning, which the plant has {'answered' if answered else 'not answered'}."
    return f"{len(warnings)} warnings, of which the plant has answered {answered or 'none'}."


def warning_entries(warnings: Sequence[FindingJson]) -> Metadata:
    """Plain text for each, since the UI would hide a list behind a link."""
    shown = sorted(warnings, key=lambda warning: "answer" in warning)[:MOST_WARNINGS]
    return {f"warning {number}": _finding_text(warning) for number, warning in enumerate(shown, start=1)}


def _scope_text(figure: Figure, plant: PlantConfig) -> str:
    """All that tells the figure from others with its symbol. A plant's only period or report need not be named."""
    scope = figure.scope
    if len(plant.crediting_periods) <= 1 and len(plant.emission_reports) <= 1:
        scope = _PERIOD.sub("", scope)
    return scope.replace("/", ", ")


def key_figures(figures: Iterable[Figure], plant: PlantConfig, with_scope: bool = True) -> Metadata:
    """Dagster plots a number over the partitions that have it under the same name."""
    page: Metadata = {}
    chosen = [figure for figure in figures if _is_key_figure(figure)]
    for figure in chosen[-MOST_KEY_FIGURES:]:
        name = f"{figure.symbol} [{figure.unit}]" if figure.unit else figure.symbol
        scope = _scope_text(figure, plant)
        if with_scope and scope:
            name += f", {scope}"
        page[name] = rounded(figure.value)
    return page


def _is_key_figure(figure: Figure) -> bool:
    if figure.kind != "derived" or figure.value is None:
        return False
    return figure.symbol in KEY_SYMBOLS or figure.symbol.endswith(("_min", "_max"))


def of_source(inputs: PlantInputs, name: str) -> Metadata:
    if name == CONFIGURATION:
        text = inputs.plant_yaml.decode(errors="replace").replace("\0", "")
        return {
            "SHA-256": in_dialog(hashlib.sha256(inputs.plant_yaml).hexdigest()),
            "plant.yaml": in_dialog(markdown.verbatim(text)),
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
