"""One hour, from its raw lines to its share of the credits, as plain data for the terminal, the pages and a sheet."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from operator import itemgetter
from typing import Any

from n2o_pipeline.core import units
from n2o_pipeline.core.channels import CHANNELS, N2O, STACK_FLOW
from n2o_pipeline.core.clock import HOUR, Span
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.figures import Figure, HourGroup, number_text
from n2o_pipeline.core.tables import records
from n2o_pipeline.hourly.tables import HOURLY, HOURLY_MEANS, LINEAGE, UNUSED_READINGS
from n2o_pipeline.methodologies.base import HourEquation, Methodology
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER, rules_of
from n2o_pipeline.methodologies.installed import crediting_parts, methodologies_of
from n2o_pipeline.methodologies.reporting.part import year_scope
from n2o_pipeline.plant.values import parse_moment
from n2o_pipeline.reports.hour_arithmetic import Operand, WorkedValue, against_limit, worked_out
from n2o_pipeline.reports.hour_readings import ChannelHour, HourReadings, Row, Stage
from n2o_pipeline.reports.raw_lines import Sources, with_supersession
from n2o_pipeline.reports.wording import in_words, meaning_of
from n2o_pipeline.store.publication import Publication

_SHARE_BASES = {
    "shutdown event": "a declared stop",
    "operating channel": "the running signal",
    "production or ammonia": "production or the ammonia flow",
    "seen to run": "production or the ammonia flow",
    "assumed": "nothing, so this is assumed",
}
_PRODUCTION_BASES = {
    "not operating": "None, since the plant did not run.",
    "meter": "By the acid meter.",
    "log": "The hour's share of its day in the production log.",
    "no figure": "There is no figure, so none is counted.",
}


@dataclass(frozen=True)
class HourResult:
    """What a methodology or a regime made of the hour."""

    methodology: str
    campaign: str
    rule: str
    """In words."""
    steps: list[WorkedValue]
    """The last is the result."""


@dataclass(frozen=True)
class FigureUse:
    id: str
    symbol: str
    meaning: str
    scope: str
    use: str
    reason: str


@dataclass(frozen=True)
class HourView:
    start: str
    """ISO 8601, with the offset."""
    raw_lines: list[dict[str, Any]]
    declarations: list[dict[str, Any]]
    channels: list[ChannelHour]
    operation: list[Stage]
    production_t: float
    credit: HourResult | None
    emissions: list[HourResult]
    figures: list[FigureUse]
    """Those that used the hour, left it out, or put a substitute in its place."""


def hour_named(publication: Publication, text: str, where: str) -> datetime:
    """The start of the delivered hour that holds a local time. `where` names the text in a message."""
    clock = publication.clock
    try:
        moment = parse_moment(text)
    except ValueError as error:
        raise InputError(where, str(error), "An offset may follow.") from None
    if not isinstance(moment, datetime):
        raise InputError(where, "the time of day is missing", f"Write it like '{moment} 14:00'.")
    if not moment.tzinfo and clock.start(moment) != clock.start(moment.replace(fold=1)):
        raise InputError(where, "the clocks change at this time", "Add the UTC offset, as in +01:00.")
    have = publication.delivered
    instant = clock.start(moment)
    if not have.holds(instant):
        raise InputError(
            where, "not delivered", f"The data run from {clock.text(have.start)} to {clock.text(have.end)}."
        )
    return (instant - (instant - have.start) % HOUR).astimezone(UTC)


def rows_at(publication: Publication, table_name: str, hour: datetime) -> list[Row]:
    if table_name not in publication.tables:
        return []
    return records(Span(hour, hour + HOUR).of(publication.tables[table_name]))


def holds_hour(group: HourGroup, start_s: float) -> bool:
    place = bisect_right(group.intervals, start_s, key=itemgetter(0))
    return place > 0 and start_s < group.intervals[place - 1][1]


class _Hour:
    def __init__(self, publication: Publication, hour: datetime) -> None:
        self.publication = publication
        self.plant = publication.configuration
        self.methodologies = {methodology.name: methodology for methodology in methodologies_of(self.plant)}
        self.hour = hour
        self.values = next(iter(self._rows(HOURLY)), {})

    def _rows(self, table_name: str) -> list[Row]:
        return rows_at(self.publication, table_name, self.hour)

    def view(self) -> HourView:
        start_s = int(self.hour.timestamp())
        behind = Sources(self.plant, self.publication.tables).behind(((start_s, start_s + 3_600),), list(CHANNELS))
        lineage = self._rows("lineage")
        return HourView(
            start=self.plant.clock.text(self.hour),
            raw_lines=[with_supersession(node, self.plant, lineage) for node in behind if node["kind"] == "raw lines"],
            declarations=[node for node in behind if node["kind"] != "raw lines"],
            channels=self._channels(),
            operation=list(self._operation()),
            production_t=self.values["production_t"],
            credit=next(map(self._credit, self._rows(LEDGER)), None),
            emissions=list(self._emissions()),
            figures=list(self._figures()),
        )

    def _channels(self) -> list[ChannelHour]:
        lineage = self._rows(LINEAGE.name)
        delivered_in = {}
        for source, names in zip(self.plant.sources, self.publication.manifest["sources"], strict=True):
            for row in lineage:
                unit = source.mapping(row["channel"]).unit
                if unit and (row["file"] in names or row["file"].partition("!")[0] in names):
                    delivered_in[row["channel"]] = unit
        means = next(iter(self._rows(HOURLY_MEANS.name)), {})
        set_aside = self._rows(UNUSED_READINGS.name)
        readings = HourReadings(self.plant, self.hour, means, self.values, lineage, set_aside, delivered_in)
        return readings.of_channels({N2O, STACK_FLOW} if self.plant.tail_gas.needs_conversion else {N2O})

    def _operation(self) -> Iterator[Stage]:
        values = self.values
        share = values.get("operating_share", float(values["operating"]))
        ran = {0: "The plant stood", 1: "The plant ran all hour"}.get(share, f"The plant ran {share:.0%} of the hour")
        basis = _SHARE_BASES.get(values.get("share_basis", ""))
        yield Stage("Operation", f"{ran}, judged by {basis}." if basis else f"{ran}.")
        text = (
            f"{number_text(values['production_t'])} t. {_PRODUCTION_BASES.get(values.get('production_basis', ''), '')}"
        )
        if error := values.get("late_production_error"):
            text += f" It is moved by {100 * error:+.3g} %, since a certificate was not current."
        yield Stage("Production", text.strip(), values["production_t"])
        if values.get("abatement_off"):
            yield Stage("Abatement", "It was off for all or a part of the hour.")

    def _operands(self, methodology: Methodology, own: list[Figure]) -> dict[str, Operand]:
        """The hour's values, the figures of its campaign or year, and those that these are calculated from."""
        everything = self.publication.figures
        cited = [everything[key] for figure in own for key in figure.inputs if key in everything]
        numbers = [figure for figure in (*cited, *own) if isinstance(figure.value, int | float)]
        operands = {figure.symbol: Operand.of(figure) for figure in numbers}
        stand_ins = methodology.measurement.stand_ins(self.plant)
        for name, channel in CHANNELS.items():
            value = self.values.get(stand_ins.get(name, name))
            if value is not None:
                operands[name] = Operand(_in_a_sentence(channel.meaning), value, channel.unit)
        operands["production"] = Operand("production", self.values["production_t"], "t")
        operands["nh3_density"] = Operand("ammonia's density", units.NH3_KG_PER_NM3, "kg/Nm3")
        return operands

    def _figures_in(self, scopes: set[str]) -> list[Figure]:
        starts = tuple(scopes)
        # Most ids fail the first test, which is by far the quicker.
        near = [figure for key, figure in self.publication.figures.items() if key.startswith(starts)]
        return [figure for figure in near if figure.scope in scopes]

    def _credit(self, row: Row) -> HourResult:
        methodology = self.methodologies[row["methodology"]]
        period_scope = f"{row['methodology']} from {row['crediting_period']}"
        scopes = methodology.report.subjects(self.plant).get(row["campaign"], ())
        in_scope = {f"{period_scope}/{year}{scope}" for scope in scopes for year in ("", f"{row['year']}/")}
        operands = self._operands(methodology, self._figures_in(in_scope))
        if any("credited_production" in equation.text for equation in methodology.report.hour_equations):
            operands["credited_production"] = Operand("production of its credited hours", self._credited_t(row), "t")
        if row["ef_reg_kg_per_t"] is not None:
            operands["limit"] = Operand("the regulation's limit", row["ef_reg_kg_per_t"], "kg/t")

        def in_n2o(name: str, column: str) -> WorkedValue:
            equations = _equations(methodology, column, row["rule"]) if row[column] else []
            return worked_out(name, row[column], "t N2O", equations, operands)

        gwp = number_text(row["gwp"])
        baseline = in_n2o("Baseline", "baseline_t_n2o")
        project = in_n2o("Project emissions", "project_t_n2o")
        equation = "(baseline - project emissions) × warming potential"
        worked = f"({number_text(baseline.value)} - {number_text(project.value)}) × {gwp}"
        if row["fuel_t_co2"]:
            equation += " - CO2 from fuel"
            worked += f" - {number_text(row['fuel_t_co2'])}"
        share_tco2e = row["baseline_tco2e"] - row["project_tco2e"]
        if (factor := self._capacity_factor(row)) != 1:
            share_tco2e *= factor
            equation = f"({equation}) × the year's share within capacity"
            worked = f"({worked}) × {number_text(factor)}"
        steps = []
        for test in methodology.report.hour_limits:
            for tested in self._rows(test.table) if test.rule == row["rule"] else ():
                steps += against_limit(test, tested[test.column], operands)
        steps += [
            baseline,
            project,
            WorkedValue("Baseline in CO2e", row["baseline_tco2e"], "tCO2e"),
            WorkedValue("Project emissions in CO2e", row["project_tco2e"], "tCO2e"),
            WorkedValue("Share of the credits", share_tco2e, "tCO2e", equation, worked),
        ]
        rule = in_words(row["reason"])
        if row["substituted"]:
            rule += f" A missing value is replaced by {methodology.report.substitute}."
        return HourResult(row["methodology"], row["campaign"], rule, steps)

    def _capacity_factor(self, row: Row) -> float:
        key = (row["year"], row["crediting_period"])
        years = [year for year in self.publication.outcome["years"] if (year["year"], year["crediting_period"]) == key]
        return years[0]["capacity_factor"]

    def _credited_t(self, row: Row) -> float:
        """In the hours of the same year and campaign that earn."""
        earning = [
            name for name, rule in rules_of(crediting_parts(list(self.methodologies.values()))).items() if rule.earns
        ]
        hours = self.plant.clock.year(row["year"]).of(self.publication.tables[LEDGER])
        is_alike = (hours.campaign == row["campaign"]) & (hours.crediting_period == row["crediting_period"])
        return float(hours.production_t[is_alike & hours.rule.isin(earning)].sum())

    def _emissions(self) -> Iterator[HourResult]:
        for methodology in self.methodologies.values():
            for row in self._rows(methodology.reporting.tables.hours.name) if methodology.reporting else ():
                yield self._emission(methodology, row)

    def _emission(self, methodology: Methodology, row: Row) -> HourResult:
        name = row["regime"].replace("_", " ")
        why = f" Not valid: {in_words(row['reason'])}." if row["reason"] else ""
        if not row["counted"]:
            return HourResult(name, "", f"The hour does not count.{why}", [WorkedValue("N2O emitted", 0.0, "t N2O")])
        scope = year_scope(row["regime"], row["report"], row["year"])
        operands = self._operands(methodology, self._figures_in({scope}))
        steps = []
        for column, channel, rule in (
            (N2O, N2O, row["concentration_rule"]),
            ("flow_nm3_h", STACK_FLOW, row["flow_rule"]),
        ):
            label = f"{CHANNELS[channel].meaning} ({rule})"
            equations = _equations(methodology, column, rule)
            steps.append(worked_out(label, row[column], CHANNELS[channel].unit, equations, operands))
        worked = f"{number_text(row[N2O])} × {number_text(row['flow_nm3_h'])} × 1e-9"
        steps.append(WorkedValue("N2O emitted", row["n2o_t"], "t N2O", "concentration × flow × 1e-9", worked))
        return HourResult(
            name, "", f"The hour counts{', with a substitute' if row['substituted'] else ''}.{why}", steps
        )

    def _figures(self) -> Iterable[FigureUse]:
        start_s = self.hour.timestamp()
        for figure in self.publication.figures.values():
            for group in figure.hours:
                if holds_hour(group, start_s):
                    scope = in_words(figure.scope.rpartition("/")[2])
                    yield FigureUse(
                        figure.id, figure.symbol, meaning_of(figure), scope, group.use, in_words(group.reason)
                    )


def _in_a_sentence(meaning: str) -> str:
    if meaning[0].isdigit():
        return "ammonia-to-air ratio"
    return meaning if meaning.startswith("N2O") else meaning[0].lower() + meaning[1:].removesuffix(", dry")


def _equations(methodology: Methodology, column: str, rule: str) -> list[HourEquation]:
    return [item for item in methodology.report.hour_equations if item.column == column and rule in item.rules]


def hour_view(publication: Publication, hour: datetime) -> HourView:
    """The hour is one that `hour_named` gave."""
    return _Hour(publication, hour).view()
