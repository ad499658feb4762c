"""report.html: one self-contained, printable monitoring report."""

import base64
from importlib import metadata
from typing import Any

import jinja2
import pandas as pd
from matplotlib.axes import Axes

from n2o_pipeline.audit import charts
from n2o_pipeline.audit.other_readings import worth_of_readings
from n2o_pipeline.audit.period import Period, totals
from n2o_pipeline.audit.raw_lines import rows_in
from n2o_pipeline.core.channels import CHANNELS, N2O, N2O_PRIMARY, N2O_SECONDARY, QUANTITIES
from n2o_pipeline.core.figures import Figure, number_text
from n2o_pipeline.core.parameters import Ruling
from n2o_pipeline.core.tables import records
from n2o_pipeline.hourly.tables import STATUSES
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting import tables as crediting_tables
from n2o_pipeline.methodologies.crediting.ranges import bounds_of
from n2o_pipeline.pipeline.steps import HOURLY, LEDGER, RANGES
from n2o_pipeline.store.store import Publication

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
)
_TEMPLATES.filters["fixed"] = lambda value, places=0: "–" if pd.isna(value) else f"{value:,.{places}f}"
_TEMPLATES.filters["moment"] = lambda text: (text or "")[:16].replace("T", " ")


def _image(title: str, axes: Axes) -> dict[str, str]:
    return {"title": title, "png": base64.b64encode(charts.png(axes, dots_per_inch=130)).decode()}


class _Report:
    def __init__(self, publication: Publication, period: Period) -> None:
        self.publication = publication
        self.clock = publication.clock
        self.span = period.span(publication.clock)
        self.methodologies = installed.methodologies_of(publication.configuration)
        self.parts = installed.crediting_parts(self.methodologies)
        self.hours = self.span.of(publication.tables[HOURLY])
        no_ledger = crediting_tables.ledger_table(self.parts).of_parts([])
        self.ledger = self.span.of(publication.tables.get(LEDGER, no_ledger))
        self.earned = publication.credits_in(self.span)
        self.vintages = self.earned.vintages
        self.figures = self._figures()

    def _figures(self) -> list[Figure]:
        """All that the period's credits and reported emissions rest on, in the order of calculation."""
        everything = self.publication.figures | self.earned.figures
        totals = {methodology.reporting.total.symbol for methodology in self.methodologies if methodology.reporting}
        years = self.clock.years(self.span)
        waiting = [key for key, figure in everything.items() if figure.symbol in totals and figure.year in years]
        if self.parts:
            waiting.append(self.earned.total.id)
        needed: set[str] = set()
        while waiting:
            if (key := waiting.pop()) not in needed:
                needed.add(key)
                waiting += everything[key].inputs
        return [figure for key, figure in everything.items() if key in needed]

    def calculation(self) -> dict[str, list[Figure]]:
        by_scope: dict[str, list[Figure]] = {}
        for figure in self.figures:
            if figure.kind == "derived" and figure.equation:
                by_scope.setdefault(figure.scope.replace("/", " › ") or "The plant", []).append(figure)
        return by_scope

    def campaigns(self) -> pd.DataFrame:
        rows = self.ledger[self.ledger.campaign != ""].assign(
            hour=lambda table: pd.DatetimeIndex(table.index).tz_convert(self.clock.zone)
        )
        groups = rows.groupby(["crediting_period", "campaign"], sort=False)
        table = groups[["operating", "substituted", "production_t", "baseline_t_n2o", "project_t_n2o"]].sum()
        tonnes = table.production_t.where(table.production_t > 0)
        return table.assign(
            first_day=groups.hour.min().dt.date,
            last_day=groups.hour.max().dt.date,
            baseline_kg_per_t=1000 * table.baseline_t_n2o / tonnes,
            project_kg_per_t=1000 * table.project_t_n2o / tonnes,
        ).reset_index()

    def availability(self) -> list[dict[str, Any]]:
        operating, whole = self.hours[self.hours.operating], self.publication.tables[HOURLY]
        return [
            {"channel": CHANNELS[name], "hours": [int((operating[f"{name}_status"] == s).sum()) for s in STATUSES]}
            for name in QUANTITIES
            if len(operating) and (whole[f"{name}_status"] != "no valid reading").any()
        ]

    def _marked(self, use: str, channel: str) -> pd.Series:
        groups = [
            g for f in self.figures for g in f.hours if g.use == use and (use == "substituted" or channel in g.channels)
        ]
        hours = rows_in(self.hours[[]], tuple(pair for group in groups for pair in group.intervals)).index
        return pd.Series(self.hours.index.isin(hours), self.hours.index)

    def concentration_charts(self) -> list[dict[str, str]]:
        earning = [name for name, rule in crediting_tables.rules_of(self.parts).items() if rule.earns]
        unearning = self.ledger.index[~self.ledger.rule.isin(earning)]
        return [
            _image(
                CHANNELS[name].meaning,
                charts.concentration(
                    self.hours,
                    name,
                    self._marked("left out", name) | self.hours.index.isin(unearning),
                    self._marked("substituted", name),
                    self.clock,
                ),
            )
            for name in (N2O, N2O_PRIMARY, N2O_SECONDARY)
            if self.hours[name].notna().any() or name == N2O
        ]

    def range_charts(self) -> list[dict[str, str]]:
        if RANGES not in self.publication.results:
            return []
        ranges = self.publication.tables[RANGES]
        return [
            _image(
                f"{CHANNELS[name].meaning}, against the range of {methodology}",
                charts.against_range(self.hours, name, bounds, self.clock),
            )
            for methodology in ranges.methodology.unique()
            for name, bounds in bounds_of(ranges, methodology).items()
            if self.hours[name].notna().any()
        ]

    def waterfalls(self) -> list[dict[str, str]]:
        if not self.parts:
            return []
        labels = {name: cause.label for name, cause in crediting_tables.causes_of(self.parts).items()}
        steps = self.publication.tables["lost_credits"].groupby(["year", "position", "cause"]).tco2e.sum().reset_index()
        return [
            _image(f"The whole of {year!s}", charts.waterfall(dict(zip(own.cause.map(labels), own.tco2e, strict=True))))
            for year, own in steps.groupby("year")
            if year in {row["year"] for row in self.vintages}
        ]

    def control_charts(self) -> list[dict[str, str]]:
        if (points := self.publication.tables.get("control_charts")) is None:
            return []
        groups = points.groupby(["channel", "point"], sort=False)
        return [_image(f"QAL3, {point} of {channel}", charts.control_chart(own)) for (channel, point), own in groups]

    def rulings(self) -> list[Ruling]:
        cited = {name for figure in self.figures for name in figure.rulings}
        return [ruling for name, ruling in installed.all_rulings().items() if name in cited or ruling.topic == "hourly"]

    def methodology_tables(self) -> list[dict[str, Any]]:
        """Those that the methodologies show whole. An earlier release may not have stored them all."""
        shown = []
        for spec in (spec for methodology in self.methodologies for spec in methodology.report.tables):
            if spec.name in self.publication.tables:
                rows = records(self.publication.tables[spec.name])
                cells = [[number_text(row.get(column.name)) for column in spec.columns] for row in rows]
                shown.append({"spec": spec, "rows": cells})
        return shown


def report_html(publication: Publication, period: Period, evidence_sha256: str) -> str:
    own, plant = _Report(publication, period), publication.configuration
    campaigns = own.campaigns()
    factors = (
        [_image("Factors by campaign or monitoring period", charts.campaign_factors(campaigns))]
        if len(campaigns)
        else []
    )
    by_rule = own.ledger.groupby(["year", "rule", "reason"]).agg(hours=("rule", "size"), tonnes=("production_t", "sum"))
    return _TEMPLATES.get_template("report.html").render(
        publication=publication,
        plant=plant,
        period=period,
        own=own,
        total=totals(own.earned),
        campaigns=records(campaigns),
        factor_charts=factors,
        hours_by_rule=records(by_rule.reset_index()),
        conditions=records(publication.tables["conditions"]) if own.parts else [],
        readings=worth_of_readings(publication, period),
        statuses=STATUSES,
        events=[event for event in plant.events if event.span(own.clock) & own.span],
        declared_campaigns=plant.campaigns,
        evidence_sha256=evidence_sha256,
        release=metadata.version("n2o-pipeline"),
    )
