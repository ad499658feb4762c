"""PE_n, the emissions of one project campaign. Eq. 3."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import ABATEMENT_ON, N2O, OPERATING, STACK_FLOW
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.trace import Selection, Trace, left_out, used
from n2o_pipeline.methodologies.am0034 import equations
from n2o_pipeline.methodologies.am0034 import hours as which
from n2o_pipeline.methodologies.am0034.catalogue import symbols
from n2o_pipeline.methodologies.am0034.statistics import TrimmedMean, trimmed_mean
from n2o_pipeline.methodologies.crediting.catalogue.figures import substitution_hours
from n2o_pipeline.methodologies.crediting.hours import TAIL_GAS, is_steady

TRACED_COLUMNS = [*TAIL_GAS, *(f"{name}_status" for name in TAIL_GAS), "operating", "production_t", "production_basis"]
"""Those by which a campaign's figures say what they did with each hour."""


@dataclass(frozen=True)
class ProjectHours:
    """What project campaigns need of each hour, as plain arrays, which are far quicker to cut than a table."""

    flow_nm3_h: np.ndarray
    concentration_mg_nm3: np.ndarray
    mass_t: np.ndarray
    """These three are missing where they are not measured, and while the plant stands."""
    production_t: np.ndarray
    in_sample: np.ndarray
    downtime: np.ndarray
    unabated: np.ndarray
    steady: np.ndarray

    def at(self, rows: slice) -> "ProjectHours":
        return ProjectHours(**{name: values[rows] for name, values in vars(self).items()})


def project_hours(hourly: pd.DataFrame) -> ProjectHours:
    operating = hourly.operating.to_numpy()
    flow_nm3_h = np.where(operating, hourly[STACK_FLOW].to_numpy(), np.nan)
    concentration_mg_nm3 = np.where(operating, hourly[N2O].to_numpy(), np.nan)
    return ProjectHours(
        flow_nm3_h=flow_nm3_h,
        concentration_mg_nm3=concentration_mg_nm3,
        mass_t=equations.emissions_t(flow_nm3_h, concentration_mg_nm3, 1),
        production_t=hourly.production_t.to_numpy(),
        in_sample=which.project_sample(hourly).to_numpy(),
        downtime=which.is_project_downtime(hourly).to_numpy(),
        unabated=which.is_unabated(hourly).to_numpy(),
        steady=is_steady(hourly.operating).to_numpy(),
    )


@dataclass(frozen=True)
class DowntimeMass:
    """What each downtime hour adds."""

    mass_t: float
    candidates: np.ndarray
    """The hourly values whose highest it was taken from."""
    concentration_mg_nm3: float | None = None
    """Given if the mass is that of this concentration at the campaign's mean flow."""


@dataclass(frozen=True)
class CampaignEmissions:
    hours: ProjectHours
    flow: TrimmedMean
    concentration: TrimmedMean
    downtime_reading: str

    @property
    def sample_t(self) -> float:
        if not self.flow.sample_size:
            return 0.0
        return equations.emissions_t(self.flow.value, self.concentration.value, self.flow.sample_size)

    @cached_property
    def substitute(self) -> DowntimeMass:
        """The highest hourly mass. Another reading falls back on that if it has no hours to go by."""
        hours = self.hours
        if self.downtime_reading == "highest_concentration" and hours.in_sample.any():
            highest = np.nanmax(hours.concentration_mg_nm3)
            return DowntimeMass(equations.emissions_t(self.flow.value, highest, 1), hours.concentration_mg_nm3, highest)
        mass_t = hours.mass_t
        if self.downtime_reading == "highest_steady_mass" and (hours.in_sample & hours.steady).any():
            mass_t = np.where(hours.in_sample & hours.steady, mass_t, np.nan)
        return DowntimeMass(np.nanmax(mass_t), mass_t)

    @property
    def unabated_t(self) -> float:
        return self.hours.mass_t[self.hours.unabated].sum()

    @cached_property
    def total_t(self) -> float:
        """PE_n."""
        return self.sample_t + self.hours.downtime.sum() * self.substitute.mass_t + self.unabated_t


def campaign_emissions(hours: ProjectHours, downtime_reading: str) -> CampaignEmissions:
    """From all of the campaign's hours. At least one must be measured."""
    flow = trimmed_mean(np.where(hours.in_sample, hours.flow_nm3_h, np.nan))
    concentration = trimmed_mean(np.where(hours.in_sample, hours.concentration_mg_nm3, np.nan))
    return CampaignEmissions(hours, flow, concentration, downtime_reading)


def record_emissions(trace: Trace, hours: pd.DataFrame, emissions: CampaignEmissions, dates: Figure) -> Figure:
    downtime = pd.Series(emissions.hours.downtime, hours.index)
    unabated = pd.Series(emissions.hours.unabated, hours.index)
    terms = []
    inputs = []
    if emissions.flow.sample_size:
        terms.append("VSG × NCSG × OH × 1e-9")
        excluded = [
            left_out("not operating", ~hours["operating"], OPERATING),
            left_out("downtime", downtime, *TAIL_GAS),
            left_out("abatement off", unabated, ABATEMENT_ON),
        ]
        inputs += _record_sample(trace, hours.index, emissions, dates, excluded)
    if emissions.hours.downtime.any():
        terms.append("OH_down × M_max")
        reasons = substitution_hours(hours, downtime, TAIL_GAS)
        count = trace.record(symbols.OH_DOWN, downtime.sum(), equation="count of hours", inputs=[dates], hours=reasons)
        inputs += [count, _record_substitute(trace, hours.index, emissions.substitute, emissions.downtime_reading)]
    if emissions.hours.unabated.any():
        terms.append("PE_off")
        mass = trace.record(
            symbols.PE_OFF,
            emissions.unabated_t,
            equation="sum of flow × concentration × 1e-9",
            inputs=[dates],
            hours=[used("abatement off", unabated, *TAIL_GAS)],
            rulings=["abatement_off_untrimmed"],
        )
        inputs.append(mass)
    return trace.record(symbols.PE_N, emissions.total_t, equation=" + ".join(terms), inputs=inputs)


def _record_sample(
    trace: Trace, hours: pd.Index, emissions: CampaignEmissions, dates: Figure, excluded: list[Selection]
) -> list[Figure]:
    flow = symbols.record_mean(
        trace, symbols.VSG, emissions.flow, channel=STACK_FLOW, hours=hours, inputs=[dates], excluded=excluded
    )
    concentration = symbols.record_mean(
        trace, symbols.NCSG, emissions.concentration, channel=N2O, hours=hours, inputs=[dates], excluded=excluded
    )
    count = trace.record(
        symbols.OH,
        emissions.flow.sample_size,
        equation="count of hours",
        inputs=[dates],
        hours=[used("operating", pd.Series(emissions.hours.in_sample, hours), OPERATING)],
    )
    return [flow, concentration, count]


def _record_substitute(trace: Trace, hours: pd.Index, substitute: DowntimeMass, reading: str) -> Figure:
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
