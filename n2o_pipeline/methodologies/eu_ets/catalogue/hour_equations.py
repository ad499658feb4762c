"""The air balance and the substitutes, as they are shown for one hour."""

from n2o_pipeline.methodologies.base import HourEquation

_AIR_BALANCE = "(primary_air_nm3_h + secondary_air_nm3_h + V_seal) × (1 - O2_air) / (1 - stack_o2_pct / 100)"

HOUR_EQUATIONS = (
    HourEquation("n2o_mg_nm3", "C_subst", ("mean + 2 sd",)),
    HourEquation("n2o_mg_nm3", "C_off_subst", ("mean + 2 sd, abatement off", "unabated_mg_nm3")),
    HourEquation("flow_nm3_h", _AIR_BALANCE, ("valid",)),
    HourEquation("flow_nm3_h", "V_per_t × production", ("from production",)),
    HourEquation("flow_nm3_h", "V_subst", ("mean + 2 sd",)),
)
