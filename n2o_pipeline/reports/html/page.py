"""report.html: one self-contained, printable monitoring report."""

import base64
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure as Drawing

from n2o_pipeline import __version__
from n2o_pipeline.core.channels import CHANNELS, CONCENTRATIONS, N2O, instrument_name
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.errors import listed
from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.core.incidents import bears_on, blocking_in, days_text, stake_text, warnings_in
from n2o_pipeline.core.parameters import Ruling
from n2o_pipeline.core.tables import records
from n2o_pipeline.evidence.period import Period, days_of, period_of
from n2o_pipeline.hourly.calibration import tested_channels
from n2o_pipeline.hourly.tables import CONTROL_CHARTS, STATUSES
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import Methodology
from n2o_pipeline.methodologies.crediting.catalogue import tables as crediting_tables
from n2o_pipeline.methodologies.crediting.hours import inside
from n2o_pipeline.methodologies.crediting.part_of_year import Vintage, credits_of_span
from n2o_pipeline.methodologies.crediting.ranges import bounds_of
from n2o_pipeline.methodologies.reporting.part import year_scope
from n2o_pipeline.methodologies.reporting.statuses import with_reported_statuses
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.outcome import Row, outcome_of
from n2o_pipeline.pipeline.results import Check, figures_of, tables_of
from n2o_pipeline.pipeline.steps import HOURLY, LEDGER, RANGES
from n2o_pipeline.plant.model import Event
from n2o_pipeline.reports import charts, colours, figure_charts, wording
from n2o_pipeline.reports.corrections import ShownCorrection, corrections_of
from n2o_pipeline.reports.html import tables
from n2o_pipeline.reports.html.figures import LinkedFigures
from n2o_pipeline.reports.raw_lines import Sources
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.warehouse.gate import GATE, delivery_checks

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
)
_TEMPLATES.filters["fixed"] = lambda value, places=0: "–" if pd.isna(value) else f"{value:z,.{places}f}"
_TEMPLATES.filters["moment"] = lambda text: (text or "")[:16].replace("T", " ")
_TEMPLATES.filters["words"] = wording.in_words
_TEMPLATES.filters["meaning"] = wording.meaning_of
_TEMPLATES.filters["event"] = wording.event_name
_TEMPLATES.filters["days"] = days_text
_TEMPLATES.filters["stake"] = stake_text
_TEMPLATES.filters["base64"] = lambda content: base64.b64encode(content).decode()

Chart = tuple[str, bytes]
"""A title and a PNG file."""


def counted_period(publication: Publication) -> Period:
    """From the first to the last delivered day that is credited or reported. With none, all delivered days."""
    plant = publication.configuration
    clock = plant.clock
    spans = [item.span(clock) & publication.delivered for item in (*plant.crediting_periods, *plant.emission_reports)]
    spans = [span for span in spans if span]
    if not spans:
        return period_of(publication)
    return days_of(Span(min(span.start for span in spans), max(span.end for span in spans)), clock)


@dataclass(frozen=True)
class Today:
    credits: int | None
    """Those of the report's period. None if the plant would be blocked."""
    findings: list[FindingJson]
    """What blocks it, or else its warnings of kinds that the stored version does not have."""


class Report:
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
        self.campaigns = tables.campaign_totals(self.ledger, self.clock)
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
        days = days_of(span, self.clock)
        return f"{days.first_day:%m-%d} to {days.last_day:%m-%d}"

    def gaps(self) -> list[Row]:
        return [gap for gap in self.publication.outcome["emission_gaps"] if gap["year"] in self.years]

    @cached_property
    def today(self) -> Today | None:
        """What today's rules make of a version that other code calculated."""
        inputs = self.publication.archived_inputs()
        if inputs.manifest()["code_version"] == self.publication.manifest["code_version"]:
            return None
        results = Calculation(inputs).results()
        outcome = outcome_of(results, inputs)
        if outcome["status"] == "blocked":
            return Today(None, blocking_in(outcome["findings"]))
        credits = credits_of_span(tables_of(results.values()), figures_of(results.values()), self.span).credits
        stored_codes = {finding["code"] for finding in self.publication.outcome["findings"]}
        warnings = [item for item in warnings_in(outcome["findings"]) if bears_on(item, self.span, self.clock)]
        return Today(credits, [warning for warning in warnings if warning["code"] not in stored_codes])

    def vintage_anchor(self, vintage: Vintage, of_year: str, of_part: str | None) -> str | None:
        """Of the figure with one of these symbols. A part of a year has no figure for some of its values."""
        symbol = of_year if vintage["whole_year"] else of_part
        scope = f"{vintage['methodology']} from {vintage['crediting_period']}/{vintage['year']}"
        return self.figures.anchors.get(f"{scope}/{symbol}")

    def methodology_tables(self) -> list[tables.ShownTable]:
        """An earlier release may not have stored them all."""
        shown = []
        for methodology in self.methodologies:
            for spec in methodology.report.tables:
                if spec.name in self.tables:
                    shown.append(
                        tables.shown_table(spec, self.tables[spec.name], methodology, self.plant, self.figures)
                    )
        return shown

    def conditions(self) -> list[dict[str, Any]]:
        return records(self.tables[crediting_tables.CONDITIONS.name])

    @cached_property
    def baseline_spans(self) -> list[Span]:
        """The baseline campaigns and NDF windows, whose hours bear on the period from outside it."""
        spans = installed.measurement_for(self.methodologies).baseline_spans(self.plant)
        return [span for span in spans if span.start < self.span.start]

    def events(self) -> list[Event]:
        spans = [self.span, *self.baseline_spans]
        return [event for event in self.plant.events if any(event.span(self.clock) & span for span in spans)]

    def availability(self) -> dict[str, list[Row]]:
        """By the hours that each table is of."""
        hourly = self.tables[HOURLY]
        for part in self.regimes.values():
            hourly = with_reported_statuses(hourly, self.tables[part.tables.hours.name])
        by_title = {"this period": tables.availability(self.span.of(hourly), hourly)}
        if self.baseline_spans:
            by_title["the baseline before it"] = tables.availability(
                hourly[inside(self.baseline_spans, hourly)], hourly
            )
        return by_title

    def cross_checks(self) -> list[Check]:
        verdict = self.publication.results.get(GATE)
        return delivery_checks(verdict) if verdict else []

    def instrument_figures(self) -> list[Figure]:
        symbols = ("passed", "QAL3_signals", "weeks_outside", "late_hours")
        return [figure for figure in self.figures.all if figure.symbol in symbols and self._was_checked(figure)]

    def _was_checked(self, figure: Figure) -> bool:
        """With no test or no valid range, a count of zero would read as if the instrument were in order."""
        for instrument in self.plant.quality_assurance:
            if figure.scope != f"EN 14181 {instrument.channel}":
                continue
            if figure.symbol == "late_hours":
                return bool(instrument.tests)
            if figure.symbol == "weeks_outside":
                return any(test.pairs or test.valid_up_to for test in instrument.qal2)
        return True

    def untested_instruments(self) -> list[str]:
        needed = [name for methodology in self.methodologies for name in methodology.measurement.tested_channels]
        untested = [name for name in dict.fromkeys(needed) if name not in tested_channels(self.plant)]
        return [instrument_name(name) for name in untested if self.hours[name].notna().any()]

    def test_report(self, figure: Figure) -> str | None:
        """The number of the laboratory's report that a verdict is taken from."""
        inputs = [self.figures.by_id[figure_id] for figure_id in figure.inputs]
        return next((str(item.value) for item in inputs if item.symbol == "report" and item.value), None)

    def corrections(self) -> list[ShownCorrection]:
        return corrections_of(self.publication, self.span)

    def rulings(self) -> dict[str, Ruling]:
        cited = {name for figure in self.figures.all for name in figure.rulings}
        rulings = installed.all_rulings()
        return {name: ruling for name, ruling in rulings.items() if name in cited or ruling.topic == "hourly"}

    def waterfalls(self) -> Iterator[Chart]:
        labels = {name: cause.label for name, cause in crediting_tables.causes_of(self.parts).items()}
        lost_credits = self.tables[crediting_tables.LOST_CREDITS]
        steps = lost_credits.groupby(["year", "position", "cause"]).tco2e.sum().reset_index()
        for year in sorted({vintage["year"] for vintage in self.earned.vintages}):
            of_year = records(steps[steps.year == year])
            # An earlier release may have stored a cause that today's code no longer has.
            tonnes = {labels.get(step["cause"], step["cause"]): step["tco2e"] for step in of_year}
            yield f"The whole of {year}", charts.waterfall(tonnes)

    def factor_charts(self) -> Iterator[Chart]:
        if len(self.campaigns):
            yield "Factors by campaign or monitoring period", charts.campaign_factors(self.campaigns)

    def _figures_of(self, methodology: Methodology, quantities: Iterable[Quantity]) -> list[Figure]:
        symbols = {quantity.symbol for quantity in quantities}
        own = [figure for figure in self.publication.figures.values() if figure.id.startswith(methodology.name)]
        return [figure for figure in own if figure.symbol in symbols and figure.hours]

    def concentration_drawings(self, period: Period) -> Iterator[tuple[str, Drawing]]:
        hours = period.span(self.clock).of(self.tables[HOURLY])
        charted = [figure for item in self.methodologies for figure in self._figures_of(item, item.report.charted)]
        groups = [group for figure in self.publication.figures.values() for group in figure.hours]
        substitutes = [group for group in groups if group.use == "substituted"]
        for name in CONCENTRATIONS:
            if name == N2O or hours[name].notna().any():
                yield CHANNELS[name].meaning, figure_charts.overview_of(name, charted, substitutes, hours, self.clock)

    def range_drawings(self) -> Iterator[tuple[str, Drawing]]:
        for methodology in self.methodologies:
            for quantity in methodology.report.against_ranges:
                figures = [item for item in self._figures_of(methodology, [quantity]) if item.id in self.figures.by_id]
                if figures:
                    bounds = bounds_of(self.tables[RANGES], methodology.name)
                    names = listed(figure.scope.rpartition("/")[2] for figure in figures)
                    title = f"The burner against its permitted ranges, for {names}"
                    yield title, figure_charts.drawing_of(figures, self.tables[HOURLY], self.clock, bounds)

    def data_charts(self, period: Period) -> Iterator[Chart]:
        for title, drawing in (*self.concentration_drawings(period), *self.range_drawings()):
            yield title, charts.png_of(drawing)

    def control_charts(self) -> Iterator[Chart]:
        if CONTROL_CHARTS.name in self.tables:
            for (channel, point), points in self.tables[CONTROL_CHARTS.name].groupby(["channel", "point"], sort=False):
                yield f"The {point} checks of {instrument_name(str(channel))}", charts.control_chart(points)


def report_html(publication: Publication, period: Period | None, evidence_sha256: str) -> str:
    """With no period it shows the credited days. The archive and the charts of the data then have all days."""
    shown_period = period or counted_period(publication)
    report = Report(publication, shown_period)
    return _TEMPLATES.get_template("report.html").render(
        publication=publication,
        plant=publication.configuration,
        period=shown_period,
        archive_period=period or period_of(publication),
        report=report,
        figures=report.figures,
        findings=[item for item in publication.outcome["findings"] if bears_on(item, report.span, report.clock)],
        campaigns=records(report.campaigns),
        rulings=report.rulings(),
        hours_by_rule=tables.hours_by_rule(report.ledger),
        statuses=STATUSES,
        colours=colours,
        evidence_sha256=evidence_sha256,
        release=__version__,
    )
