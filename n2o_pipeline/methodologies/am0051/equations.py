"""The equations of AM0051, in its own order. The period p is one hour."""

from collections.abc import Sequence
from math import hypot

import pandas as pd

from n2o_pipeline.core.units import KG_PER_T, NH3_KG_PER_NM3
from n2o_pipeline.methodologies.crediting.catalogue import IPCC_FACTOR


def decomposition_factor(tail_mg_nm3: float, primary_mg_nm3: float, tail_pct: float, primary_pct: float) -> float:
    """NDF, Eq. 1."""
    return tail_mg_nm3 * (1 - tail_pct / 100) / (primary_mg_nm3 * (1 + primary_pct / 100))


def applied_decomposition_factor(measured_so_far: Sequence[float]) -> float:
    """The lowest NDF that was measured, and at most 1 (re-measurement of the NDF)."""
    return min(1.0, *measured_so_far)


def baseline_a_t(after_primary_t: pd.Series, ndf: float) -> pd.Series:
    """BE under procedure A, Eq. 4."""
    return after_primary_t * ndf


def after_primary_t(flow_nm3_h: pd.Series, primary_mg_nm3: pd.Series, flow_pct: float, primary_pct: float) -> pd.Series:
    """Q_PC, Eq. 5."""
    return flow_nm3_h * (1 - flow_pct / 100) * primary_mg_nm3 * (1 - primary_pct / 100) * 1e-9


def reactor_flow_nm3_h(nh3_kg_h: pd.Series, nh3_air_ratio_pct: pd.Series) -> pd.Series:
    """Q_RG, Eq. 6."""
    return nh3_kg_h / NH3_KG_PER_NM3 * (1 + 100 / nh3_air_ratio_pct)


def baseline_b_t(production_t: pd.Series, plant_factor_kg_per_t: float) -> pd.Series:
    """BE under procedure B, Eq. 7."""
    return production_t * min(IPCC_FACTOR.value(), plant_factor_kg_per_t) / KG_PER_T


def plant_factor_kg_per_t(ndf: float, after_primary_t: float, production_t: float) -> float:
    """EF_plant, Eq. 8."""
    return KG_PER_T * ndf * after_primary_t / production_t


def baseline_c_t(baseline_t: pd.Series, production_t: pd.Series, limit_kg_per_t: pd.Series) -> pd.Series:
    """BE after procedure C, Eq. 9. Where no regulation is in force, EF_reg is missing."""
    allowed_t = production_t * limit_kg_per_t / KG_PER_T
    return baseline_t.mask(allowed_t < baseline_t, allowed_t)


def project_a_t(after_secondary_t: pd.Series, flow_pct: float, secondary_pct: float) -> pd.Series:
    """PE under procedure A, Eq. 11."""
    return after_secondary_t * (1 + hypot(flow_pct, secondary_pct) / 100)


def after_secondary_t(flow_nm3_h: pd.Series, secondary_mg_nm3: pd.Series) -> pd.Series:
    """Q_SC, Eq. 12."""
    return flow_nm3_h * secondary_mg_nm3 * 1e-9


def project_b_t(baseline_t: pd.Series, share_not_destroyed: float) -> pd.Series:
    """PE under procedure B, Eq. 13."""
    return baseline_t * share_not_destroyed


def share_not_destroyed(after_secondary_t: float, after_primary_t: float) -> float:
    """DE, Eq. 14."""
    return after_secondary_t / after_primary_t
