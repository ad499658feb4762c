"""Which hours count under ACM0019, and the rule that the ledger gives to each."""

import pandas as pd

from n2o_pipeline.hourly.local_time import first_reason
from n2o_pipeline.methodologies.acm0019.equations import underperforms
from n2o_pipeline.methodologies.crediting.catalogue.tables import NOT_OPERATING
from n2o_pipeline.methodologies.crediting.hours import is_steady
from n2o_pipeline.methodologies.crediting.part import Rule

CREDITED = Rule("default_factor", "ACM0019 Eq. 1 or 2, and Eq. 6.", earns=True)
ABATEMENT_OFF = Rule("h_r_abatement_off", "In h_r: abatement was off.")
NO_PRODUCTION = Rule("h_r_no_production", "In h_r: the plant ran without production.")
NO_MAXIMUM = Rule("h_r_no_maximum", "In h_r: a value is missing, and there is no maximum to put in its place.")
UNDERPERFORMING = Rule("h_r_underperforming", "In h_r: the N2O mass flow exceeds the default factor times production.")
NO_MONITORING_PERIOD = Rule("no_monitoring_period", "The hour belongs to no monitoring period.")
ENDED = Rule("applicability_ended", "A regulation has ended ACM0019's applicability.")
H_R_RULES = (ABATEMENT_OFF, NO_PRODUCTION, NO_MAXIMUM, UNDERPERFORMING)
RULES = (CREDITED, *H_R_RULES, NO_MONITORING_PERIOD, ENDED)


def maxima_sample(hourly: pd.DataFrame) -> pd.Series:
    """The hours that maxima are taken from: operating, abatement on or off, and not near a stop (paragraph 26)."""
    return is_steady(hourly.operating)


def is_in_h_y(hours: pd.DataFrame) -> pd.Series:
    """The operating hours, partial ones included (Data table 7)."""
    return hours.operating


def rule_of_hours(hours: pd.DataFrame, mass_flow_kg_h: pd.Series, factor_kg_per_t: float) -> pd.Series:
    """An operating hour is credited unless it is in h_r, for the first of these reasons (Eq. 3 and 4)."""
    reasons = {
        NOT_OPERATING.name: ~is_in_h_y(hours),
        ABATEMENT_OFF.name: hours.abatement_off,
        NO_PRODUCTION.name: hours.production_t <= 0,
        NO_MAXIMUM.name: mass_flow_kg_h.isna(),
        UNDERPERFORMING.name: underperforms(mass_flow_kg_h, factor_kg_per_t, hours.production_t),
    }
    return first_reason(reasons, CREDITED.name)
