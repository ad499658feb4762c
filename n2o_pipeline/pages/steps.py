"""What an auditor sees of a step in the Dagster UI: of one month, of one year, or of the whole plant."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import pandas as pd

from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.core.incidents import bears_on, warnings_in
from n2o_pipeline.core.tables import records
from n2o_pipeline.methodologies.crediting.annual import CREDITS
from n2o_pipeline.methodologies.crediting.catalogue.tables import CONDITIONS
from n2o_pipeline.methodologies.installed import methodologies_of
from n2o_pipeline.methodologies.reporting.part import Reporting
from n2o_pipeline.operations.workspace import PlantRun
from n2o_pipeline.pages import markdown
from n2o_pipeline.pages.addresses import link_to
from n2o_pipeline.pages.entries import (
    ROW_COUNT,
    AssetLink,
    Metadata,
    Url,
    figure_tables,
    findings_list,
    frame_table,
    key_figures,
    warning_entries,
    warnings_count,
)
from n2o_pipeline.pages.layout import YEAR, AssetLayout
from n2o_pipeline.pages.markdown import Markdown
from n2o_pipeline.pages.months import MonthPages
from n2o_pipeline.pipeline.doubts import doubts_name
from n2o_pipeline.pipeline.outcome import findings_json
from n2o_pipeline.pipeline.results import figures_of, tables_of
from n2o_pipeline.pipeline.steps import ANNUAL, HOURLY, LEDGER, QUALITY, RAW
from n2o_pipeline.reports.derivation import Derivation, Node, tree_lines
from n2o_pipeline.reports.raw_lines import Sources
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.warehouse.gate import with_nothing_to_compare
from n2o_pipeline.warehouse.suites import NEEDS

SHOWN_TABLES = ("control_charts", "calibration_weeks", "deductions", "lost_credits", "doubts")
MOST_ROWS_SHOWN = 500
HASH_DIGITS_SHOWN = 16
"""A whole hash cannot wrap, and would push the text of every other entry beyond the right edge."""


class StepPages:
    def __init__(self, run: PlantRun, layout: AssetLayout, name: str, publication: Publication | None) -> None:
        self.run = run
        self.layout = layout
        self.name = name
        self.publication = publication
        """Only the last step has one."""
        self.result = run.calculation.result(name)
        self.months = MonthPages(run.calculation, layout)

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
            data_docs = link_to(home, home.data_docs(self.run.plant_id) / "index.html")
            page["Data Docs"] = Markdown(markdown.link("What each suite observed", data_docs))
        elif self.layout.partitioned_by(self.name) == YEAR:
            page["published only with"] = AssetLink(self.layout.last_step)
        for parent in self.layout.reads[self.name]:
            page[f"upstream: {parent}"] = AssetLink(parent)
        content_hash = self.result.partition_versions[partition] if partition else self.result.version
        page["content hash"] = content_hash[:HASH_DIGITS_SHOWN]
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
        page = key_figures(figures, self.layout.plant)
        if self.result.findings:
            page["findings"] = findings_list(self.result.findings, self.layout.plant)
        page |= figure_tables(figures, self.layout.plant)
        if self.name == LEDGER:
            page["hours by rule"] = frame_table(self._hours_by_rule)
        if self.name == QUALITY:
            page["availability by month"] = self.months.availability_chart()
        page |= self._tables(year=None)
        page["recalculated"] = self.name in self.run.calculation.recalculated
        return page

    def _tables(self, year: int | None) -> Metadata:
        page: Metadata = {}
        for spec in self.layout.steps[self.name].makes:
            rows = self.result.tables[spec.name]
            if year and "year" in rows:
                rows = rows[rows.year == year]
            page[f"rows of {spec.name}" if page else ROW_COUNT] = len(rows)
            is_of_regime = self._regime is not None and spec.hourly == "no"
            title = spec.name.replace("_", " ")
            if spec == CONDITIONS:
                page[title] = _conditions_list(rows)
            elif self._regime and spec == self._regime.tables.gaps:
                page[title] = _gaps_list(rows.head(MOST_ROWS_SHOWN))
            elif spec.name in SHOWN_TABLES or is_of_regime:
                page[title] = frame_table(rows.head(MOST_ROWS_SHOWN))
        return page

    def _year(self, year: int) -> Metadata:
        figures = self._figures_of(year)
        rows = self.result.tables[self.layout.steps[self.name].makes[0].name]
        rows = rows[rows.year == year]
        page: Metadata = {}
        if "provisional" in rows and rows.provisional.any():
            page["status"] = f"Provisional: data that {year} depends on are still to come."
        elif "provisional" in rows:
            page["status"] = f"Final: all data that {year} depends on are delivered."
        if self._regime or len(rows) != 1:
            page |= _totals(rows)
        else:
            page |= key_figures(figures, self.layout.plant, with_scope=False)
        warnings = self._warnings_of(year)
        page["warnings"] = warnings_count(warnings)
        page |= warning_entries(warnings)
        if self.publication and (skipped := with_nothing_to_compare(self.run.gate())):
            reasons = [f"{suite}, as no month has {NEEDS[suite]}." for suite in skipped]
            page["checks skipped"] = Markdown(markdown.bullets(reasons))
        page["months and their files"] = self.months.of_year(year)
        if self.name == ANNUAL:
            page["derivation"] = self._derivation_of(year, CREDITS)
            page["hours by rule"] = frame_table(self._hours_by_rule[self._hours_by_rule.year == year])
        if self._regime:
            page["derivation"] = self._derivation_of(year, self._regime.figures["co2e_t"])
        return page | figure_tables(figures, self.layout.plant) | self._tables(year)

    def _figures_of(self, year: int) -> list[Figure]:
        """Without the parameters that only other years use, such as an earlier GWP."""
        figures = [figure for figure in self.result.figures.values() if figure.year in (None, year)]
        cited = {figure_id for figure in figures for figure_id in figure.inputs}
        return [figure for figure in figures if figure.kind == "derived" or figure.id in cited]

    @cached_property
    def _regime(self) -> Reporting | None:
        """The reporting regime that the step belongs to, if any."""
        for methodology in methodologies_of(self.layout.plant):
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

    @cached_property
    def _warnings(self) -> list[FindingJson]:
        findings = [finding for result in self.run.calculation.results().values() for finding in result.findings]
        return warnings_in(findings_json(findings, self.run.calculation.inputs))

    def _warnings_of(self, year: int) -> list[FindingJson]:
        clock = self.layout.plant.clock
        return [warning for warning in self._warnings if bears_on(warning, clock.year(year), clock)]

    def _derivation_of(self, year: int, quantity: Quantity) -> Markdown:
        # A derivation expands each figure only once, so the years cannot share one.
        figures = figures_of(self.run.calculation.results().values())
        derivation = Derivation(figures, Sources(self.layout.plant, self._all_tables), depth=2)
        lines: list[str] = []
        for figure in self.result.figures.values():
            if figure.symbol == quantity.symbol and figure.year == year:
                lines += _nested_list(derivation.tree(figure))
        return Markdown("\n".join([*lines, "", "`n2o explain` goes on down to the files' lines."]))


def _nested_list(node: Node, indent: str = "") -> Iterator[str]:
    """Unlike a drawn tree, this wraps to the width of the page."""
    own_lines = map(markdown.escaped, tree_lines(node | {"children": []}))
    yield f"{indent}- " + f"\\\n{indent}  ".join(own_lines)
    for child in node.get("children", []):
        yield from _nested_list(child, f"{indent}  ")


def _conditions_list(conditions: pd.DataFrame) -> Markdown:
    """A broken condition blocks the plant, so one that is not met here is undeclared or in doubt."""
    items = []
    for row in records(conditions.sort_values("met", kind="stable")):
        verdict = "Met" if row["met"] else "**Unknown**"
        text = f"{row['condition']} ({row['methodology']}): {row['declared']}"
        items.append(f"{verdict}. {markdown.escaped(text)}")
    return Markdown(markdown.bullets(items))


def _gaps_list(gaps: pd.DataFrame) -> Markdown:
    items = []
    for gap in records(gaps):
        start = gap["start"][:16].replace("T", " ")
        end = gap["end"][:16].replace("T", " ")
        amount = f"{gap['substituted_hours']:,} h and {gap['substituted_t_n2o']:,.3f} t N2O substituted"
        items.append(f"**{amount}** from {start} to {end}. {markdown.escaped(gap['reason'])}")
    return Markdown(markdown.bullets(items) or "None.")


def report_page(run: PlantRun, publication: Publication) -> Metadata:
    """Writes the version's report, and gives the links to its files."""
    from n2o_pipeline.operations.report_files import write_outputs

    home = run.workspace.home
    paths = write_outputs(run.store, publication, home.reports(run.plant_id) / f"v{publication.version}")
    page: Metadata = {path.name: Url(link_to(home, path)) for path in paths}
    return page | {"published version": publication.version, "folder": paths[0].parent}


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
