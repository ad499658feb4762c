"""Which hours count, and which stand in for others, as named masks.

`hours` are one report's delivered hours of one year. `concentration` and `flow` are missing where they are not valid.
"""

import pandas as pd

VALID = "valid"
FROM_ALL_HOURS = "mean + 2 sd"
FROM_UNABATED_HOURS = "mean + 2 sd, abatement off"
DECLARED = "unabated_mg_nm3"
FROM_PRODUCTION = "from production"

LEAST_SAMPLE = 2
"""One value has no standard deviation."""


def is_valid(hours: pd.DataFrame) -> pd.Series:
    """Article 44."""
    return hours.concentration.notna() & hours.flow.notna()


def counts(hours: pd.DataFrame) -> pd.Series:
    """Every operating hour, and any other in which N2O was measured."""
    return hours.operating | is_valid(hours)


def lacks_concentration(hours: pd.DataFrame) -> pd.Series:
    return hours.operating & hours.concentration.isna()


def lacks_flow(hours: pd.DataFrame) -> pd.Series:
    return hours.operating & hours.flow.isna()


def concentration_sample(hours: pd.DataFrame) -> pd.Series:
    """Article 45: the year's valid concentrations, abatement on or off."""
    return hours.operating & hours.concentration.notna()


def unabated_sample(hours: pd.DataFrame) -> pd.Series:
    return concentration_sample(hours) & hours.abatement_off


def flow_sample(hours: pd.DataFrame) -> pd.Series:
    return hours.operating & hours.flow.notna()


def produces(hours: pd.DataFrame) -> pd.Series:
    """An hour with no production figure has 0 t."""
    return hours.production_t > 0
