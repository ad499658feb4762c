"""The step that sums each report's hours to calendar years, and lists their gaps. Annex IV, section 16."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import ACID, OPERATING
from n2o_pipeline.core.clock import HOUR, Span
from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.tables import records
from n2o_pipeline.core.trace import Selection, Trace, left_out, substituted, used
from n2o_pipeline.core.units import KG_PER_T
from n2o_pipeline.hourly.local_time import by_year, delivered
from n2o_pipeline.hourly.quality import INSTRUMENTS
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.eu_ets import equations
from n2o_pipeline.methodologies.eu_ets import hours as which
from n2o_pipeline.methodologies.eu_ets.catalogue import (
    FINDINGS,
    GWP,
    LONGEST_UNTOLD_GAP,
    NAME,
    OXYGEN_IN_AIR,
    TABLES,
    VALID_COVERAGE,
    symbols,
)
from n2o_pipeline.methodologies.eu_ets.catalogue.config import ETSReport, channels_of, reports_of
from n2o_pipeline.methodologies.eu_ets.ledger import REASON_SEPARATOR
from n2o_pipeline.methodologies.step import StepInputs


def annual_emissions(given: StepInputs[PlantConfig]) -> list[pd.DataFrame]:
    plant = given.plant
    clock = plant.clock
    ledger = given.table(TABLES.hours)
    rows = []
    for report in reports_of(plant):
        span = report.span(clock)
        for year, hours in by_year(span.of(ledger)):
            to_come = Span(delivered(hours).end, (span & clock.year(year)).end)
            row = {"year": year, "regime": NAME, "report": report.name, "provisional": clock.hours_in(to_come) > 0}
            figures = _Year(plant, report, hours, symbols.year_trace(given.trace, report, year))
            rows.append(row | figures.results())
    # A calculation that only prices a change has no use for the gaps, of which there may be thousands.
    gaps = list_of_gaps(plant, ledger) if given.trace.detailed else TABLES.gaps.of_rows([])
    return [TABLES.years.of_rows(rows), gaps]


class _Year:
    """The figures of one report's part of a calendar year."""

    def __init__(self, plant: PlantConfig, report: ETSReport, hours: pd.DataFrame, trace: Trace) -> None:
        self.plant = plant
        self.report = report
        self.hours = hours
        self.trace = trace
        self.channels = channels_of(plant, report)

    def results(self) -> dict[str, Any]:
        trace = self.trace
        hours = self.hours
        valid_n2o = self._valid_n2o()
        substituted_n2o = self._substituted_n2o()
        n2o = trace.record(
            symbols.N2O_SUM,
            valid_n2o.number + substituted_n2o.number,
            equation="N2O_valid + N2O_subst",
            inputs=[valid_n2o, substituted_n2o],
        )
        reported = trace.record(
            symbols.N2O_REPORTED,
            equations.reported_n2o_t(n2o.number),
            equation="N2O_sum, rounded to three decimals",
            inputs=[n2o],
        )
        gwp = trace.parameter(GWP)
        co2e = trace.record(
            symbols.CO2E,
            equations.reported_co2e_t(reported.number, gwp.number),
            equation="N2O_y × GWP_ETS, rounded to whole tonnes",
            inputs=[reported, gwp],
        )

        operating = self._count(symbols.OPERATING_HOURS, used("operating", hours.operating, OPERATING))
        lacking = self._count(symbols.SUBSTITUTED_HOURS, substituted("not valid", hours.substituted, *self.channels))
        volume = self._sum(symbols.VOLUME, hours.flow_nm3_h, used("counted", hours.counted, *self.channels))
        production = self._sum(symbols.PRODUCTION, hours.production_t, used("operating", hours.operating, ACID))
        return {
            "n2o_t": reported.value,
            "co2e_t": co2e.value,
            "operating_hours": operating.value,
            "substituted_hours": lacking.value,
            "substituted_t_n2o": substituted_n2o.value,
            "mean_kg_per_h": self._mean(symbols.MEAN_MASS_FLOW, n2o, operating, scale=KG_PER_T),
            "mean_flow_nm3_h": self._mean(symbols.MEAN_FLOW, volume, operating),
            "mean_concentration_mg_nm3": self._mean(symbols.MEAN_CONCENTRATION, n2o, volume, scale=equations.MG_PER_T),
            "production_t": production.value,
        }

    def _valid_n2o(self) -> Figure:
        hours = self.hours
        valid = hours.counted & ~hours.substituted
        equation = "sum of concentration × flow / 10^9"
        if self.report.flow == "air_balance":
            equation += ", with flow = (primary air + secondary air + V_seal) × (1 - O2_air) / (1 - oxygen / 100)"
        rulings = ["stopped_hours_count"]
        if self.plant.quality_assurance or self.plant.instruments:
            rulings.append("late_goes_up")
        return self.trace.record(
            symbols.N2O_VALID,
            hours.n2o_t[valid].sum(),
            equation=equation,
            inputs=list(self._settings()),
            hours=[
                used("operating, with valid values", valid & hours.operating, *self.channels),
                used("not operating, but with valid values", valid & ~hours.operating, *self.channels),
                left_out("not operating, and no valid values", ~hours.counted, OPERATING),
            ],
            rulings=rulings,
        )

    def _settings(self) -> Iterator[Figure]:
        trace = self.trace
        report = self.report
        yield trace.setting("method", f"{report.key}.flow", report.flow)
        if report.flow == "air_balance":
            yield trace.setting("V_seal", f"{report.key}.seal_air_nm3_h", report.seal_air_nm3_h, "Nm3/h")
            yield trace.parameter(OXYGEN_IN_AIR)
        yield trace.parameter(VALID_COVERAGE)
        # The step that judges the instruments is skipped where a change is only priced.
        if trace.detailed:
            yield trace.top().cite(INSTRUMENTS)

    def _substituted_n2o(self) -> Figure:
        hours = self.hours
        trace = self.trace
        figure_ids = [trace.scope + quantity.symbol for quantity in symbols.SUBSTITUTES]
        return trace.record(
            symbols.N2O_SUBSTITUTED,
            hours.n2o_t[hours.substituted].sum(),
            equation="sum of concentration × flow / 10^9",
            inputs=[trace.upstream[figure_id] for figure_id in figure_ids if figure_id in trace.upstream],
            hours=self._by_substitute(),
            rulings=["gap_on_end"] if hours.substituted.any() else [],
        )

    def _by_substitute(self) -> Iterator[Selection]:
        hours = self.hours
        kinds = hours.loc[hours.substituted, ["concentration_rule", "flow_rule"]].drop_duplicates()
        for concentration_rule, flow_rule in zip(kinds.concentration_rule, kinds.flow_rule, strict=True):
            of_kind = (hours.concentration_rule == concentration_rule) & (hours.flow_rule == flow_rule)
            names = [*self.channels, ACID] if flow_rule == which.FROM_PRODUCTION else self.channels
            yield substituted(f"concentration: {concentration_rule}; flow: {flow_rule}", of_kind, *names)

    def _count(self, quantity: Quantity, selection: Selection) -> Figure:
        return self.trace.record(quantity, selection.mask.sum(), equation="count of hours", hours=[selection])

    def _sum(self, quantity: Quantity, values: pd.Series, selection: Selection) -> Figure:
        return self.trace.record(quantity, values[selection.mask].sum(), equation="sum of hours", hours=[selection])

    def _mean(self, quantity: Quantity, total: Figure, divisor: Figure, scale: float = 1) -> float | None:
        """There is none if the divisor is zero."""
        value = scale * total.number / divisor.number if divisor.number else None
        equation = f"{total.symbol} / {divisor.symbol}"
        if scale != 1:
            equation = f"{scale:,.0f} × {equation}"
        self.trace.record(quantity, value, equation=equation, inputs=[total, divisor])
        return value


def list_of_gaps(plant: PlantConfig, ledger: pd.DataFrame) -> pd.DataFrame:
    """A gap ends with a valid hour. It has a row for each year and report that it has substituted hours in."""
    if not ledger.substituted.any():
        return TABLES.gaps.of_rows([])
    starts = ledger.index.to_series()
    is_valid = ledger.counted & ~ledger.substituted
    # Nothing is known of the hours between two reports, so a gap does not go on through them.
    follows_a_break = starts.diff() > np.timedelta64(1, "h")
    hours = ledger.assign(gap=(is_valid | follows_a_break).cumsum(), start=starts, end=starts + HOUR)
    hours = hours[hours.substituted]
    of_gap = hours.groupby("gap")
    hours = hours.assign(whole_gap_hours=(of_gap.end.transform("max") - of_gap.start.transform("min")) // HOUR)
    pieces = hours.groupby(["gap", "year", "report"], sort=False).agg(
        start=("start", "min"),
        end=("end", "max"),
        reasons=("reason", list),
        substituted_hours=("n2o_t", "size"),
        substituted_t_n2o=("n2o_t", "sum"),
        whole_gap_hours=("whole_gap_hours", "first"),
    )

    clock = plant.clock
    faults = [(event.span(clock), event.reason) for event in plant.events if event.kind == "ams_fault" and event.reason]
    rows = []
    for piece in records(pieces.reset_index()):
        span = Span(piece["start"].to_pydatetime(), piece["end"].to_pydatetime())
        texts = {"start": clock.text(span.start), "end": clock.text(span.end)}
        rows.append(piece | texts | {"regime": NAME, "reason": _reason(piece["reasons"], span, faults)})
    return TABLES.gaps.of_rows(rows)


def _reason(of_hours: list[str], span: Span, faults: list[tuple[Span, str]]) -> str:
    """What the hourly table says, and then what the plant says of its faults."""
    reasons = [part for text in dict.fromkeys(of_hours) for part in text.split(REASON_SEPARATOR)]
    if any(reason.endswith("declared fault") for reason in reasons):
        reasons += [f"plant.yaml: {reason}" for of_fault, reason in faults if of_fault & span]
    return REASON_SEPARATOR.join(dict.fromkeys(reasons))


def warn_of_gaps(given: StepInputs[PlantConfig]) -> None:
    for gap in records(given.table(TABLES.gaps)):
        if gap["whole_gap_hours"] > LONGEST_UNTOLD_GAP.count:
            message = (
                f"A gap lasts {gap['whole_gap_hours']:,} hours on end. "
                f"In {gap['year']}, {gap['substituted_t_n2o']:,.3f} t N2O of it rest on substitutes."
            )
            span = Span(datetime.fromisoformat(gap["start"]), datetime.fromisoformat(gap["end"]))
            given.trace.flag(FINDINGS["long_gap"], message, span)
    for report in reports_of(given.plant):
        if report.flow == "measured":
            message = f"The report from {report.start} uses the measured flow, which needs the authority's approval."
            given.trace.flag(FINDINGS["flow_needs_approval"], message, report.span(given.plant.clock))
