"""Where an explanation starts: a year, a campaign or one hour."""

from datetime import UTC, datetime
from typing import Any

import pandas as pd

from n2o_pipeline.audit.derivation import Derivation, Node
from n2o_pipeline.audit.period import Period
from n2o_pipeline.audit.raw_lines import Sources
from n2o_pipeline.core.channels import CHANNELS, QUANTITIES
from n2o_pipeline.core.clock import HOUR
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.figures import Figure, number_text
from n2o_pipeline.core.tables import records
from n2o_pipeline.hourly.tables import VERDICT_MEANINGS
from n2o_pipeline.methodologies.crediting.annual import CREDITS
from n2o_pipeline.methodologies.installed import methodologies_of
from n2o_pipeline.pipeline.steps import HOURLY, LEDGER
from n2o_pipeline.plant.values import parse_moment
from n2o_pipeline.plant.yaml_file import did_you_mean
from n2o_pipeline.store.store import Publication

MOST_LINES = 100_000


def _group(label: str, children: list[Node], details: list[str] | None = None) -> Node:
    return {"kind": "group", "label": label, "details": details or [], "children": children}


class Explanation:
    def __init__(self, publication: Publication, depth: int | None = None) -> None:
        self.publication = publication
        self.figures = publication.figures
        self.methodologies = methodologies_of(publication.configuration)
        self.sources = Sources(publication.configuration, publication.tables)
        self.derivation = Derivation(self.figures, self.sources, depth)

    def _root(self, subject: str, children: list[Node]) -> Node:
        own = self.publication
        return {"plant": own.plant, "version": own.version} | _group(
            f"{own.plant}, version {own.version}: {subject}", children
        )

    def of_year(self, year: int) -> Node:
        symbols = {CREDITS.symbol, *(item.reporting.total.symbol for item in self.methodologies if item.reporting)}
        tops = [figure for figure in self.figures.values() if figure.symbol in symbols]
        of_year = [figure for figure in tops if figure.year == year]
        if not of_year:
            years = ", ".join(dict.fromkeys(str(figure.year) for figure in tops)) or "none"
            raise InputError(self.publication.plant, f"no credits are stored for {year}", f"The years are: {years}.")
        credits = sum(figure.number for figure in of_year if figure.symbol == CREDITS.symbol)
        trees = [self.derivation.tree(figure) for figure in of_year]
        return {"year": year, "credits": credits} | self._root(str(year), trees)

    def of_period(self, period: Period) -> Node:
        """The credits that a report or a seal of these days has."""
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
            remedy = f"{did_you_mean(name, list(campaigns))}These have figures: {', '.join(campaigns)}."
            raise InputError(self.publication.plant, f"no figure belongs to the campaign {name!r}", remedy)
        return self._root(f"campaign {name}", self._tops(campaigns[name], year))

    def _tops(self, figures: list[Figure], year: int | None) -> list[Node]:
        figures = [figure for figure in figures if year is None or figure.year in (None, year)]
        used = {key for figure in figures for key in figure.inputs}
        return [self.derivation.tree(figure) for figure in figures if figure.id not in used]

    def _hour_start(self, text: str) -> datetime:
        clock = self.publication.clock
        try:
            moment = parse_moment(text)
        except ValueError as error:
            raise InputError("--hour", str(error), "An offset may follow.") from None
        if not isinstance(moment, datetime):
            raise InputError("--hour", "the time of day is missing", f"Write it like '{moment} 14:00'.")
        if not moment.tzinfo and clock.start(moment) != clock.start(moment.replace(fold=1)):
            raise InputError("--hour", "the clocks change at this time", "Add the UTC offset, as in +01:00.")
        have, instant = self.publication.delivered, clock.start(moment)
        if not have.holds(instant):
            raise InputError(
                "--hour", "not delivered", f"The data run from {clock.text(have.start)} to {clock.text(have.end)}."
            )
        return (instant - (instant - have.start) % HOUR).astimezone(UTC)

    def of_hour(self, text: str) -> Node:
        hour, tables = self._hour_start(text), self.publication.tables
        (values,), (means,) = (records(tables[name].loc[hour:hour]) for name in (HOURLY, "hourly_means"))
        lineage, second = tables["lineage"].loc[hour:hour], int(hour.timestamp())
        readings = [_reading(name, means, values, rows) for name, rows in lineage.groupby("channel", sort=False)]
        state = [f"operating share {values['operating_share']:g} ({values['share_basis']})"]
        state += [f"production {number_text(values['production_t'])} t ({values['production_basis']})"]
        sources = self.sources.behind(((second, second + 3_600),), list(CHANNELS))
        children = [
            _group("Hourly values", [], readings + state + ["abatement off"] * values["abatement_off"])
            | {"values": values},
            _group("Raw lines and declarations", [self._with_text(node) for node in sources]),
        ]
        for row in records(tables[LEDGER].loc[hour:hour]) if LEDGER in tables else ():
            masses = ("baseline_t_n2o", "project_t_n2o", "ef_reg_kg_per_t", "gwp", "baseline_tco2e", "project_tco2e")
            details = [f"{key} = {number_text(row[key])}" for key in masses] + ["a value is substituted"] * row[
                "substituted"
            ]
            factors = self._tops(self._campaigns().get(row["campaign"], []), row["year"])
            children.append(_group(f"Ledger: {row['rule']}. {row['reason']}", factors, details) | {"ledger": row})
        return self._root(f"the hour from {self.publication.clock.text(hour)}", children)

    def _with_text(self, node: Node) -> Node:
        if node["kind"] != "raw lines":
            return node
        from n2o_pipeline.extracts.excerpt import excerpt

        own = self.publication
        (file,) = records(own.tables["files"].set_index("file").loc[[node["file"]]])
        path = own.store.archive.checked_path(node["sha256"], file["path"])
        first, last = node["lines"][0][0], min(node["lines"][-1][1], node["lines"][0][0] + MOST_LINES)
        for source, names in zip(own.configuration.sources, own.manifest["sources"], strict=True):
            if file["path"] in names and (lines := excerpt(path, file["path"], node["file"], source, first, last)):
                wanted = (number for start, end in node["lines"] for number in range(start, min(end, last) + 1))
                return node | {"text": [{"line": number, "text": lines[number]} for number in wanted]}
        return node


def _reading(channel: Any, means: dict[str, Any], values: dict[str, Any], lineage: pd.DataFrame) -> str:
    counts = ", ".join(f"{lineage[key].sum()} {key}" for key in VERDICT_MEANINGS if lineage[key].any())
    text = f"{channel}: mean {number_text(means[channel])}, coverage {means[f'{channel}_coverage']:.0%} ({counts})"
    if channel not in QUANTITIES:
        return text
    status = values[f"{channel}_status"]
    return f"{text}; " + (f"calibrated {number_text(values[channel])}" if status == "measured" else status)
