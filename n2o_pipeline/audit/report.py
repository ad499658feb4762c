"""report.html: one self-contained, printable monitoring report."""

import base64
from importlib import metadata
from typing import Any

import jinja2
import pandas as pd
from matplotlib.axes import Axes

from n2o_pipeline.audit import charts
from n2o_pipeline.audit.period import Period, totals, vintages
from n2o_pipeline.audit.raw_lines import rows_in
from n2o_pipeline.audit.readings import worth_of_readings
from n2o_pipeline.core.channels import CHANNELS, N2O, N2O_PRIMARY, N2O_SECONDARY, QUANTITIES
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.hourly.tables import STATUSES
from n2o_pipeline.methodologies.parameters import RULINGS
from n2o_pipeline.methodologies.ranges import bounds_of
from n2o_pipeline.methodologies.tables import CAUSES
from n2o_pipeline.pipeline.outcome import records
from n2o_pipeline.pipeline.steps import HOURLY, LEDGER, RANGES
from n2o_pipeline.store.store import Publication

_EARNING_RULES = ("campaign_factors", "procedure_", "default_factor")
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
)
_TEMPLATES.filters["fixed"] = lambda value, places=0: "–" if pd.isna(value) else f"{value:,.{places}f}"
_TEMPLATES.filters["moment"] = lambda text: (text or "")[:16].replace("T", " ")


def _image(title: str, axes: Axes) -> dict[str, str]:
    return {"title": title, "png": base64.b64encode(charts.png(axes, dots_per_inch=130)).decode()}


class _Report:
    def __init__(self, publication: Publication, period: Period) -> None:
        self.publication, self.clock, self.span = publication, publication.clock, period.span(publication.clock)
        self.hours, self.ledger = (self.span.of(publication.tables[name]) for name in (HOURLY, LEDGER))
        self.vintages = vintages(publication.tables, self.span)
        self.figures = self._figures()

    def _figures(self) -> list[Figure]:
        """All that the credits of the period's years rest on, in the order of calculation."""
        everything, years = self.publication.figures, {row["year"] for row in self.vintages}
        waiting = [key for key, figure in everything.items() if figure.symbol == "credits" and figure.year in years]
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
            hour=lambda table: table.index.tz_convert(self.clock.zone)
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
        unearning = self.ledger.index[~self.ledger.rule.str.startswith(_EARNING_RULES)]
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
        steps = self.publication.tables["lost_credits"].groupby(["year", "position", "cause"]).tco2e.sum().reset_index()
        return [
            _image(f"The whole of {year}", charts.waterfall(dict(zip(own.cause.map(CAUSES), own.tco2e, strict=True))))
            for year, own in steps.groupby("year")
            if year in {row["year"] for row in self.vintages}
        ]

    def control_charts(self) -> list[dict[str, str]]:
        if (points := self.publication.tables.get("control_charts")) is None:
            return []
        groups = points.groupby(["channel", "point"], sort=False)
        return [_image(f"QAL3, {point} of {channel}", charts.control_chart(own)) for (channel, point), own in groups]

    def rulings(self) -> list[dict[str, str]]:
        cited = {name for figure in self.figures for name in figure.rulings}
        return [ruling for name, ruling in RULINGS.items() if name in cited or ruling["topic"] == "hourly"]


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
        total=totals(own.vintages),
        campaigns=records(campaigns),
        factor_charts=factors,
        hours_by_rule=records(by_rule.reset_index()),
        conditions=records(publication.tables["conditions"]),
        readings=worth_of_readings(publication, period),
        statuses=STATUSES,
        events=[event for event in plant.events if event.span(own.clock) & own.span],
        declared_campaigns=plant.campaigns,
        evidence_sha256=evidence_sha256,
        release=metadata.version("n2o-pipeline"),
    )
