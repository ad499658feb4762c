"""report.html: one self-contained, printable monitoring report."""

from datetime import timedelta
from functools import cached_property
from typing import Any

import jinja2
import pandas as pd

from n2o_pipeline import __version__
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.parameters import Ruling
from n2o_pipeline.core.tables import records
from n2o_pipeline.evidence.period import Period, period_of
from n2o_pipeline.hourly.tables import CONTROL_CHARTS, STATUSES
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.catalogue import tables as crediting_tables
from n2o_pipeline.methodologies.crediting.part_of_year import Vintage
from n2o_pipeline.methodologies.reporting.part import year_scope
from n2o_pipeline.pipeline.outcome import Row
from n2o_pipeline.pipeline.results import Check
from n2o_pipeline.pipeline.steps import HOURLY, LEDGER, RANGES
from n2o_pipeline.reports.html import charts as report_charts
from n2o_pipeline.reports.html import tables as report_tables
from n2o_pipeline.reports.html.figures import LinkedFigures
from n2o_pipeline.reports.raw_lines import Sources
from n2o_pipeline.review.reviewing import Review, review_of
from n2o_pipeline.store.store import Publication
from n2o_pipeline.warehouse.gate import GATE, delivery_checks

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
)
_TEMPLATES.filters["fixed"] = lambda value, places=0: "–" if pd.isna(value) else f"{value:z,.{places}f}"
_TEMPLATES.filters["moment"] = lambda text: (text or "")[:16].replace("T", " ")


def counted_period(publication: Publication) -> Period:
    """From the first to the last delivered day that is credited or reported. With none, all delivered days."""
    plant = publication.configuration
    clock = plant.clock
    spans = [item.span(clock) & publication.delivered for item in (*plant.crediting_periods, *plant.emission_reports)]
    spans = [span for span in spans if span]
    if not spans:
        return period_of(publication)
    first = min(span.start for span in spans)
    last = max(span.end for span in spans) - timedelta(seconds=1)
    return Period(clock.local(first).date(), clock.local(last).date())


class _Report:
    """What the templates ask for."""

    def __init__(self, publication: Publication, period: Period) -> None:
        self.publication = publication
        self.plant = publication.configuration
        self.tables = publication.tables
        self.clock = publication.clock
        self.span = period.span(self.clock)
        self.methodologies = installed.methodologies_of(self.plant)
        self.parts = installed.crediting_parts(self.methodologies)
        self.hours = self.span.of(self.tables[HOURLY])
        no_ledger = crediting_tables.ledger_table(self.parts).of_parts([])
        self.ledger = self.span.of(self.tables.get(LEDGER, no_ledger))
        self.earned = publication.credits_in(self.span)
        self.campaigns = report_tables.campaign_totals(self.ledger, self.clock)
        self.regimes = installed.reporting_parts(self.methodologies)
        self.years = self.clock.years(self.span)
        self.emissions = [row for row in publication.outcome.get("emissions", ()) if row["year"] in self.years]
        roots = []
        for row in self.emissions:
            for column in self.regimes[row["regime"]].figures:
                roots.append(publication.figures[self._emission_figure_id(row, column)])
        if self.parts:
            roots.append(self.earned.total)
        self.figures = LinkedFigures(publication.figures | self.earned.figures, roots, Sources(self.plant, self.tables))

    def _emission_figure_id(self, row: Row, column: str) -> str:
        quantity = self.regimes[row["regime"]].figures[column]
        return f"{year_scope(row['regime'], row['report'], row['year'])}/{quantity.symbol}"

    def emission_anchor(self, row: Row, column: str) -> str | None:
        if column not in self.regimes[row["regime"]].figures:
            return None
        return self.figures.anchors.get(self._emission_figure_id(row, column))

    def reported_days(self, row: Row) -> str:
        """The delivered part of the row's year that lies in its report."""
        report = next(item for item in self.plant.emission_reports if item.name == row["report"])
        span = report.span(self.clock) & self.clock.year(row["year"]) & self.publication.delivered
        last = span.end - timedelta(seconds=1)
        return f"{self.clock.local(span.start):%m-%d} to {self.clock.local(last):%m-%d}"

    def gaps(self) -> list[Row]:
        return [gap for gap in self.publication.outcome["emission_gaps"] if gap["year"] in self.years]

    @cached_property
    def review(self) -> Review:
        """By today's code, which may give an earlier release's inputs other credits, or block them."""
        return review_of(self.publication.archived_inputs(), self.publication.results.values(), self.span)

    def vintage_anchor(self, vintage: Vintage, of_year: str, of_part: str | None) -> str | None:
        """Of the figure with one of these symbols. A part of a year has no figure for some of its values."""
        symbol = of_year if vintage["whole_year"] else of_part
        scope = f"{vintage['methodology']} from {vintage['crediting_period']}/{vintage['year']}"
        return self.figures.anchors.get(f"{scope}/{symbol}")

    def methodology_tables(self) -> list[report_tables.ShownTable]:
        """An earlier release may not have stored them all."""
        shown = []
        for methodology in self.methodologies:
            for spec in methodology.report.tables:
                if spec.name in self.tables:
                    shown.append(
                        report_tables.shown_table(spec, self.tables[spec.name], methodology, self.plant, self.figures)
                    )
        return shown

    def conditions(self) -> list[dict[str, Any]]:
        return records(self.tables[crediting_tables.CONDITIONS.name])

    def events(self) -> list[Any]:
        return [event for event in self.plant.events if event.span(self.clock) & self.span]

    def availability(self) -> list[dict[str, Any]]:
        return report_tables.availability(self.hours, self.tables[HOURLY])

    def hours_by_rule(self) -> list[dict[str, Any]]:
        return report_tables.hours_by_rule(self.ledger)

    def cross_checks(self) -> list[Check]:
        verdict = self.publication.results.get(GATE)
        return delivery_checks(verdict) if verdict else []

    def instrument_figures(self) -> list[Figure]:
        symbols = ("passed", "QAL3_signals", "weeks_outside", "late_hours")
        return [figure for figure in self.figures.all if figure.symbol in symbols]

    def rulings(self) -> dict[str, Ruling]:
        cited = {name for figure in self.figures.all for name in figure.rulings}
        rulings = installed.all_rulings()
        return {name: ruling for name, ruling in rulings.items() if name in cited or ruling.topic == "hourly"}

    def waterfalls(self) -> list[report_charts.Image]:
        years = {vintage["year"] for vintage in self.earned.vintages}
        return report_charts.waterfalls(self.tables[crediting_tables.LOST_CREDITS], self.parts, years)

    def factor_charts(self) -> list[report_charts.Image]:
        return report_charts.factors(self.campaigns)

    def data_charts(self, period: Period) -> list[report_charts.Image]:
        hours = period.span(self.clock).of(self.tables[HOURLY])
        earning = [name for name, rule in crediting_tables.rules_of(self.parts).items() if rule.earns]
        unearning = self.ledger.index[~self.ledger.rule.isin(earning)]
        images = report_charts.concentrations(hours, self.figures.all, unearning, self.clock)
        if RANGES in self.tables:
            images += report_charts.against_ranges(hours, self.tables[RANGES], self.clock)
        return images

    def control_charts(self) -> list[report_charts.Image]:
        if CONTROL_CHARTS.name not in self.tables:
            return []
        return report_charts.control_charts(self.tables[CONTROL_CHARTS.name])


def report_html(publication: Publication, period: Period | None, evidence_sha256: str) -> str:
    """With no period it shows the credited days. The archive and the charts of the data then have all days."""
    shown_period = period or counted_period(publication)
    report = _Report(publication, shown_period)
    return _TEMPLATES.get_template("report.html").render(
        publication=publication,
        plant=publication.configuration,
        period=shown_period,
        archive_period=period or period_of(publication),
        report=report,
        figures=report.figures,
        findings=publication.outcome["findings"],
        emission_codes={code for item in report.methodologies if item.reporting for code in item.findings},
        all_credits=sum(year["credits"] for year in publication.outcome["years"]),
        campaigns=records(report.campaigns),
        rulings=report.rulings(),
        statuses=STATUSES,
        evidence_sha256=evidence_sha256,
        release=__version__,
    )
