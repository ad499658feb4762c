"""PE_n, the emissions of one project campaign. Eq. 3."""

from dataclasses import dataclass

import numpy as np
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


def project_hours(hourly: pd.DataFrame) -> pd.DataFrame:
    """What project campaigns need of each hour. It is worked out once, and each campaign takes its rows."""
    mass_t = equations.emissions_t(hourly[STACK_FLOW], hourly[N2O], 1)
    in_sample = which.project_sample(hourly)
    columns = [*TAIL_GAS, *(f"{name}_status" for name in TAIL_GAS), "operating", "production_t", "production_basis"]
    return hourly[columns].assign(
        mass_t=mass_t.where(hourly.operating),
        in_sample=in_sample,
        sample_flow=hourly[STACK_FLOW].where(in_sample),
        sample_concentration=hourly[N2O].where(in_sample),
        downtime=which.is_project_downtime(hourly),
        unabated=which.is_unabated(hourly),
        steady=is_steady(hourly.operating),
        untrimmed=assumed(hourly, which.UNTRIMMED),
    )


@dataclass(frozen=True)
class Substitute:
    """What each downtime hour adds."""

    mass_t: float
    candidates: pd.Series
    """The hourly values whose highest it was taken from."""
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
        if not self.flow.sample_size:
            return 0.0
        return equations.emissions_t(self.flow.value, self.concentration.value, self.flow.sample_size)

    @property
    def total_t(self) -> float:
        return self.sample_t + self.downtime.to_numpy().sum() * self.substitute.mass_t + self.unabated_t


def campaign_emissions(hours: pd.DataFrame, downtime_reading: str) -> CampaignEmissions:
    """From all of the campaign's rows of `project_hours`. At least one must be measured."""
    unabated = hours["unabated"]
    trim = not hours["untrimmed"].to_numpy().any()
    flow = trimmed_mean(hours["sample_flow"], trim)
    return CampaignEmissions(
        sample=hours["in_sample"],
        downtime=hours["downtime"],
        unabated=unabated,
        flow=flow,
        concentration=trimmed_mean(hours["sample_concentration"], trim),
        substitute=_substitute(hours, flow, downtime_reading),
        unabated_t=hours["mass_t"].to_numpy()[unabated.to_numpy()].sum(),
    )


def _substitute(hours: pd.DataFrame, flow: TrimmedMean, reading: str) -> Substitute:
    """The highest hourly mass. Another reading falls back on that if it has no hours to go by."""
    if reading == "highest_concentration" and hours.in_sample.any():
        concentrations = hours[N2O].where(hours.operating)
        highest = concentrations.max()
        return Substitute(equations.emissions_t(flow.value, highest, 1), concentrations, highest)
    mass_t = hours["mass_t"]
    if reading == "highest_steady_mass" and (hours.in_sample & hours.steady).any():
        mass_t = mass_t.where(hours.in_sample & hours.steady)
    return Substitute(np.nanmax(mass_t.to_numpy()), mass_t)


def record_emissions(
    trace: Trace, hours: pd.DataFrame, emissions: CampaignEmissions, *, dates: Figure, downtime_reading: str
) -> Figure:
    if not trace.detailed:
        return trace.record(symbols.PE_N, emissions.total_t)
    terms = []
    inputs = []
    if emissions.flow.sample_size:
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
        left_out("not operating", ~hours["operating"], OPERATING),
        left_out("downtime", emissions.downtime, *TAIL_GAS),
        left_out("abatement off", emissions.unabated, ABATEMENT_ON),
    ]
    flow = symbols.record_mean(
        trace, symbols.VSG, emissions.flow, channel=STACK_FLOW, inputs=[dates], excluded=excluded
    )
    concentration = symbols.record_mean(
        trace, symbols.NCSG, emissions.concentration, channel=N2O, inputs=[dates], excluded=excluded
    )
    count = trace.record(
        symbols.OH,
        emissions.flow.sample_size,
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
        hours=[used("the highest", substitute.candidates == substitute.candidates.max(), *TAIL_GAS)],
        rulings=["project_downtime"] if reading == "highest_mass" else [],
    )
