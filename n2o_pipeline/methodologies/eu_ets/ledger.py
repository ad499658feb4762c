"""The step that gives each hour of a report its concentration, flow and N2O, with the substitutes of Article 45."""

from dataclasses import dataclass, replace

import pandas as pd

from n2o_pipeline.core.channels import ABATEMENT_ON, ACID, MOISTURE, N2O
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.trace import Selection, Trace, substituted, used
from n2o_pipeline.hourly.local_time import by_year
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.eu_ets import equations, readings
from n2o_pipeline.methodologies.eu_ets import hours as which
from n2o_pipeline.methodologies.eu_ets.catalogue import DEVIATIONS, FINDINGS, FIRST_YEAR, NAME, TABLES, symbols
from n2o_pipeline.methodologies.eu_ets.catalogue.config import ETSReport, channels_of, is_wet, reports_of
from n2o_pipeline.methodologies.step import StepInputs

REASON_SEPARATOR = "; "


@dataclass(frozen=True)
class Substitution:
    """What stands in for a value in some hours of one report's part of a year."""

    lacking: pd.Series
    sample: pd.Series
    rule: str
    value: float | None = None
    """None if no hour needs it, or if the sample is too small."""
    mean: float | None = None
    deviation: float | None = None


def _above_mean(values: pd.Series, lacking: pd.Series, sample: pd.Series, rule: str) -> Substitution:
    if not lacking.any() or sample.sum() < which.LEAST_SAMPLE:
        return Substitution(lacking, sample, rule)
    mean = values[sample].mean()
    deviation = values[sample].std()
    return Substitution(lacking, sample, rule, equations.substitute(mean, deviation), mean, deviation)


def concentration_substitutes(report: ETSReport, hours: pd.DataFrame) -> list[Substitution]:
    """For hours with abatement on, and for those with it off. Too small a sample gives way to the declared value."""
    lacking = which.lacks_concentration(hours)
    off = hours.abatement_off
    usual = _above_mean(hours.concentration, lacking & ~off, which.concentration_sample(hours), which.FROM_ALL_HOURS)
    unabated = _above_mean(hours.concentration, lacking & off, which.unabated_sample(hours), which.FROM_UNABATED_HOURS)
    return [
        replace(item, rule=which.DECLARED, value=report.unabated_mg_nm3) if item.value is None else item
        for item in (usual, unabated)
    ]


def flow_substitutes(hours: pd.DataFrame) -> list[Substitution]:
    """For hours with production, the tail gas of a tonne of acid. For the others, a flow."""
    lacking = which.lacks_flow(hours)
    sample = which.flow_sample(hours)
    produces = which.produces(hours)
    producing = Substitution(lacking & produces, sample & produces, which.FROM_PRODUCTION)
    if producing.lacking.any() and producing.sample.any():
        nm3_per_t = hours.flow[producing.sample].sum() / hours.production_t[producing.sample].sum()
        producing = replace(producing, value=nm3_per_t)
    return [producing, _above_mean(hours.flow, lacking & ~produces, sample, which.FROM_ALL_HOURS)]


def _filled(hours: pd.DataFrame, column: str, substitutes: list[Substitution]) -> tuple[pd.Series, pd.Series]:
    """One quantity in every hour that counts, and the rule that gave each value. Other hours have neither."""
    values = hours[column].where(hours.counted)
    rules = pd.Series("", hours.index).mask(values.notna(), which.VALID)
    for item in substitutes:
        if item.value is not None and item.lacking.any():
            value = hours.production_t * item.value if item.rule == which.FROM_PRODUCTION else item.value
            values = values.mask(item.lacking, value)
            rules = rules.mask(item.lacking, item.rule)
    return values, rules


def with_emissions(hours: pd.DataFrame, concentrations: list[Substitution], flows: list[Substitution]) -> pd.DataFrame:
    concentration_mg_nm3, concentration_rule = _filled(hours, "concentration", concentrations)
    flow_nm3_h, flow_rule = _filled(hours, "flow", flows)
    return hours[["year", "month", "operating", "production_t", "counted"]].assign(
        substituted=hours.counted & ~which.is_valid(hours),
        n2o_mg_nm3=concentration_mg_nm3,
        concentration_rule=concentration_rule,
        flow_nm3_h=flow_nm3_h,
        flow_rule=flow_rule,
        n2o_t=equations.emitted_t(concentration_mg_nm3, flow_nm3_h).where(hours.counted, 0.0),
    )


def emission_hours(given: StepInputs[PlantConfig]) -> pd.DataFrame:
    plant = given.plant
    hourly = readings.valid_hourly(plant, given.tables)
    parts = []
    for report in reports_of(plant):
        _check_report(given, report)
        names = channels_of(plant, report)
        hours = report.span(plant.clock).of(hourly)
        hours = hours.assign(
            concentration=readings.dry_concentration_mg_nm3(plant, hours),
            flow=readings.dry_flow_nm3_h(plant, report, hours),
            counted=which.counts,
        )
        for year, of_year in by_year(hours):
            concentrations = concentration_substitutes(report, of_year)
            flows = flow_substitutes(of_year)
            rows = with_emissions(of_year, concentrations, flows)
            parts.append(rows.assign(regime=NAME, report=report.name, reason=_reasons(of_year, names)))

            trace = symbols.year_trace(given.trace, report, year)
            _record_concentrations(trace, report, names, *concentrations)
            _record_flows(trace, report, of_year[[name for name in names if name != N2O]], *flows)
    return TABLES.hours.of_parts(parts)


def _check_report(given: StepInputs[PlantConfig], report: ETSReport) -> None:
    clock = given.plant.clock
    span = report.span(clock)
    if span.start < clock.year(FIRST_YEAR.count).start:
        message = f"The report from {report.start} starts before {FIRST_YEAR.count}, the first year of these rules."
        given.trace.block(FINDINGS["report_too_early"], message, span)
    if is_wet(given.plant) and given.table(HOURLY_MEANS)[MOISTURE].isna().all():
        message = f"`tail_gas` says that the concentration is wet, and no source has {MOISTURE}."
        given.trace.block(FINDINGS["not_dry"], message, span)


def _reasons(hours: pd.DataFrame, names: tuple[str, ...]) -> pd.Series:
    """For each hour, the channels that are not valid, each with the reason."""
    invalid = hours[~which.is_valid(hours)]
    texts = []
    for statuses in zip(*(invalid[f"{name}_status"].tolist() for name in names), strict=True):
        problems = [f"{name}: {status}" for name, status in zip(names, statuses, strict=True) if status != "measured"]
        texts.append(REASON_SEPARATOR.join(problems) or "oxygen or moisture: 100 % or more")
    return pd.Series(texts, invalid.index, dtype="str").reindex(hours.index, fill_value="")


def _record_concentrations(
    trace: Trace, report: ETSReport, names: tuple[str, ...], usual: Substitution, unabated: Substitution
) -> None:
    """A substitute that is needed and cannot be made blocks the plant."""
    read = [name for name in names if name in (N2O, MOISTURE)]
    of_all = used("operating, with a valid concentration", usual.sample, *read)
    of_unabated = used("unabated, with a valid concentration", unabated.sample, *read, ABATEMENT_ON)
    for item, quantities, sample in ((usual, symbols.CONCENTRATION, of_all), (unabated, symbols.UNABATED, of_unabated)):
        if not item.lacking.any():
            continue
        if item.value is None:
            message = (
                f"{item.lacking.sum():,} operating hours of {trace.year} have no valid concentration. "
                f"A substitute needs two hours that are {sample.reason}, and there are {item.sample.sum()}."
            )
            trace.block(FINDINGS["no_substitute_concentration"], message, item.lacking)
        if item.rule == which.DECLARED:
            equation = "C_unabated"
            inputs = [trace.setting("C_unabated", f"{report.key}.unabated_mg_nm3", item.value, "mg/Nm3")]
        else:
            equation, inputs = _record_sample(trace, quantities, item, sample)
        hours = [substituted("no valid concentration", item.lacking, *sample.channels)]
        rulings = ["substitute_when_unabated"]
        trace.record(quantities.value, item.value, equation=equation, inputs=inputs, hours=hours, rulings=rulings)


def _record_flows(
    trace: Trace, report: ETSReport, read: pd.DataFrame, producing: Substitution, idle: Substitution
) -> None:
    """`read` has the channels that the flow is made from. Here too, a substitute that cannot be made blocks."""
    names = list(read.columns)
    rulings = ["flow_from_production"]
    if producing.lacking.any():
        if producing.value is None:
            _block_for_flow(trace, report, read, producing, "no hour has both production and a valid flow")
        hours = [
            used("producing, with a valid flow", producing.sample, *names, ACID),
            substituted("no valid flow", producing.lacking, *names, ACID),
        ]
        equation = "sum of flow / sum of production"
        trace.record(symbols.GAS_PER_ACID, producing.value, equation=equation, hours=hours, rulings=rulings)
    if idle.lacking.any():
        if idle.value is None:
            _block_for_flow(trace, report, read, idle, "fewer than two operating hours have one")
        sample = used("operating, with a valid flow", idle.sample, *names)
        equation, inputs = _record_sample(trace, symbols.FLOW, idle, sample)
        hours = [substituted("no valid flow, and no production", idle.lacking, *names, ACID)]
        trace.record(symbols.FLOW.value, idle.value, equation=equation, inputs=inputs, hours=hours, rulings=rulings)


def _block_for_flow(trace: Trace, report: ETSReport, read: pd.DataFrame, item: Substitution, problem: str) -> None:
    message = f"{item.lacking.sum():,} operating hours of {trace.year} have no valid flow, and {problem}."
    never_valid = [name for name in read.columns if read[name].isna().all()]
    if never_valid:
        message += f" With `flow: {report.flow}` it needs {', '.join(never_valid)}, of which no hour is valid."
    trace.block(FINDINGS["no_substitute_flow"], message, item.lacking)


def _record_sample(
    trace: Trace, quantities: symbols.AboveMean, item: Substitution, sample: Selection
) -> tuple[str, list[Figure]]:
    """Records its mean and standard deviation, and gives the substitute's equation and inputs."""
    mean = trace.record(quantities.mean, item.mean, equation="mean of hours", hours=[sample])
    equation = "sample standard deviation of hours"
    deviation = trace.record(quantities.deviation, item.deviation, equation=equation, hours=[sample])
    return f"{mean.symbol} + deviations × {deviation.symbol}", [mean, deviation, trace.parameter(DEVIATIONS)]
