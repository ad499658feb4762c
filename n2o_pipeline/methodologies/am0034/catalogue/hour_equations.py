"""Eq. 7, as it is shown for one hour."""

from n2o_pipeline.methodologies.base import HourEquation

_AT_FACTORS = "campaign_factors"
_REGULATED = "campaign_factors_regulated"

HOUR_EQUATIONS = (
    HourEquation("baseline_t_n2o", "EF_BL × production / 1000", (_AT_FACTORS,)),
    HourEquation("baseline_t_n2o", "limit × production / 1000", (_REGULATED,)),
    HourEquation("project_t_n2o", "EF_p × production / 1000", (_AT_FACTORS, _REGULATED)),
)
