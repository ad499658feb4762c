"""What an auditor sees of a step in the Dagster UI: of one month, of one year, or of the whole plant."""

from functools import cached_property

import pandas as pd

from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.core.incidents import bears_on, warnings_in
from n2o_pipeline.core.tables import records
from n2o_pipeline.methodologies.crediting.catalogue.tables import CONDITIONS
from n2o_pipeline.methodologies.installed import methodologies_of
from n2o_pipeline.operations.workspace import PlantRun
from n2o_pipeline.pages.addresses import Addresses, home_id, link_to, site_of
from n2o_pipeline.pages.metadata import markdown
from n2o_pipeline.pages.metadata.entries import (
    ROW_COUNT,
    AssetLink,
    Metadata,
    Url,
    findings_list,
    key_figures,
    warning_entries,
    warnings_count,
)
from n2o_pipeline.pages.metadata.layout import YEAR, AssetLayout
from n2o_pipeline.pages.metadata.markdown import Markdown
from n2o_pipeline.pages.metadata.months import MonthPages
from n2o_pipeline.pages.versions import FINGERPRINT_DIGITS
from n2o_pipeline.pipeline.doubts import doubts_name
from n2o_pipeline.pipeline.outcome import findings_json
from n2o_pipeline.pipeline.steps import HOURLY, QUALITY, RAW
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.warehouse.gate import with_nothing_to_compare
from n2o_pipeline.warehouse.suites import NEEDS

HASH_DIGITS_SHOWN = 16
"""A whole hash cannot wrap, and would push the text of every other entry beyond the right edge."""


class StepPages:
    def __init__(self, run: PlantRun, layout: AssetLayout, name: str, publication: Publication | None) -> None:
        self.run = run
        self.layout = layout
        self.name = name
        self.publication = publication
        """Only a step that publishes has one."""
        self.result = run.calculation.result(name)
        self.months = MonthPages(run.calculation, layout)

    def of(self, partition: str | None) -> Metadata:
        if self.name in (RAW, HOURLY):
            month = str(partition)
            page = self.months.files(month) if self.name == RAW else self.months.hours(month)
            page["trends, gaps and hours"] = Url(self._to.month(month))
        elif partition:
            page = self._year(int(partition))
        else:
            page = self._whole()
        if self.publication and self.name == self.layout.last_step:
            home = self.run.workspace.home
            page = {"published version": self.publication.version} | page
            page["the whole plant"] = Url(self._to.plant())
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
        """Dagster cannot take a partition back, nor always leave one out, so this stands in for figures."""
        status = f"No data: the present inputs give nothing for {partition}."
        page: Metadata = {"status": status, ROW_COUNT: 0}
        if self.publication and self.name == self.layout.last_step:
            page["published version"] = self.publication.version
        return page

    @cached_property
    def _to(self) -> Addresses:
        return addresses_of(self.run, self.publication)

    def _whole(self) -> Metadata:
        page = key_figures(self.result.figures.values(), self.layout.plant)
        if self.result.findings:
            page["findings"] = findings_list(self.result.findings, self.layout.plant)
        page["equations and tables"] = Url(self._to.of("/figures", step=self.name))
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
            if spec == CONDITIONS:
                page[spec.name] = _conditions_list(rows)
        return page

    def _year(self, year: int) -> Metadata:
        figures = [figure for figure in self.result.figures.values() if figure.year in (None, year)]
        rows = self.result.tables[self.layout.steps[self.name].makes[0].name]
        rows = rows[rows.year == year]
        page: Metadata = {}
        if "provisional" in rows and rows.provisional.any():
            page["status"] = f"Provisional: data that {year} depends on are still to come."
        elif "provisional" in rows:
            page["status"] = f"Final: no month that {year} depends on is still to come."
        page["equations, hours and raw lines"] = Url(self._to.year(year))
        if self._is_of_regime or len(rows) != 1:
            page |= _totals(rows)
        else:
            page |= key_figures(figures, self.layout.plant, with_scope=False)
        warnings = self._warnings_of(year)
        page["warnings"] = warnings_count(warnings)
        page |= warning_entries(warnings)
        if self.name == self.layout.last_step and (skipped := with_nothing_to_compare(self.run.gate())):
            reasons = [f"{suite}, as no month has {NEEDS[suite]}." for suite in skipped]
            page["checks skipped"] = Markdown(markdown.bullets(reasons))
        return page | self._tables(year)

    @property
    def _is_of_regime(self) -> bool:
        regimes = [methodology for methodology in methodologies_of(self.layout.plant) if methodology.reporting]
        return any(self.name in (doubts_name(regime), *(step.name for step in regime.steps)) for regime in regimes)

    @cached_property
    def _warnings(self) -> list[FindingJson]:
        findings = [finding for result in self.run.calculation.results().values() for finding in result.findings]
        return warnings_in(findings_json(findings, self.run.calculation.inputs))

    def _warnings_of(self, year: int) -> list[FindingJson]:
        clock = self.layout.plant.clock
        return [warning for warning in self._warnings if bears_on(warning, clock.year(year), clock)]


def addresses_of(run: PlantRun, publication: Publication | None) -> Addresses:
    """Until its inputs are published, a version has no number, and goes by their fingerprint."""
    home = run.workspace.home
    version = str(publication.version) if publication else run.fingerprint[:FINGERPRINT_DIGITS]
    return Addresses(run.plant_id, version, run.calculation.inputs.plant.clock, site_of(home), home_id(home))


def _conditions_list(conditions: pd.DataFrame) -> Markdown:
    """A broken condition blocks the plant, so one that is not met here is undeclared or in doubt."""
    items = []
    for row in records(conditions.sort_values("met", kind="stable")):
        verdict = "Met" if row["met"] else "**Unknown**"
        text = f"{row['condition']} ({row['methodology']}): {row['declared']}"
        items.append(f"{verdict}. {markdown.escaped(text)}")
    return Markdown(markdown.bullets(items))


def report_page(run: PlantRun, publication: Publication) -> Metadata:
    """Writes the version's report, and gives the links to its files."""
    from n2o_pipeline.operations.report_files import write_outputs

    home = run.workspace.home
    paths = write_outputs(run.store, publication, home.reports(run.plant_id) / f"v{publication.version}")
    page: Metadata = {path.name: Url(link_to(home, path)) for path in paths}
    page["the whole plant"] = Url(addresses_of(run, publication).plant())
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
