"""The equations of ACM0019, in its own order."""

import pandas as pd

from n2o_pipeline.methodologies.acm0019.catalogue import LOW_PRESSURE_UP_TO, MEDIUM_PRESSURE_UP_TO

CO2_PER_CARBON = 44 / 12


def baseline_case_1_kg(
    production_t: float, capacity_t: float, existing_kg_per_t: float, new_kg_per_t: float, *, h_y: int, h_r: int
) -> float:
    """BE, Eq. 1, before the GWP."""
    existing_kg = min(production_t, capacity_t) * existing_kg_per_t
    beyond_capacity_kg = max(production_t - capacity_t, 0) * new_kg_per_t
    return (existing_kg + beyond_capacity_kg) * (h_y - h_r) / h_y


def baseline_case_2_kg(production_t: float, new_kg_per_t: float, *, h_y: int, h_r: int) -> float:
    """BE, Eq. 2, before the GWP."""
    return production_t * new_kg_per_t * (h_y - h_r) / h_y


def spread_by_production_t(baseline_t: float, production_t: pd.Series) -> pd.Series:
    """A piece's baseline, shared among its hours. `production_t` is 0 for those in h_r."""
    if not production_t.any():
        return production_t
    return baseline_t * production_t / production_t.sum()


def underperforms(mass_flow_kg_h: pd.Series, factor_kg_per_t: float, production_t: pd.Series) -> pd.Series:
    """Eq. 3 and 4."""
    return mass_flow_kg_h > factor_kg_per_t * production_t


def mass_flow_kg_h(concentration_mg_nm3: pd.Series, flow_nm3_h: pd.Series) -> pd.Series:
    """F, paragraph 25."""
    return concentration_mg_nm3 * flow_nm3_h * 1e-6


def substituted_mass_flow_kg_h(
    concentration_mg_nm3: pd.Series,
    flow_nm3_h: pd.Series,
    *,
    highest_mg_nm3: float,
    highest_nm3_h: float,
    highest_kg_h: float,
) -> pd.Series:
    """F, paragraph 26. One missing value takes its own maximum. With both missing, F takes its own."""
    both_missing = concentration_mg_nm3.isna() & flow_nm3_h.isna()
    with_maxima_kg_h = mass_flow_kg_h(concentration_mg_nm3.fillna(highest_mg_nm3), flow_nm3_h.fillna(highest_nm3_h))
    return with_maxima_kg_h.mask(both_missing, highest_kg_h)


def fuel_co2_from_carbon_t(quantity: float, carbon_t_per_unit: float) -> float:
    """PE_FF, Eq. 7, from the fuel's carbon content."""
    return quantity * carbon_t_per_unit * CO2_PER_CARBON


def fuel_co2_from_energy_t(quantity: float, ncv_gj_per_unit: float, co2_t_per_gj: float) -> float:
    """PE_FF, Eq. 7, from the fuel's calorific value."""
    return quantity * ncv_gj_per_unit * co2_t_per_gj


def pressure_class(burner_pressure_kpa: float) -> str:
    """The columns of Data table 2."""
    if burner_pressure_kpa <= LOW_PRESSURE_UP_TO.value():
        return "low"
    if burner_pressure_kpa <= MEDIUM_PRESSURE_UP_TO.value():
        return "medium"
    return "high"
