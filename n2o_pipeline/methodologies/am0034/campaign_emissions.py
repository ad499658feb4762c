"""PE_n, the emissions of one project campaign. Eq. 3."""

from dataclasses import dataclass

import pandas as pd

from n2o_pipeline.core.channels import ABATEMENT_ON, N2O, OPERATING, STACK_FLOW
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.trace import Trace, left_out, used
from n2o_pipeline.hourly.assumptions import assumed
from n2o_pipeline.methodologies.am0034 import equations, symbols
from n2o_pipeline.methodologies.am0034 import hours as which
from n2o_pipeline.methodologies.am0034.statistics import TrimmedMean, trimmed_mean
from n2o_pipeline.methodologies.crediting.figures import substitution_hours
from n2o_pipeline.methodologies.crediting.hours import TAIL_GAS, is_steady


def with_steady(hourly: pd.DataFrame) -> pd.DataFrame:
    """Adds the column `steady`, which needs the hours on either side of a campaign too."""
    return hourly.assign(steady=is_steady(hourly.operating))


@dataclass(frozen=True)
class Substitute:
    """What each downtime hour adds."""

    mass_t: float
    hours: pd.Series
    """Those that it was taken from."""
    concentration_mg_nm3: float | None = None
    """Given if the mass is that of this concentration at the campaign's mean flow."""


@dataclass(frozen=True)
class CampaignEmissions:
    sample: pd.Series
    downtime: pd.Series
    unabated: pd.Series
    flow: TrimmedMean
    concentration: TrimmedMean
    substitute: Substitute
    unabated_t: float

    @property
    def sample_t(self) -> float:
        if not self.sample.any():
            return 0.0
        return equations.emissions_t(self.flow.value, self.concentration.value, self.sample.sum())

    @property
    def total_t(self) -> float:
        return self.sample_t + self.downtime.sum() * self.substitute.mass_t + self.unabated_t


def campaign_emissions(hours: pd.DataFrame, downtime_reading: str) -> CampaignEmissions:
    """From all of the campaign's delivered hours. At least one must be measured."""
    sample = which.project_sample(hours)
    unabated = which.is_unabated(hours)
    mass_t = equations.emissions_t(hours[STACK_FLOW], hours[N2O], 1).where(hours.operating)
    trim = not assumed(hours, which.UNTRIMMED).any()
    flow = trimmed_mean(hours[STACK_FLOW][sample], trim)
    return CampaignEmissions(
        sample=sample,
        downtime=which.is_project_downtime(hours),
        unabated=unabated,
        flow=flow,
        concentration=trimmed_mean(hours[N2O][sample], trim),
        substitute=_substitute(hours, mass_t, flow, downtime_reading),
        unabated_t=mass_t[unabated].sum(),
    )


def _substitute(hours: pd.DataFrame, mass_t: pd.Series, flow: TrimmedMean, reading: str) -> Substitute:
    """The highest hourly mass. Another reading falls back on that if it has no hours to go by."""
    sample = which.project_sample(hours)
    if reading == "highest_concentration" and sample.any():
        concentrations = hours[N2O].where(hours.operating)
        highest = concentrations.max()
        return Substitute(equations.emissions_t(flow.value, highest, 1), concentrations == highest, highest)
    if reading == "highest_steady_mass" and (sample & hours.steady).any():
        mass_t = mass_t.where(sample & hours.steady)
    return Substitute(mass_t.max(), mass_t == mass_t.max())


def record_emissions(
    trace: Trace, hours: pd.DataFrame, emissions: CampaignEmissions, *, dates: Figure, downtime_reading: str
) -> Figure:
    terms = []
    inputs = []
    if emissions.sample.any():
        terms.append("VSG × NCSG × OH × 1e-9")
        inputs += _record_sample(trace, hours, emissions, dates)
    if emissions.downtime.any():
        terms.append("OH_down × M_max")
        count = trace.record(
            symbols.OH_DOWN,
            emissions.downtime.sum(),
            equation="count of hours",
            inputs=[dates],
            hours=substitution_hours(hours, emissions.downtime, TAIL_GAS),
        )
        inputs += [count, _record_substitute(trace, emissions.substitute, downtime_reading)]
    if emissions.unabated.any():
        terms.append("PE_off")
        unabated = trace.record(
            symbols.PE_OFF,
            emissions.unabated_t,
            equation="sum of flow × concentration × 1e-9",
            inputs=[dates],
            hours=[used("abatement off", emissions.unabated, *TAIL_GAS)],
            rulings=["abatement_off_untrimmed"],
        )
        inputs.append(unabated)
    return trace.record(symbols.PE_N, emissions.total_t, equation=" + ".join(terms), inputs=inputs)


def _record_sample(trace: Trace, hours: pd.DataFrame, emissions: CampaignEmissions, dates: Figure) -> list[Figure]:
    excluded = [
        left_out("not operating", ~hours.operating, OPERATING),
        left_out("downtime", emissions.downtime, *TAIL_GAS),
        left_out("abatement off", emissions.unabated, ABATEMENT_ON),
    ]
    flow = symbols.record_mean(trace, symbols.VSG, emissions.flow, inputs=[dates], excluded=excluded)
    concentration = symbols.record_mean(trace, symbols.NCSG, emissions.concentration, inputs=[dates], excluded=excluded)
    count = trace.record(
        symbols.OH,
        emissions.sample.sum(),
        equation="count of hours",
        inputs=[dates],
        hours=[used("operating", emissions.sample, OPERATING)],
    )
    return [flow, concentration, count]


def _record_substitute(trace: Trace, substitute: Substitute, reading: str) -> Figure:
    equation = "highest flow × concentration × 1e-9"
    inputs = [trace.setting("reading", "am0034_readings.downtime", reading)]
    if substitute.concentration_mg_nm3 is not None:
        equation = f"VSG × {substitute.concentration_mg_nm3:.7g} × 1e-9"
        inputs.append(trace.cite(symbols.VSG))
    return trace.record(
        symbols.M_MAX,
        substitute.mass_t,
        equation=equation,
        inputs=inputs,
        hours=[used("the highest", substitute.hours, *TAIL_GAS)],
        rulings=["project_downtime"] if reading == "highest_mass" else [],
    )
