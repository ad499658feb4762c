"""The step that gives each hour of a report its concentration, flow and N2O."""

from dataclasses import dataclass

import pandas as pd

from n2o_pipeline.core import channels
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


def emission_hours(given: StepInputs[PlantConfig]) -> pd.DataFrame:
    plant = given.plant
    hourly = readings.valid_hourly(plant, given.tables)
    parts = []
    for report in reports_of(plant):
        _check_report(given, report)
        hours = report.span(plant.clock).of(hourly)
        hours = hours.assign(
            concentration=readings.dry_concentration_mg_nm3(plant, hours),
            flow=readings.dry_flow_nm3_h(plant, report, hours),
        )
        for year, of_year in by_year(hours):
            trace = symbols.year_trace(given.trace, report, year)
            parts.append(_rows_of_year(report, of_year, channels_of(plant, report), trace))
    return TABLES.hours.of_parts(parts)


def _check_report(given: StepInputs[PlantConfig], report: ETSReport) -> None:
    clock = given.plant.clock
    span = report.span(clock)
    if span.start < clock.year(FIRST_YEAR.count).start:
        message = f"The report from {report.start} starts before {FIRST_YEAR.count}, the first year of these rules."
        given.trace.block(FINDINGS["report_too_early"], message, span)
    if is_wet(given.plant) and given.table(HOURLY_MEANS)[channels.MOISTURE].isna().all():
        message = f"`tail_gas` says that the concentration is wet, and no source has {channels.MOISTURE}."
        given.trace.block(FINDINGS["not_dry"], message, span)


def _rows_of_year(report: ETSReport, hours: pd.DataFrame, names: tuple[str, ...], trace: Trace) -> pd.DataFrame:
    substitutes = Substitutes(report=report, hours=hours, channels=names, trace=trace)
    concentration = substitutes.concentrations()
    flow = substitutes.flows()
    counted = which.counts(hours)
    return hours[["year", "month", "operating", "production_t"]].assign(
        regime=NAME,
        report=report.name,
        counted=counted,
        substituted=counted & ~which.is_valid(hours),
        n2o_mg_nm3=concentration.values,
        concentration_rule=concentration.rules,
        flow_nm3_h=flow.values,
        flow_rule=flow.rules,
        reason=_reasons(hours, names),
        n2o_t=equations.emitted_t(concentration.values, flow.values).where(counted, 0.0),
    )


def _reasons(hours: pd.DataFrame, names: tuple[str, ...]) -> pd.Series:
    """For each hour, the channels that are not valid, each with the reason."""
    invalid = hours[~which.is_valid(hours)]
    texts = []
    for statuses in zip(*(invalid[f"{name}_status"].tolist() for name in names), strict=True):
        problems = [f"{name}: {status}" for name, status in zip(names, statuses, strict=True) if status != "measured"]
        texts.append(REASON_SEPARATOR.join(problems) or "oxygen or moisture: 100 % or more")
    return pd.Series(texts, invalid.index, dtype="str").reindex(hours.index, fill_value="")


@dataclass
class Filled:
    """One quantity in every hour that counts, and the rule that gave each value. Other hours have neither."""

    values: pd.Series
    rules: pd.Series

    @classmethod
    def of_valid(cls, values: pd.Series, counted: pd.Series) -> "Filled":
        rules = pd.Series("", values.index).mask(counted & values.notna(), which.VALID)
        return cls(values.where(counted), rules)

    def put(self, hours: pd.Series, value: float | pd.Series, rule: str) -> None:
        self.values = self.values.mask(hours, value)
        self.rules = self.rules.mask(hours, rule)


@dataclass(frozen=True, kw_only=True)
class Substitutes:
    report: ETSReport
    hours: pd.DataFrame
    channels: tuple[str, ...]
    """Those that the report reads."""
    trace: Trace

    def concentrations(self) -> Filled:
        hours = self.hours
        filled = Filled.of_valid(hours.concentration, which.counts(hours))
        lacking = which.lacks_concentration(hours)
        names = [name for name in self.channels if name in (N2O, MOISTURE)]
        self._fill_concentrations(
            filled,
            lacking & ~hours.abatement_off,
            sample=used("operating, with a valid concentration", which.concentration_sample(hours), *names),
            figures=symbols.CONCENTRATION,
            rule=which.FROM_ALL_HOURS,
        )
        self._fill_concentrations(
            filled,
            lacking & hours.abatement_off,
            sample=used("unabated, with a valid concentration", which.unabated_sample(hours), *names, ABATEMENT_ON),
            figures=symbols.UNABATED,
            rule=which.FROM_UNABATED_HOURS,
        )
        return filled

    def _fill_concentrations(
        self, filled: Filled, lacking: pd.Series, *, sample: Selection, figures: symbols.AboveMean, rule: str
    ) -> None:
        if not lacking.any():
            return
        ruling = "substitute_when_unabated"
        replaced = substituted("no valid concentration", lacking, *sample.channels)
        if sample.mask.sum() >= which.LEAST_SAMPLE:
            figure = self._above_mean(figures, self.hours.concentration, sample, replaced=replaced, ruling=ruling)
            filled.put(lacking, figure.number, rule)
            return
        declared_mg_nm3 = self.report.unabated_mg_nm3
        if declared_mg_nm3 is None:
            message = (
                f"{lacking.sum():,} operating hours of {self.trace.year} have no valid concentration. "
                f"A substitute needs two hours that are {sample.reason}, and there are {sample.mask.sum()}."
            )
            self.trace.block(FINDINGS["no_substitute_concentration"], message, lacking)
        setting = self.trace.setting("C_unabated", f"{self.report.key}.unabated_mg_nm3", declared_mg_nm3, "mg/Nm3")
        self.trace.record(
            figures.value, declared_mg_nm3, equation="C_unabated", inputs=[setting], hours=[replaced], rulings=[ruling]
        )
        filled.put(lacking, declared_mg_nm3, which.DECLARED)

    def flows(self) -> Filled:
        hours = self.hours
        filled = Filled.of_valid(hours.flow, which.counts(hours))
        names = [name for name in self.channels if name != N2O]

        producing = which.lacks_flow(hours) & which.produces(hours)
        if producing.any():
            in_sample = which.flow_sample(hours) & which.produces(hours)
            if not in_sample.any():
                self._block_for_flow(producing, "no hour has both production and a valid flow")
            ratio = self.trace.record(
                symbols.GAS_PER_ACID,
                hours.flow[in_sample].sum() / hours.production_t[in_sample].sum(),
                equation="sum of flow / sum of production",
                hours=[
                    used("producing, with a valid flow", in_sample, *names, ACID),
                    substituted("no valid flow", producing, *names, ACID),
                ],
                rulings=["flow_from_production"],
            )
            filled.put(producing, hours.production_t * ratio.number, which.FROM_PRODUCTION)

        idle = which.lacks_flow(hours) & ~which.produces(hours)
        if idle.any():
            sample = used("operating, with a valid flow", which.flow_sample(hours), *names)
            if sample.mask.sum() < which.LEAST_SAMPLE:
                self._block_for_flow(idle, "fewer than two operating hours have one")
            replaced = substituted("no valid flow, and no production", idle, *names, ACID)
            figure = self._above_mean(
                symbols.FLOW, hours.flow, sample, replaced=replaced, ruling="flow_from_production"
            )
            filled.put(idle, figure.number, which.FROM_ALL_HOURS)
        return filled

    def _block_for_flow(self, lacking: pd.Series, problem: str) -> None:
        message = f"{lacking.sum():,} operating hours of {self.trace.year} have no valid flow, and {problem}."
        never_valid = [name for name in self.channels if name != N2O and self.hours[name].isna().all()]
        if never_valid:
            message += f" With `flow: {self.report.flow}` it needs {', '.join(never_valid)}, of which no hour is valid."
        self.trace.block(FINDINGS["no_substitute_flow"], message, lacking)

    def _above_mean(
        self,
        figures: symbols.AboveMean,
        values: pd.Series,
        sample: Selection,
        *,
        replaced: Selection,
        ruling: str,
    ) -> Figure:
        trace = self.trace
        of_sample = values[sample.mask]
        mean = trace.record(figures.mean, of_sample.mean(), equation="mean of hours", hours=[sample])
        deviation = trace.record(
            figures.deviation, of_sample.std(), equation="sample standard deviation of hours", hours=[sample]
        )
        return trace.record(
            figures.value,
            equations.substitute(mean.number, deviation.number),
            equation=f"{mean.symbol} + deviations × {deviation.symbol}",
            inputs=[mean, deviation, trace.parameter(DEVIATIONS)],
            hours=[replaced],
            rulings=[ruling],
        )
