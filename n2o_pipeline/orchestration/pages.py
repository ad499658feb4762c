"""What an auditor sees of a step in the Dagster UI: of one month, of one year, or of the whole plant."""

from collections.abc import Mapping
from functools import cached_property

import dagster as dg
import pandas as pd

from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.methodologies.crediting.annual import CREDITS
from n2o_pipeline.methodologies.installed import methodologies_of
from n2o_pipeline.methodologies.reporting.part import Reporting
from n2o_pipeline.operations.workspace import PlantRun
from n2o_pipeline.orchestration import markdown
from n2o_pipeline.orchestration.file_server import link_to
from n2o_pipeline.orchestration.graph import YEAR, PlantGraph
from n2o_pipeline.orchestration.metadata import (
    ROW_COUNT,
    Metadata,
    figure_tables,
    findings_list,
    frame_table,
    key_figures,
)
from n2o_pipeline.orchestration.month_pages import MonthPages
from n2o_pipeline.pipeline.doubts import doubts_name
from n2o_pipeline.pipeline.results import figures_of, tables_of
from n2o_pipeline.pipeline.steps import ANNUAL, HOURLY, LEDGER, QUALITY, RAW
from n2o_pipeline.reports.derivation import Derivation, tree_lines
from n2o_pipeline.reports.raw_lines import Sources
from n2o_pipeline.store.publication import Publication

SHOWN_TABLES = ("conditions", "control_charts", "calibration_weeks", "deductions", "lost_credits", "doubts")
MOST_ROWS_SHOWN = 500


class StepPages:
    def __init__(self, run: PlantRun, graph: PlantGraph, name: str, publication: Publication | None) -> None:
        self.run = run
        self.graph = graph
        self.name = name
        self.publication = publication
        """Only the last step has one."""
        self.result = run.calculation.result(name)
        self.months = MonthPages(run.calculation, graph)

    def of(self, partition: str | None) -> Metadata:
        if self.name == RAW:
            page = self.months.files(str(partition))
        elif self.name == HOURLY:
            page = self.months.hours(str(partition))
        elif partition:
            page = self._year(int(partition))
        else:
            page = self._whole()
        if self.publication:
            home = self.run.workspace.home
            page = {"published version": self.publication.version} | page
            page["Data Docs"] = dg.MetadataValue.url(link_to(home, home.data_docs(self.run.plant_id) / "index.html"))
        elif self.graph.partitioned_by(self.name) == YEAR:
            page["published only with"] = dg.MetadataValue.asset(self.graph.key(self.graph.last_step))
        for parent in self.graph.reads[self.name]:
            page[f"upstream: {parent}"] = dg.MetadataValue.asset(self.graph.key(parent))
        page["content hash"] = self.result.partition_versions[partition] if partition else self.result.version
        return page

    def without_data(self, partition: str) -> Metadata:
        """Dagster can neither leave a partition out of a range nor take one back, so this stands in for figures."""
        status = f"No data: the present inputs give nothing for {partition}."
        page: Metadata = {"status": status, ROW_COUNT: 0}
        if self.publication:
            page["published version"] = self.publication.version
        return page

    def _whole(self) -> Metadata:
        figures = self.result.figures.values()
        page = key_figures(figures) | figure_tables(figures)
        if self.name == LEDGER:
            page["hours by rule"] = frame_table(self._hours_by_rule)
        if self.name == QUALITY:
            page["availability by month"] = self.months.availability_chart()
        page |= self._tables(year=None)
        if self.result.findings:
            page["findings"] = findings_list(self.result.findings, self.graph.plant)
        page["recalculated"] = self.name in self.run.calculation.recalculated
        return page

    def _tables(self, year: int | None) -> Metadata:
        page: Metadata = {}
        for spec in self.graph.steps[self.name].makes:
            rows = self.result.tables[spec.name]
            if year and "year" in rows:
                rows = rows[rows.year == year]
            page[f"rows of {spec.name}" if page else ROW_COUNT] = len(rows)
            is_of_regime = self._regime is not None and spec.hourly == "no"
            if spec.name in SHOWN_TABLES or is_of_regime:
                page[spec.name.replace("_", " ")] = frame_table(rows.head(MOST_ROWS_SHOWN))
        return page

    def _year(self, year: int) -> Metadata:
        figures = self._figures_of(year)
        rows = self.result.tables[self.graph.steps[self.name].makes[0].name]
        rows = rows[rows.year == year]
        page: Metadata = {}
        if "provisional" in rows and rows.provisional.any():
            page["status"] = f"Provisional: data that {year} depends on are still to come."
        elif "provisional" in rows:
            page["status"] = f"Final: all data that {year} depends on are delivered."
        page |= _totals(rows) if self._regime or len(rows) != 1 else key_figures(figures, with_scope=False)
        warnings = self._warnings_of(year)
        page["warnings"] = findings_list(warnings, self.graph.plant) if warnings else "None."
        page["months and their files"] = self.months.of_year(year)
        if self.name == ANNUAL:
            page["derivation"] = self._derivation_of(year, CREDITS)
            page["hours by rule"] = frame_table(self._hours_by_rule[self._hours_by_rule.year == year])
        if self._regime:
            page["derivation"] = self._derivation_of(year, self._regime.figures["co2e_t"])
        return page | figure_tables(figures) | self._tables(year)

    def _figures_of(self, year: int) -> list[Figure]:
        """Without the parameters that only other years use, such as an earlier GWP."""
        figures = [figure for figure in self.result.figures.values() if figure.year in (None, year)]
        cited = {figure_id for figure in figures for figure_id in figure.inputs}
        return [figure for figure in figures if figure.kind == "derived" or figure.id in cited]

    @cached_property
    def _regime(self) -> Reporting | None:
        """The reporting regime that the step belongs to, if any."""
        for methodology in methodologies_of(self.graph.plant):
            if methodology.reporting and self.name in (doubts_name(methodology), *(s.name for s in methodology.steps)):
                return methodology.reporting
        return None

    @cached_property
    def _all_tables(self) -> Mapping[str, pd.DataFrame]:
        return tables_of(self.run.calculation.results().values())

    @cached_property
    def _hours_by_rule(self) -> pd.DataFrame:
        ledger = self.run.calculation.result(LEDGER).tables[LEDGER]
        return ledger.groupby(["year", "rule", "reason"]).size().reset_index(name="hours")

    def _warnings_of(self, year: int) -> list[Finding]:
        """Those that name hours of the year, put its credits at stake, or are of the plant as a whole."""
        span = self.graph.plant.clock.year(year)
        start_s = span.start.timestamp()
        end_s = span.end.timestamp()
        priced_codes = set()
        if "doubts" in self._all_tables:
            doubts = self._all_tables["doubts"]
            priced_codes = set(doubts.code[(doubts.year == year) & (doubts.tco2e != 0)])

        warnings = []
        for result in self.run.calculation.results().values():
            for finding in result.findings:
                touches_year = any(start < end_s and end > start_s for start, end in finding.intervals)
                bears_on_year = touches_year or finding.code in priced_codes or not finding.intervals
                if finding.severity == "warning" and bears_on_year:
                    warnings.append(finding)
        return warnings

    @cached_property
    def _derivation(self) -> Derivation:
        figures = figures_of(self.run.calculation.results().values())
        return Derivation(figures, Sources(self.graph.plant, self._all_tables), depth=2)

    def _derivation_of(self, year: int, quantity: Quantity) -> dg.MetadataValue:
        lines: list[str] = []
        for figure in self.result.figures.values():
            if figure.symbol == quantity.symbol and figure.year == year:
                lines += tree_lines(self._derivation.tree(figure))
        return dg.MetadataValue.md(markdown.verbatim("\n".join(lines)))


def report_page(run: PlantRun, publication: Publication) -> Metadata:
    """Writes the version's report, and gives the links to its files."""
    from n2o_pipeline.operations.report_files import write_outputs

    home = run.workspace.home
    paths = write_outputs(run.store, publication, home.reports(run.plant_id) / f"v{publication.version}")
    page: Metadata = {path.name: dg.MetadataValue.url(link_to(home, path)) for path in paths}
    return page | {"published version": publication.version, "folder": dg.MetadataValue.path(paths[0].parent)}


def _totals(rows: pd.DataFrame) -> Metadata:
    """For reported emissions, and for a year that lies in several crediting periods."""
    if "co2e_t" in rows:
        return {
            "emissions [tCO2e]": int(rows.co2e_t.sum()),
            "N2O emitted [t]": round(float(rows.n2o_t.sum()), 3),
            "operating [h]": int(rows.operating_hours.sum()),
            "substituted [h]": int(rows.substituted_hours.sum()),
        }
    return {"credits [tCO2e]": int(rows.credits.sum())} if "credits" in rows else {}
