"""The equations of AM0034, in its own order."""

from collections.abc import Sequence
from math import fsum

import pandas as pd

from n2o_pipeline.core.units import KG_PER_T
from n2o_pipeline.methodologies.am0034.catalogue import CAMPAIGNS_BEFORE_FLOOR
from n2o_pipeline.methodologies.crediting.catalogue import IPCC_FACTOR
from n2o_pipeline.methodologies.crediting.equations import Number


def emissions_t(flow_nm3_h: Number, concentration_mg_nm3: Number, hours: float) -> Number:
    """BE_BC, Eq. 1, and PE_n, Eq. 3, for the measured hours."""
    return flow_nm3_h * concentration_mg_nm3 * hours * 1e-9


def baseline_downtime_t(measured_kg_per_t: pd.Series, production_t: pd.Series) -> pd.Series:
    """What each hour of the baseline campaign adds if it is downtime (Annex 1).

    `measured_kg_per_t` is the factor of each sample hour, and is missing for the others. An hour takes the latest
    earlier one or, failing that, the first, but no more than the IPCC's factor.
    """
    last_measured_kg_per_t = measured_kg_per_t.ffill().bfill()
    return emissions_at_factor_t(last_measured_kg_per_t.clip(upper=IPCC_FACTOR.value()), production_t)


def baseline_factor_kg_per_t(emissions_t: float, production_t: float, uncertainty_pct: float) -> float:
    """EF_BL, Eq. 2."""
    return (1 - uncertainty_pct / 100) * KG_PER_T * emissions_t / production_t


def factor_for_new_gauze_kg_per_t(baseline_kg_per_t: float) -> float:
    """EF_BL after a change of the gauze's composition. The IPCC's factor never raises it."""
    return min(baseline_kg_per_t, IPCC_FACTOR.value())


def campaign_factor_kg_per_t(emissions_t: Number, production_t: Number) -> Number:
    """EF_n, Eq. 4."""
    return KG_PER_T * emissions_t / production_t


def floor_kg_per_t(earlier_kg_per_t: Sequence[float]) -> float | None:
    """EF_min, the lowest factor of the first ten campaigns. It exists from the eleventh."""
    if len(earlier_kg_per_t) < CAMPAIGNS_BEFORE_FLOOR.count:
        return None
    return min(earlier_kg_per_t[: CAMPAIGNS_BEFORE_FLOOR.count])


def floored_factor_kg_per_t(factor_kg_per_t: float, floor_kg_per_t: float) -> float:
    """EF_n, but at least EF_min."""
    return max(factor_kg_per_t, floor_kg_per_t)


def moving_average_kg_per_t(factors_kg_per_t: Sequence[float]) -> float:
    """EF_ma, Eq. 5."""
    return fsum(factors_kg_per_t) / len(factors_kg_per_t)


def project_factor_kg_per_t(moving_average_kg_per_t: float, factor_kg_per_t: float) -> float:
    """EF_p, Eq. 6."""
    return max(moving_average_kg_per_t, factor_kg_per_t)


def regulated_factor_kg_per_t(baseline_kg_per_t: pd.Series | float, limit_kg_per_t: pd.Series) -> pd.Series:
    """The lower of EF_BL and EF_reg, in each hour. Where no regulation is in force, EF_reg is missing."""
    return limit_kg_per_t.where(limit_kg_per_t < baseline_kg_per_t, baseline_kg_per_t)


def emissions_at_factor_t(factor_kg_per_t: pd.Series | float, production_t: pd.Series) -> pd.Series:
    """Either term of Eq. 7, before the GWP."""
    return factor_kg_per_t * production_t / KG_PER_T
