"""What an auditor sees of a step in the Dagster UI. It only displays what the calculation made."""

import base64
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import Any

import dagster as dg
import pandas as pd

from n2o_pipeline.audit.derivation import Derivation, tree_lines
from n2o_pipeline.audit.raw_lines import Sources, lines_by_file, log_lines, ranges_text
from n2o_pipeline.core.channels import QUANTITIES
from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.figures import Figure, number_text
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.core.tables import records
from n2o_pipeline.hourly.tables import STATUSES, VERDICT_MEANINGS
from n2o_pipeline.orchestration import markdown
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.results import figures_of, tables_of
from n2o_pipeline.pipeline.steps import ANNUAL, HOURLY, LEDGER, RAW

Metadata = dict[str, Any]
KEY_SYMBOLS = {"credits", "ER_y", "BE_y", "PE_y", "P_y", "EF_BL", "EF_p", "EF_reg", "NDF", "DE", "CL_normal", "h_r"}
MOST_KEY_FIGURES = 40
SHOWN_TABLES = {"conditions", "control_charts", "calibration_weeks", "deductions", "lost_credits", "doubts"}


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> dg.MetadataValue:
    return dg.MetadataValue.md(markdown.table(list(header), map(list, rows)))


def findings_table(findings: Iterable[Finding], clock: Clock) -> dg.MetadataValue:
    keys = ("severity", "message", "start", "end", "remedy")
    return table(keys, ([finding.as_json(clock)[key] or "" for key in keys] for finding in findings))


def figure_metadata(figures: Collection[Figure]) -> Metadata:
    derived = [figure for figure in figures if figure.kind == "derived" and figure.value is not None]
    key_figures = [f for f in derived if f.symbol in KEY_SYMBOLS or f.symbol.endswith(("_min", "_max"))]
    metadata: Metadata = {
        f"{f.symbol}{f' [{f.unit}]' * bool(f.unit)}, {f.scope.rpartition('/')[2]}".rstrip(", "): f.value
        for f in key_figures[-MOST_KEY_FIGURES:]
    }
    if derived:
        rows = ((f.scope, f.symbol, f.quantity, f.equation, f.worked, f.clause) for f in derived)
        metadata["equations"] = table(("of", "figure", "value", "equation", "with its values", "clause"), rows)
    if groups := [(f.scope, f.symbol, group.count, group.use, group.reason) for f in derived for group in f.hours]:
        metadata["hours used and left out"] = table(("of", "figure", "hours", "use", "reason"), groups)
    if given := [(f.symbol, f.quantity, f.label, f.clause) for f in figures if f.kind != "derived"]:
        metadata["parameters"] = table(("symbol", "value", "name", "source"), given)
    return metadata


class StepMetadata:
    def __init__(self, calculation: Calculation, name: str) -> None:
        self.calculation, self.name, self.result = calculation, name, calculation.result(name)
        self.plant = calculation.inputs.plant

    def of(self, partition: str | None) -> Metadata:
        """Of one month or year, or of the whole."""
        if partition and partition not in self.result.partition_versions:
            return {"data": "None has been delivered."}
        if self.name in (RAW, HOURLY):
            metadata = (self._files if self.name == RAW else self._statuses)(partition)
        else:
            figures = [
                f for f in self.result.figures.values() if not partition or str(f.year or partition) == partition
            ]
            metadata = figure_metadata(figures)
        if self.name == LEDGER:
            counts = self.result.tables[LEDGER].groupby(["year", "rule", "reason"]).size().reset_index()
            metadata["hours by rule"] = table(("year", "rule", "reason", "hours"), counts.to_numpy())
        for name in SHOWN_TABLES & self.result.tables.keys():
            rows = self.result.tables[name]
            rows = rows[rows.year == int(partition)] if partition else rows
            metadata[name.replace("_", " ")] = table(
                rows.columns, (map(number_text, row.values()) for row in records(rows))
            )
        if self.name == ANNUAL:
            metadata = self._top_of_derivation(partition) | metadata
        if self.result.findings and not partition:
            metadata["findings"] = findings_table(self.result.findings, self.plant.clock)
        return metadata

    @cached_property
    def _months(self) -> Mapping[str, Mapping[str, Any]]:
        return {name: rows.groupby("month").indices for name, rows in self.result.tables.items() if "month" in rows}

    def _rows(self, name: str, month: str | None) -> pd.DataFrame:
        rows = self.result.tables[name]
        return rows.iloc[self._months[name].get(month, [])] if month else rows

    def _files(self, month: str | None) -> Metadata:
        lineage, log = self._rows("lineage", month), self._rows("production_log", month)
        files = lines_by_file(lineage) + (lines_by_file(log_lines(log)) if len(log) else [])
        counts = {meaning: int(lineage[name].to_numpy().sum()) for name, meaning in VERDICT_MEANINGS.items()}
        rows = ((item["file"], ranges_text(item["lines"]), item["sha256"]) for item in files)
        return {
            "files": table(("file", "lines", "SHA-256"), rows),
            "delivered [h]": len(self._rows("hourly_means", month)),
            **{meaning.lower(): count for meaning, count in counts.items() if count},
        }

    def _statuses(self, month: str | None) -> Metadata:
        hours = self._rows(HOURLY, month)
        operating = hours.operating.to_numpy()
        statuses = {name: hours[f"{name}_status"].to_numpy()[operating].tolist() for name in QUANTITIES}
        rows = [[name, *map(found.count, STATUSES)] for name, found in statuses.items() if set(found) - {STATUSES[1]}]
        return {
            "delivered [h]": len(hours),
            "operating [h]": int(operating.sum()),
            "production [t]": float(hours.production_t.sum()),
            "operating hours by status": table(("channel", *STATUSES), rows),
        }

    def _top_of_derivation(self, year: str | None) -> Metadata:
        results = self.calculation.results().values()
        figures = figures_of(results)
        tops = [f for f in figures.values() if f.symbol == "credits" and year in (None, str(f.year))]
        derivation = Derivation(figures, Sources(self.plant, tables_of(results)), depth=2)
        text = "\n".join(line for top in tops for line in tree_lines(derivation.tree(top)))
        return {"derivation": dg.MetadataValue.md(markdown.verbatim(text))} if tops else {}

    def chart(self) -> Metadata:
        from n2o_pipeline.audit.charts import monthly_emissions, png

        image = base64.b64encode(png(monthly_emissions(self.calculation.result(LEDGER).tables[LEDGER]))).decode()
        return {"chart": dg.MetadataValue.md(f"![Baseline and project emissions](data:image/png;base64,{image})")}
