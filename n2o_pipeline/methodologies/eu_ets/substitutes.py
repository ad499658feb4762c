"""What stands in for a concentration or a flow that is not valid, in one report's part of a year. Article 45."""

from dataclasses import dataclass

import pandas as pd

from n2o_pipeline.core.channels import ABATEMENT_ON, ACID, MOISTURE, N2O
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.trace import Selection, Trace, substituted, used
from n2o_pipeline.methodologies.eu_ets import equations
from n2o_pipeline.methodologies.eu_ets import hours as which
from n2o_pipeline.methodologies.eu_ets.catalogue import DEVIATIONS, FINDINGS, symbols
from n2o_pipeline.methodologies.eu_ets.catalogue.config import ETSReport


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
        self, filled: Filled, lacking: pd.Series, *, sample: Selection, figures: symbols.Substitute, rule: str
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
        self, figures: symbols.Substitute, values: pd.Series, sample: Selection, *, replaced: Selection, ruling: str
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
