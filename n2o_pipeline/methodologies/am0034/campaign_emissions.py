"""PE_n, the emissions of one project campaign. Eq. 3."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import ABATEMENT_ON, N2O, OPERATING, STACK_FLOW
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.trace import Trace, left_out, used
from n2o_pipeline.methodologies.am0034 import equations
from n2o_pipeline.methodologies.am0034.catalogue import symbols
from n2o_pipeline.methodologies.am0034.project_hours import ProjectHours
from n2o_pipeline.methodologies.am0034.statistics import TrimmedMean, trimmed_mean
from n2o_pipeline.methodologies.crediting.catalogue.figures import substitution_hours
from n2o_pipeline.methodologies.crediting.hours import TAIL_GAS


@dataclass(frozen=True)
class Substitute:
    """What each downtime hour adds."""

    mass_t: float
    candidates: np.ndarray
    """The hourly values whose highest it was taken from."""
    concentration_mg_nm3: float | None = None
    """Given if the mass is that of this concentration at the campaign's mean flow."""


@dataclass(frozen=True)
class CampaignEmissions:
    sample: np.ndarray
    downtime: np.ndarray
    unabated: np.ndarray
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
        return self.sample_t + self.downtime.sum() * self.substitute.mass_t + self.unabated_t


def campaign_emissions(hours: ProjectHours, downtime_reading: str) -> CampaignEmissions:
    """From all of the campaign's hours. At least one must be measured."""
    trim = not hours.untrimmed.any()
    flow = trimmed_mean(np.where(hours.in_sample, hours.flow_nm3_h, np.nan), trim)
    concentration = trimmed_mean(np.where(hours.in_sample, hours.concentration_mg_nm3, np.nan), trim)
    return CampaignEmissions(
        sample=hours.in_sample,
        downtime=hours.downtime,
        unabated=hours.unabated,
        flow=flow,
        concentration=concentration,
        substitute=_substitute(hours, flow, downtime_reading),
        unabated_t=hours.mass_t[hours.unabated].sum(),
    )


def _substitute(hours: ProjectHours, flow: TrimmedMean, reading: str) -> Substitute:
    """The highest hourly mass. Another reading falls back on that if it has no hours to go by."""
    if reading == "highest_concentration" and hours.in_sample.any():
        highest = np.nanmax(hours.concentration_mg_nm3)
        return Substitute(equations.emissions_t(flow.value, highest, 1), hours.concentration_mg_nm3, highest)
    mass_t = hours.mass_t
    if reading == "highest_steady_mass" and (hours.in_sample & hours.steady).any():
        mass_t = np.where(hours.in_sample & hours.steady, mass_t, np.nan)
    return Substitute(np.nanmax(mass_t), mass_t)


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
            hours=substitution_hours(hours, pd.Series(emissions.downtime, hours.index), TAIL_GAS),
        )
        inputs += [count, _record_substitute(trace, hours.index, emissions.substitute, downtime_reading)]
    if emissions.unabated.any():
        terms.append("PE_off")
        unabated = trace.record(
            symbols.PE_OFF,
            emissions.unabated_t,
            equation="sum of flow × concentration × 1e-9",
            inputs=[dates],
            hours=[used("abatement off", pd.Series(emissions.unabated, hours.index), *TAIL_GAS)],
            rulings=["abatement_off_untrimmed"],
        )
        inputs.append(unabated)
    return trace.record(symbols.PE_N, emissions.total_t, equation=" + ".join(terms), inputs=inputs)


def _record_sample(trace: Trace, hours: pd.DataFrame, emissions: CampaignEmissions, dates: Figure) -> list[Figure]:
    excluded = [
        left_out("not operating", ~hours["operating"], OPERATING),
        left_out("downtime", pd.Series(emissions.downtime, hours.index), *TAIL_GAS),
        left_out("abatement off", pd.Series(emissions.unabated, hours.index), ABATEMENT_ON),
    ]
    flow = symbols.record_mean(
        trace, symbols.VSG, emissions.flow, channel=STACK_FLOW, hours=hours.index, inputs=[dates], excluded=excluded
    )
    concentration = symbols.record_mean(
        trace, symbols.NCSG, emissions.concentration, channel=N2O, hours=hours.index, inputs=[dates], excluded=excluded
    )
    count = trace.record(
        symbols.OH,
        emissions.flow.sample_size,
        equation="count of hours",
        inputs=[dates],
        hours=[used("operating", pd.Series(emissions.sample, hours.index), OPERATING)],
    )
    return [flow, concentration, count]


def _record_substitute(trace: Trace, hours: pd.Index, substitute: Substitute, reading: str) -> Figure:
    equation = "highest flow × concentration × 1e-9"
    inputs = [trace.setting("reading", "am0034_readings.downtime", reading)]
    if substitute.concentration_mg_nm3 is not None:
        equation = f"VSG × {substitute.concentration_mg_nm3:.7g} × 1e-9"
        inputs.append(trace.cite(symbols.VSG))
    is_highest = pd.Series(substitute.candidates == np.nanmax(substitute.candidates), hours)
    return trace.record(
        symbols.M_MAX,
        substitute.mass_t,
        equation=equation,
        inputs=inputs,
        hours=[used("the highest", is_highest, *TAIL_GAS)],
        rulings=["project_downtime"] if reading == "highest_mass" else [],
    )
