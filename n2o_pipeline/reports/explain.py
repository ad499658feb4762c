"""Where an explanation starts: a year, a campaign or one hour."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime, timedelta
from typing import Any

import pandas as pd

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.errors import InputError, counted
from n2o_pipeline.core.figures import Figure, number_text
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.evidence.published_version import PublishedVersion
from n2o_pipeline.hourly.measurement import signals_of
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.methodologies.crediting.annual import CREDITS
from n2o_pipeline.methodologies.installed import methodologies_of, reporting_parts
from n2o_pipeline.methodologies.reporting.part import year_scope
from n2o_pipeline.methodologies.scenario import changed, replaced
from n2o_pipeline.pipeline.steps import HOURLY, LEDGER
from n2o_pipeline.plant.yaml_file import did_you_mean
from n2o_pipeline.reports.corrections import ShownCorrection, corrections_during
from n2o_pipeline.reports.derivation import Derivation, Node
from n2o_pipeline.reports.hour import HourView, holds_hour, hour_named, hour_view, rows_at
from n2o_pipeline.reports.raw_files import excerpt_of, first_lines
from n2o_pipeline.reports.raw_lines import Sources
from n2o_pipeline.store.publication import Publication

MOST_LINES = 100_000
SECOND = timedelta(seconds=1)
_LEDGER_COLUMNS = ("baseline_t_n2o", "project_t_n2o", "ef_reg_kg_per_t", "gwp", "baseline_tco2e", "project_tco2e")


def _group(label: str, children: list[Node], details: list[str] | None = None) -> Node:
    return {"kind": "group", "label": label, "details": details or [], "children": children}


class Explanation:
    def __init__(self, publication: Publication, depth: int | None = None) -> None:
        self.publication = PublishedVersion.of(publication)
        self.figures = publication.figures
        self.methodologies = methodologies_of(publication.configuration)
        self.regimes = reporting_parts(self.methodologies)
        self.sources = Sources(publication.configuration, publication.tables)
        self.derivation = Derivation(self.figures, self.sources, depth)

    def _root(self, subject: str, children: list[Node]) -> Node:
        plant = self.publication.plant
        version = self.publication.version
        return {"plant": plant, "version": version} | _group(f"{plant}, version {version}: {subject}", children)

    def of_year(self, year: int) -> Node:
        outcome = self.publication.outcome
        all_emissions = outcome.get("emissions", [])
        credited = [figure for figure in self.figures.values() if figure.symbol == CREDITS.symbol]
        of_year = [figure for figure in credited if figure.year == year]
        emissions = [row for row in all_emissions if row["year"] == year]
        if not of_year and not emissions:
            stored = sorted({row["year"] for row in (*outcome["years"], *all_emissions)})
            subject = "credits or emissions" if self.regimes else "credits"
            remedy = f"The years are: {', '.join(map(str, stored)) or 'none'}."
            raise InputError(self.publication.plant, f"no {subject} are stored for {year}", remedy)
        totals: Node = {"year": year, "credits": sum(figure.number for figure in of_year)}
        if self.regimes:
            totals["emissions"] = emissions
        trees = [self.derivation.tree(figure) for figure in of_year]
        for row in emissions:
            trees += self._tops(self._figures_of_emissions(row), year)
        return totals | self._root(str(year), trees)

    def _figures_of_emissions(self, row: dict[str, Any]) -> list[Figure]:
        """Those of the year and the report that the row is in."""
        scope = year_scope(row["regime"], row["report"], row["year"])
        return [figure for figure in self.figures.values() if figure.kind == "derived" and figure.scope == scope]

    def of_period(self, period: Period) -> Node:
        """The credits that a report or a seal of these days has."""
        if not self.publication.configuration.crediting_periods:
            problem = "it earns no credits, and emissions are reported by the calendar year"
            raise InputError(self.publication.plant, problem, "Give a YEAR or --hour instead of --from and --to.")
        earned = self.publication.credits_in(period.span(self.publication.clock))
        derivation = Derivation(self.figures | earned.figures, self.sources, self.derivation.depth)
        totals = {"from": str(period.first_day), "to": str(period.last_day), "credits": earned.credits}
        return totals | self._root(str(period), [derivation.tree(earned.total)])

    def _campaigns(self) -> dict[str, list[Figure]]:
        """By name, the figures of each campaign and of whatever else a methodology records figures for."""
        plant = self.publication.configuration
        scopes: dict[str, set[str]] = {campaign.id: set() for campaign in plant.campaigns}
        for methodology in self.methodologies:
            for name, of_subject in methodology.report.subjects(plant).items():
                scopes.setdefault(name, set()).update(of_subject)
        derived = [figure for figure in self.figures.values() if figure.kind == "derived"]
        found = {}
        for name in sorted(scopes):
            in_scope = [figure for figure in derived if any(f"/{scope}/" in figure.id for scope in scopes[name])]
            # A historical campaign has no figures of its own, only those that cite it.
            figures = in_scope or [figure for figure in derived if f"plant.yaml: campaigns[{name}]" in figure.inputs]
            if figures:
                found[name] = figures
        return found

    def of_campaign(self, name: str, year: int | None) -> Node:
        campaigns = self._campaigns()
        if name not in campaigns:
            remedy = f"{did_you_mean(name, list(campaigns))}These have figures: {', '.join(campaigns) or 'none'}."
            raise InputError(self.publication.plant, f"no figure belongs to the campaign {name!r}", remedy)
        return self._root(f"campaign {name}", self._tops(campaigns[name], year))

    def _tops(self, figures: list[Figure], year: int | None) -> list[Node]:
        figures = [figure for figure in figures if year is None or figure.year in (None, year)]
        used = {key for figure in figures for key in figure.inputs}
        return [self.derivation.tree(figure) for figure in figures if figure.id not in used]

    def of_hour(self, text: str) -> Node:
        hour = hour_named(self.publication, text, "--hour")
        view = hour_view(self.publication, hour)
        children = [
            self._hourly_values(hour, view),
            *(self._correction(item, hour) for item in corrections_during(self.publication, Span(hour, hour + SECOND))),
            _group("Raw lines and declarations", [*map(self._with_text, view.raw_lines), *view.declarations]),
            *map(self._ledger_entry, rows_at(self.publication, LEDGER, hour)),
        ]
        for part in self.regimes.values():
            children += [
                self._emission_entry(row, hour) for row in rows_at(self.publication, part.tables.hours.name, hour)
            ]
        return self._root(f"the hour from {view.start}", children) | {"hour": asdict(view)}

    def of_hours(self, texts: Sequence[str]) -> Node:
        return self._root(counted(len(texts), "hour"), [self.of_hour(text) for text in texts])

    def _hourly_values(self, hour: datetime, view: HourView) -> Node:
        (values,) = rows_at(self.publication, HOURLY, hour)
        details = [f"{item.channel}: mean {number_text(item.mean)}; {item.status}" for item in view.channels]
        details += [stage.text for stage in view.operation]
        return _group("Hourly values", [], details) | {"values": values}

    def _correction(self, correction: ShownCorrection, hour: datetime) -> Node:
        plant = self.publication.configuration
        declared = correction.declared
        means = self.publication.tables[HOURLY_MEANS.name]
        without = changed(plant, corrections=replaced(plant.corrections, correction.index))
        before, after = (signals_of(one, means)[declared.channel].calibrated[hour] for one in (without, plant))
        change = f"{number_text(float(before))} became {number_text(float(after))} {CHANNELS[declared.channel].unit}"
        details = [
            "the hour has no value to correct" if pd.isna(before) else change,
            f"reason: {declared.reason}",
            f"reference: {declared.reference or 'none given'}",
            f"over all of its hours, {declared.start} to {declared.end}: {correction.effect}",
        ]
        if declared.origin:
            details.append(f"read from {declared.origin}")
        node = _group(f"Correction of {declared.channel}: {correction.formula}", [], details)
        return node | {"correction": declared.model_dump(mode="json") | {"tco2e": correction.tco2e}}

    def _ledger_entry(self, row: dict[str, Any]) -> Node:
        details = [f"{column} = {number_text(row[column])}" for column in _LEDGER_COLUMNS]
        if row["substituted"]:
            details.append("a value is substituted")
        factors = self._tops(self._campaigns().get(row["campaign"], []), row["year"])
        return _group(f"Ledger: {row['rule']}. {row['reason']}", factors, details) | {"ledger": row}

    def _emission_entry(self, row: dict[str, Any], hour: datetime) -> Node:
        details = [f"not valid: {row['reason']}"] if row["reason"] else []
        if not row["counted"]:
            return _group(f"{row['regime']}: the hour does not count", [], details) | {"emissions": row}
        details.append(f"n2o_mg_nm3 = {number_text(row['n2o_mg_nm3'])} ({row['concentration_rule']})")
        details.append(f"flow_nm3_h = {number_text(row['flow_nm3_h'])} ({row['flow_rule']})")
        # The year's own figures count the hour as substituted too, but do not stand in for its values.
        of_year = {quantity.symbol for quantity in self.regimes[row["regime"]].figures.values()}
        others = [figure for figure in self._figures_of_emissions(row) if figure.symbol not in of_year]
        substitutes = [self.derivation.tree(figure) for figure in others if _substitutes_in(figure, hour)]
        return _group(f"{row['regime']}: {number_text(row['n2o_t'])} t N2O", substitutes, details) | {"emissions": row}

    def _with_text(self, node: Node) -> Node:
        """With the lines themselves, from the archived file."""
        excerpt = excerpt_of(self.publication, node["file"], node["lines"], first_lines(node["lines"], MOST_LINES))
        lines = [line for line in (*excerpt.header, *excerpt.lines) if excerpt.is_cited(line)]
        text = [{"line": line.number, "text": line.text} for line in lines]
        return node | {"header": [{"line": line.number, "text": line.text} for line in excerpt.header], "text": text}


def _substitutes_in(figure: Figure, hour: datetime) -> bool:
    return any(holds_hour(group, hour.timestamp()) for group in figure.hours if group.use == "substituted")
