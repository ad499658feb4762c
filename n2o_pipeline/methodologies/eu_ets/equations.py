"""One function for each equation of Regulation (EU) 2018/2066 that the N2O figure needs."""

from decimal import ROUND_HALF_UP, Decimal

import pandas as pd

from n2o_pipeline.methodologies.eu_ets.catalogue import DEVIATIONS, OXYGEN_IN_AIR

MG_PER_T = 1e9
_KILOGRAM = Decimal("0.001")
_TONNE = Decimal(1)


def air_balance_nm3_h(air_nm3_h: pd.Series, oxygen_pct: pd.Series) -> pd.Series:
    """Annex IV, section 16. The air's nitrogen all leaves by the stack. Pure oxygen holds none, and gives no flow."""
    return air_nm3_h * (1 - OXYGEN_IN_AIR.value()) / (1 - oxygen_pct.where(oxygen_pct < 100) / 100)


def dry_share(moisture_pct: pd.Series) -> pd.Series:
    """A wet flow is multiplied by it, and a wet concentration divided. Pure water has none."""
    return 1 - moisture_pct.where(moisture_pct < 100) / 100


def substitute(mean: float, standard_deviation: float) -> float:
    """Article 45 and Annex VIII."""
    return mean + DEVIATIONS.value() * standard_deviation


def emitted_t(concentration_mg_nm3: pd.Series, flow_nm3_h: pd.Series) -> pd.Series:
    """Annex IV, section 16: the N2O of one hour."""
    return concentration_mg_nm3 * flow_nm3_h / MG_PER_T


def reported_n2o_t(n2o_t: float) -> float:
    """To three decimals, with halves going up.

    It is first taken to the milligram, since a sum that is exactly a half may be stored as a hair less.
    """
    return float(Decimal(f"{n2o_t:.9f}").quantize(_KILOGRAM, ROUND_HALF_UP))


def reported_co2e_t(rounded_n2o_t: float, gwp: float) -> int:
    """From the rounded N2O, to whole tonnes, with halves going up."""
    return int((Decimal(str(rounded_n2o_t)) * Decimal(str(gwp))).quantize(_TONNE, ROUND_HALF_UP))
