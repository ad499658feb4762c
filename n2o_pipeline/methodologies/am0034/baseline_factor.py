"""EF_BL, from the part of a baseline campaign that a campaign length allows. Eq. 1 and 2."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import ACID, N2O, OPERATING, STACK_FLOW
from n2o_pipeline.core.figures import Figure, HourGroup, number_text
from n2o_pipeline.core.trace import Trace, left_out, used
from n2o_pipeline.methodologies.am0034 import equations
from n2o_pipeline.methodologies.am0034.catalogue import FINDINGS, symbols
from n2o_pipeline.methodologies.am0034.catalogue.config import AM0034Period, AM0034Plant, baseline_campaigns
from n2o_pipeline.methodologies.am0034.hours import is_before_cut
from n2o_pipeline.methodologies.am0034.statistics import TrimmedMean, trimmed_mean
from n2o_pipeline.methodologies.crediting import ranges
from n2o_pipeline.methodologies.crediting.catalogue import IPCC_FACTOR, figures
from n2o_pipeline.plant.model import Campaign


@dataclass(frozen=True)
class BaselineSample:
    """One campaign's rows of the table baseline_sample. Each short campaign cuts them anew, so they are arrays."""

    hours: pd.Index
    concentration_mg_nm3: np.ndarray
    flow_nm3_h: np.ndarray
    counted: np.ndarray
    downtime_t: np.ndarray
    production_t: np.ndarray
    cumulative_production_t: np.ndarray

    @classmethod
    def of_rows(cls, rows: pd.DataFrame) -> Self:
        return cls(
            hours=rows.index,
            concentration_mg_nm3=rows[N2O].to_numpy(),
            flow_nm3_h=rows[STACK_FLOW].to_numpy(),
            counted=rows["counted"].to_numpy(),
            downtime_t=rows["downtime_t_n2o"].to_numpy(),
            production_t=rows["production_t"].to_numpy(),
            cumulative_production_t=rows["cumulative_production_t"].to_numpy(),
        )

    @cached_property
    def uncut_flow(self) -> TrimmedMean:
        return trimmed_mean(self.flow_nm3_h)


@dataclass(frozen=True)
class BaselineTerms:
    """The terms of Eq. 1 and 2, at one cut."""

    cut_t: float
    before_cut: pd.Series
    sample_beyond_cut: pd.Series
    concentration: TrimmedMean
    flow: TrimmedMean
    operating_hours: int
    downtime_hours: int
    downtime_t: float
    production_t: float

    @property
    def emissions_t(self) -> float:
        """BE_BC."""
        measured_hours = self.operating_hours - self.downtime_hours
        return equations.emissions_t(self.flow.value, self.concentration.value, measured_hours) + self.downtime_t


def terms_at_cut(plant: AM0034Plant, sample: BaselineSample, cut_t: float) -> BaselineTerms:
    """The cut comes first, then the trimming."""
    in_sample = ~np.isnan(sample.concentration_mg_nm3)
    before_cut = is_before_cut(sample.cumulative_production_t, in_sample, cut_t)
    if plant.am0034_readings.cut == "everything":
        counts = before_cut
        flow = trimmed_mean(np.where(before_cut, sample.flow_nm3_h, np.nan))
    else:
        # By footnote 2, the cut drops concentrations only.
        counts = np.ones(len(in_sample), dtype=bool)
        flow = sample.uncut_flow
    downtime_t = sample.downtime_t[counts]
    return BaselineTerms(
        cut_t=cut_t,
        before_cut=pd.Series(before_cut, sample.hours, copy=False),
        sample_beyond_cut=pd.Series(in_sample & ~before_cut, sample.hours, copy=False),
        concentration=trimmed_mean(np.where(before_cut, sample.concentration_mg_nm3, np.nan)),
        flow=flow,
        operating_hours=int(sample.counted[counts].sum()),
        downtime_hours=int(np.isfinite(downtime_t).sum()),
        downtime_t=np.nansum(downtime_t),
        production_t=sample.production_t[counts].sum(),
    )


def require_production(terms: BaselineTerms, trace: Trace) -> None:
    if not terms.production_t:
        message = f"The baseline has no production within a cut of {number_text(terms.cut_t)} t."
        trace.block(FINDINGS["baseline_measured"], message, terms.before_cut)


def takes_fallback_factor(plant: AM0034Plant, baseline: Campaign) -> bool:
    """The first baseline campaign has a gauze that history lacks, with no justification. A repeat is meant to."""
    is_first = baseline == baseline_campaigns(plant)[0]
    return is_first and not ranges.has_historical_gauze(plant, baseline) and not baseline.composition_justification


def baseline_factor_kg_per_t(
    plant: AM0034Plant, period: AM0034Period, baseline: Campaign, terms: BaselineTerms
) -> float:
    """EF_BL, Eq. 2, after the rule for a new gauze."""
    factor_kg_per_t = equations.baseline_factor_kg_per_t(terms.emissions_t, terms.production_t, period.unc_pct)
    if takes_fallback_factor(plant, baseline):
        return equations.factor_for_new_gauze_kg_per_t(factor_kg_per_t)
    return factor_kg_per_t


def record_factor(
    trace: Trace, plant: AM0034Plant, period: AM0034Period, baseline: Campaign, *, terms: BaselineTerms, cut: Figure
) -> Figure:
    uncut = symbols.uncut_trace(trace, baseline)
    cuts_everything = plant.am0034_readings.cut == "everything"
    # The flow's mean says which of the campaign's hours are not in the sample at all.
    of_flow = uncut.cite(symbols.VSG_BC).hours
    not_in_sample = [group for group in of_flow if group.use == "left out" and group.reason != symbols.TRIMMED]
    concentration = symbols.record_mean(
        trace,
        symbols.NCSG_BC,
        terms.concentration,
        channel=N2O,
        hours=terms.before_cut.index,
        inputs=[cut, uncut.cite(symbols.OUT_OF_RANGE)],
        excluded=[left_out("beyond the cut", terms.sample_beyond_cut, N2O), *not_in_sample],
        rulings=[] if cuts_everything else ["cut_drops_concentrations"],
    )
    if cuts_everything:
        _record_cut_terms(trace, uncut, terms, cut, not_in_sample)
    others = trace if cuts_everything else uncut
    emissions = trace.record(
        symbols.BE_BC,
        terms.emissions_t,
        equation="VSG_BC × NCSG_BC × (OH_BC - OH_down) × 1e-9 + BE_down",
        inputs=[
            others.cite(symbols.VSG_BC),
            concentration,
            others.cite(symbols.OH_BC),
            others.cite(symbols.OH_DOWN),
            others.cite(symbols.BE_DOWN),
        ],
    )

    factor = baseline_factor_kg_per_t(plant, period, baseline, terms)
    equation = "(1 - UNC / 100) × 1000 × BE_BC / NAP_BC"
    inputs = [_record_uncertainty(trace, period), emissions, others.cite(symbols.NAP_BC)]
    if not takes_fallback_factor(plant, baseline):
        return trace.record(symbols.EF_BL, factor, equation=equation, inputs=inputs)
    return trace.record(
        symbols.EF_BL,
        factor,
        equation=f"min({equation}, EF_IPCC)",
        inputs=[*inputs, trace.parameter(IPCC_FACTOR), figures.gauze_setting(trace, baseline)],
        rulings=["fallback_never_raises"],
    )


def _record_cut_terms(
    trace: Trace, uncut: Trace, terms: BaselineTerms, cut: Figure, not_in_sample: list[HourGroup]
) -> None:
    """Flow, hours and production, under the reading that the cut drops these too."""
    reading = trace.setting("reading", "am0034_readings.cut", "everything")
    symbols.record_mean(
        trace,
        symbols.VSG_BC,
        terms.flow,
        channel=STACK_FLOW,
        hours=terms.before_cut.index,
        inputs=[cut, reading, uncut.cite(symbols.VSG_BC)],
        excluded=[left_out("beyond the cut", terms.sample_beyond_cut, STACK_FLOW), *not_in_sample],
    )
    values = {
        symbols.OH_BC: terms.operating_hours,
        symbols.OH_DOWN: terms.downtime_hours,
        symbols.BE_DOWN: terms.downtime_t,
        symbols.NAP_BC: terms.production_t,
    }
    for quantity, value in values.items():
        trace.record(
            quantity,
            value,
            equation="the part before the cut",
            inputs=[cut, uncut.cite(quantity)],
            hours=[used("before the cut", terms.before_cut, ACID, OPERATING)],
        )


def _record_uncertainty(trace: Trace, period: AM0034Period) -> Figure:
    key = figures.period_key(period)
    if not period.uncertainty_components_pct:
        return trace.setting("UNC", f"{key}.uncertainty_pct", period.unc_pct, "%")
    parts = []
    for number, (name, value) in enumerate(period.uncertainty_components_pct.items(), 1):
        parts.append(trace.setting(f"u_{number}", f"{key}.uncertainty_components_pct.{name}", value, "%"))
    squares = " + ".join(f"{part.symbol} ^ 2" for part in parts)
    return figures.period_trace(trace, period).record(
        symbols.UNC, period.unc_pct, equation=f"√({squares})", inputs=parts
    )
