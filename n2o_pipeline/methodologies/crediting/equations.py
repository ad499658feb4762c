"""The equations that credit methodologies share, and those for planning before anything is measured."""

import math
from typing import TypeVar

import numpy as np
import pandas as pd

from n2o_pipeline.core.units import KG_PER_T

Number = TypeVar("Number", float, pd.Series, np.ndarray)

LEAST_HOLES = 5
LEAST_HOLES_BELOW_MM = 600


def percentile(values: np.ndarray, percent: float) -> float:
    """Linear interpolation, as a spreadsheet's PERCENTILE.INC."""
    return float(np.percentile(values, percent))


def yearly_limit_kg(limit_t_per_year: float, window_hours: int, hours_of_year: int) -> float:
    """What a yearly cap allows in a part of the year."""
    return limit_t_per_year * KG_PER_T * window_hours / hours_of_year


def hourly_limit_kg(limit_kg_per_h: float, operating_hours: int) -> float:
    """What a limit on the mass flow allows."""
    return limit_kg_per_h * operating_hours


def concentration_limit_kg(limit_mg_per_nm3: float, volume_nm3: float) -> float:
    """What a limit on the concentration allows."""
    return limit_mg_per_nm3 * volume_nm3 * 1e-6


def capacity_factor(capacity_t: float, production_t: float) -> float:
    """AM0051 Eq. 16, and the limit on NAP in AM0034 Eq. 7."""
    if not production_t:
        return 1.0
    return min(1.0, capacity_t / production_t)


def reductions_tco2e(capacity_factor: float, baseline_tco2e: float, project_tco2e: float) -> float:
    """ER. AM0034 Eq. 7; AM0051 Eq. 15; ACM0019 Eq. 8."""
    return capacity_factor * (baseline_tco2e - project_tco2e)


def whole_credits(reductions_tco2e: float, deficit_tco2e: float) -> int:
    """The whole tonnes that remain after an earlier deficit."""
    return max(math.floor(reductions_tco2e - deficit_tco2e), 0)


def deficit_left_tco2e(reductions_tco2e: float, deficit_tco2e: float) -> float:
    """What later years still have to cover."""
    return max(deficit_tco2e - reductions_tco2e, 0.0)


def credits_of_part(highest_before_tco2e: float, lowest_after_tco2e: float, credits_of_year: int) -> int:
    """The whole tonnes of a part of a year, from the year's running balance.

    Only the rise from the highest earlier balance to the lowest later one counts. So a tonne that a bad hour takes
    back is never claimed, and adjacent parts never add up to more than their year.
    """
    rise_tco2e = lowest_after_tco2e - max(highest_before_tco2e, 0.0)
    return min(max(math.floor(rise_tco2e), 0), credits_of_year)


def ex_ante_tco2e(production_t: float, factor_kg_per_t: float, share_destroyed: float, gwp: float) -> dict[str, float]:
    """AM0051 Eq. 17 and 18. Eq. 18 needs the share that is not destroyed."""
    baseline = production_t * factor_kg_per_t * gwp / KG_PER_T
    reductions = baseline * share_destroyed
    return {"baseline_tco2e": baseline, "project_tco2e": baseline - reductions, "reductions_tco2e": reductions}


def probe_holes(reactor_diameter_mm: float) -> int:
    """NH, AM0051 Eq. 2, rounded up."""
    return LEAST_HOLES if reactor_diameter_mm < LEAST_HOLES_BELOW_MM else math.ceil((reactor_diameter_mm - 100) / 100)
