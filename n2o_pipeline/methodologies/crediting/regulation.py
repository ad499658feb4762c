"""EF_reg: a legal limit as a factor of the plant."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.trace import Trace, used
from n2o_pipeline.hourly.local_time import by_year
from n2o_pipeline.methodologies.crediting import equations
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS
from n2o_pipeline.methodologies.crediting.hours import PRODUCTION_CHANNELS
from n2o_pipeline.plant.regulations import LIMIT_UNITS, Regulation

CLAUSE = "AM0034, impact of regulations; AM0051, procedure C"
_NO_FLOW = "Regulation {} limits concentration, but no producing hour under it has measured flow."


@dataclass(frozen=True)
class AllowedFactor:
    """EF_reg of one regulation, over the hours of one year in which it is in force."""

    kg_per_t: float | None
    """None if acid was made, but in no hour that counts."""
    counted: pd.Series
    extent: float = 0
    """What the limit is multiplied by: hours, operating hours or Nm3."""
    production_t: float = 0


def allowed_factor(regulation: Regulation, window: pd.DataFrame, hours_of_year: int) -> AllowedFactor:
    """The N2O that the limit allows, over the production of the same hours."""
    counted = pd.Series(True, window.index)
    if regulation.form == "kg_per_t":
        return AllowedFactor(regulation.limit, counted)
    extent: float
    if regulation.form == "t_per_year":
        extent = len(window)
        allowed_kg = equations.yearly_limit_kg(regulation.limit, extent, hours_of_year)
    elif regulation.form == "kg_per_h":
        extent = int(window.operating.sum())
        allowed_kg = equations.hourly_limit_kg(regulation.limit, extent)
    else:
        # A concentration can be converted only in operating hours with measured flow.
        counted = window.operating & window[channels.STACK_FLOW].notna()
        extent = _volume_nm3(window[counted])
        allowed_kg = equations.concentration_limit_kg(regulation.limit, extent)
    production_t = window.production_t[counted].sum()
    if not production_t:
        return AllowedFactor(None if window.production_t.any() else 0.0, counted)
    return AllowedFactor(allowed_kg / production_t, counted, extent, production_t)


def _volume_nm3(hours: pd.DataFrame) -> float:
    """Here a flow that a late calibration raised would favour the plant, so it is lowered instead."""
    raised = hours.late_flow_error.clip(lower=0)
    lowered = (1 - raised).clip(lower=0)
    return (hours[channels.STACK_FLOW] * lowered / (1 + raised)).sum()


@dataclass
class RegulatedFactors:
    kg_per_t: pd.Series
    """The lowest EF_reg in force in each hour, or NaN."""
    windows: list[tuple[pd.Index, Figure]]

    def figures_for(self, hours: pd.Index) -> list[Figure]:
        return [figure for window, figure in self.windows if window[0] <= hours[-1] and hours[0] <= window[-1]]


def regulated_factors(
    hours: pd.DataFrame, regulations: tuple[Regulation, ...], clock: Clock, trace: Trace
) -> RegulatedFactors:
    """`hours` are the delivered hours of one crediting period. Each regulation has a factor for each year."""
    lowest = np.full(len(hours), np.nan)
    windows = []
    for regulation in regulations:
        for year, window in by_year(regulation.span(clock).of(hours)):
            hours_of_year = clock.hours_in(clock.year(year))
            factor = allowed_factor(regulation, window, hours_of_year)
            if factor.kg_per_t is None:
                trace.block(FINDINGS["factors_defined"], _NO_FLOW.format(regulation.id), window.operating)
            rows = (regulation.span(clock) & clock.year(year)).rows(hours.index)
            lowest[rows] = np.fmin(lowest[rows], factor.kg_per_t)
            windows.append((window.index, _record_factor(trace, regulation, factor, year, hours_of_year)))
    return RegulatedFactors(pd.Series(lowest, hours.index), windows)


def _record_factor(
    trace: Trace, regulation: Regulation, factor: AllowedFactor, year: int, hours_of_year: int
) -> Figure:
    form = regulation.form
    allowed = {
        "t_per_year": f"limit × 1000 × {factor.extent} h / {hours_of_year} h",
        "kg_per_h": f"limit × {factor.extent} operating hours",
        "mg_per_nm3": f"limit × {factor.extent:.0f} Nm3 × 1e-6",
    }
    if form == "kg_per_t":
        equation = "limit"
    elif factor.production_t:
        equation = f"{allowed[form]} / {factor.production_t:.3f} t"
    else:
        equation = "0, since nothing was produced"
    names = (*PRODUCTION_CHANNELS, channels.STACK_FLOW) if form == "mg_per_nm3" else PRODUCTION_CHANNELS
    key = f"regulations[{regulation.id}].{form}"
    return trace.within(f"{year}/regulation {regulation.id}", year).record(
        Quantity("EF_reg", f"Factor allowed by {regulation.id}", "kg/t", CLAUSE),
        factor.kg_per_t,
        equation=equation,
        inputs=[trace.setting("limit", key, regulation.limit, LIMIT_UNITS[form], file="regulations.yaml")],
        hours=[used("in force", factor.counted, *names)],
        rulings=["regulation_as_factor"],
    )
