"""The step that sums each report's hours to calendar years (Annex IV, section 16), and lists their gaps."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import ACID, OPERATING
from n2o_pipeline.core.clock import HOUR, Span
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.tables import records
from n2o_pipeline.core.trace import Selection, Trace, left_out, substituted, used
from n2o_pipeline.core.units import KG_PER_T
from n2o_pipeline.hourly.local_time import by_year, delivered
from n2o_pipeline.hourly.quality import INSTRUMENTS
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.eu_ets import catalogue, equations
from n2o_pipeline.methodologies.eu_ets import hours as which
from n2o_pipeline.methodologies.eu_ets.catalogue import FINDINGS, GWP, NAME, TABLES, symbols
from n2o_pipeline.methodologies.eu_ets.catalogue.config import ETSReport, channels_of, reports_of
from n2o_pipeline.methodologies.eu_ets.ledger import REASON_SEPARATOR
from n2o_pipeline.methodologies.step import StepInputs

_SUM_OF_HOURS = "sum of concentration × flow / 10^9"


@dataclass(frozen=True)
class YearEmissions:
    """Those of one report's part of a calendar year. A mean is None if its divisor is zero."""

    valid_t_n2o: float
    substituted_t_n2o: float
    unrounded_t_n2o: float
    n2o_t: float
    co2e_t: int
    operating_hours: int
    substituted_hours: int
    volume_nm3: float
    production_t: float
    mean_kg_per_h: float | None
    mean_flow_nm3_h: float | None
    mean_concentration_mg_nm3: float | None


def emissions_of_year(hours: pd.DataFrame) -> YearEmissions:
    valid_t = hours.n2o_t[hours.counted & ~hours.substituted].sum()
    substituted_t = hours.n2o_t[hours.substituted].sum()
    total_t = valid_t + substituted_t
    reported_t = equations.reported_n2o_t(total_t)
    operating_hours = int(hours.operating.sum())
    volume_nm3 = hours.flow_nm3_h[hours.counted].sum()
    return YearEmissions(
        valid_t_n2o=valid_t,
        substituted_t_n2o=substituted_t,
        unrounded_t_n2o=total_t,
        n2o_t=reported_t,
        co2e_t=equations.reported_co2e_t(reported_t, GWP.value()),
        operating_hours=operating_hours,
        substituted_hours=int(hours.substituted.sum()),
        volume_nm3=volume_nm3,
        production_t=hours.production_t[hours.operating].sum(),
        mean_kg_per_h=KG_PER_T * total_t / operating_hours if operating_hours else None,
        mean_flow_nm3_h=volume_nm3 / operating_hours if operating_hours else None,
        mean_concentration_mg_nm3=equations.MG_PER_T * total_t / volume_nm3 if volume_nm3 else None,
    )


def annual_emissions(given: StepInputs[PlantConfig]) -> list[pd.DataFrame]:
    clock = given.plant.clock
    rows = []
    years = []
    for report in reports_of(given.plant):
        span = report.span(clock)
        for year, hours in by_year(span.of(given.table(TABLES.hours))):
            emissions = emissions_of_year(hours)
            to_come = Span(delivered(hours).end, (span & clock.year(year)).end)
            row = {"year": year, "regime": NAME, "report": report.name, "provisional": clock.hours_in(to_come) > 0}
            rows.append(row | vars(emissions))
            years.append((report, year, hours, emissions))
    return [TABLES.years.of_rows(rows), _record_years_and_gaps(given, years)]


def _record_years_and_gaps(
    given: StepInputs[PlantConfig], years: list[tuple[ETSReport, int, pd.DataFrame, YearEmissions]]
) -> pd.DataFrame:
    """Gives the gaps, of which there may be thousands. A calculation that only prices a change needs none of this."""
    if not given.trace.detailed:
        return TABLES.gaps.of_rows([])
    for report, year, hours, emissions in years:
        _record_year(symbols.year_trace(given.trace, report, year), given.plant, report, hours, emissions)
    return list_of_gaps(given.plant, given.table(TABLES.hours))


def _record_year(trace: Trace, plant: PlantConfig, report: ETSReport, hours: pd.DataFrame, year: YearEmissions) -> None:
    names = channels_of(plant, report)
    valid = _record_valid(trace, plant, report, hours, year.valid_t_n2o)
    figure_ids = [trace.scope + quantity.symbol for quantity in symbols.SUBSTITUTES]
    from_substitutes = trace.record(
        symbols.N2O_SUBSTITUTED,
        year.substituted_t_n2o,
        equation=_SUM_OF_HOURS,
        inputs=[trace.upstream[figure_id] for figure_id in figure_ids if figure_id in trace.upstream],
        hours=_by_substitute(hours, names),
        rulings=["gap_on_end"] if year.substituted_hours else [],
    )
    inputs = [valid, from_substitutes]
    n2o = trace.record(symbols.N2O_SUM, year.unrounded_t_n2o, equation="N2O_valid + N2O_subst", inputs=inputs)
    reported = trace.record(
        symbols.N2O_REPORTED, year.n2o_t, equation="N2O_sum, rounded to three decimals", inputs=[n2o]
    )
    inputs = [reported, trace.parameter(GWP)]
    trace.record(symbols.CO2E, year.co2e_t, equation="N2O_y × GWP_ETS, rounded to whole tonnes", inputs=inputs)

    running = [used("operating", hours.operating, OPERATING)]
    operating = trace.record(symbols.OPERATING_HOURS, year.operating_hours, equation="count of hours", hours=running)
    not_valid = [substituted("not valid", hours.substituted, *names)]
    trace.record(symbols.SUBSTITUTED_HOURS, year.substituted_hours, equation="count of hours", hours=not_valid)
    counted = [used("counted", hours.counted, *names)]
    volume = trace.record(symbols.VOLUME, year.volume_nm3, equation="sum of hours", hours=counted)
    producing = [used("operating", hours.operating, ACID)]
    trace.record(symbols.PRODUCTION, year.production_t, equation="sum of hours", hours=producing)

    trace.record(symbols.MEAN_MASS_FLOW, year.mean_kg_per_h, equation="1,000 × N2O_sum / h_op", inputs=[n2o, operating])
    trace.record(symbols.MEAN_FLOW, year.mean_flow_nm3_h, equation="V_y / h_op", inputs=[volume, operating])
    equation = "1,000,000,000 × N2O_sum / V_y"
    trace.record(symbols.MEAN_CONCENTRATION, year.mean_concentration_mg_nm3, equation=equation, inputs=[n2o, volume])


def _record_valid(trace: Trace, plant: PlantConfig, report: ETSReport, hours: pd.DataFrame, n2o_t: float) -> Figure:
    equation = _SUM_OF_HOURS
    inputs = [trace.setting("method", f"{report.key}.flow", report.flow)]
    if report.flow == "air_balance":
        equation += ", with flow = (primary air + secondary air + V_seal) × (1 - O2_air) / (1 - oxygen / 100)"
        inputs.append(trace.setting("V_seal", f"{report.key}.seal_air_nm3_h", report.seal_air_nm3_h, "Nm3/h"))
        inputs.append(trace.parameter(catalogue.OXYGEN_IN_AIR))
    inputs += [trace.parameter(catalogue.VALID_COVERAGE), trace.top().cite(INSTRUMENTS)]
    rulings = ["stopped_hours_count"]
    if plant.quality_assurance or plant.instruments:
        rulings.append("late_goes_up")
    names = channels_of(plant, report)
    valid = hours.counted & ~hours.substituted
    selections = [
        used("operating, with valid values", valid & hours.operating, *names),
        used("not operating, but with valid values", valid & ~hours.operating, *names),
        left_out("not operating, and no valid values", ~hours.counted, OPERATING),
    ]
    return trace.record(symbols.N2O_VALID, n2o_t, equation=equation, inputs=inputs, hours=selections, rulings=rulings)


def _by_substitute(hours: pd.DataFrame, names: tuple[str, ...]) -> Iterator[Selection]:
    kinds = hours.loc[hours.substituted, ["concentration_rule", "flow_rule"]].drop_duplicates()
    for concentration_rule, flow_rule in zip(kinds.concentration_rule, kinds.flow_rule, strict=True):
        of_kind = (hours.concentration_rule == concentration_rule) & (hours.flow_rule == flow_rule)
        read = (*names, ACID) if flow_rule == which.FROM_PRODUCTION else names
        yield substituted(f"concentration: {concentration_rule}; flow: {flow_rule}", of_kind, *read)


def list_of_gaps(plant: PlantConfig, ledger: pd.DataFrame) -> pd.DataFrame:
    """Article 45. A gap ends with a valid hour, and has a row for each year and report in which it has substitutes."""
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
    explained = [event for event in plant.events if event.kind == "ams_fault" and event.reason]
    faults = [(event.span(clock), f"{event.origin or 'plant.yaml'}: {event.reason}") for event in explained]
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
        reasons += [reason for of_fault, reason in faults if of_fault & span]
    return REASON_SEPARATOR.join(dict.fromkeys(reasons))


def warn_of_gaps(given: StepInputs[PlantConfig]) -> None:
    for gap in records(given.table(TABLES.gaps)):
        if gap["whole_gap_hours"] > catalogue.LONGEST_UNTOLD_GAP.count:
            message = (
                f"A gap lasts {gap['whole_gap_hours']:,} hours on end. "
                f"In {gap['year']}, {gap['substituted_t_n2o']:,.3f} t N2O of it come from substitutes."
            )
            span = Span(datetime.fromisoformat(gap["start"]), datetime.fromisoformat(gap["end"]))
            given.trace.flag(FINDINGS["long_gap"], message, span)
    for report in reports_of(given.plant):
        if report.flow == "measured":
            message = f"The report from {report.start} uses the measured flow, which needs the authority's approval."
            given.trace.flag(FINDINGS["flow_needs_approval"], message, report.span(given.plant.clock))
