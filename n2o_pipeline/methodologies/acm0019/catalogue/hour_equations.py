"""The baseline's share, and paragraphs 25 and 26, as they are shown for one hour."""

from n2o_pipeline.methodologies.base import HourEquation, HourLimit

_CREDITED = ("default_factor",)

HOUR_EQUATIONS = (
    HourEquation("baseline_t_n2o", "BE × production / credited_production", _CREDITED),
    HourEquation("project_t_n2o", "n2o_mg_nm3 × stack_flow_nm3_h × 1e-9", _CREDITED),
    HourEquation("project_t_n2o", "w_max × stack_flow_nm3_h × 1e-9", _CREDITED),
    HourEquation("project_t_n2o", "n2o_mg_nm3 × V_max × 1e-9", _CREDITED),
    HourEquation("project_t_n2o", "F_max / 1000", _CREDITED),
)

UNDERPERFORMANCE = HourLimit(
    rule="h_r_underperforming",
    name="N2O mass flow",
    unit="kg/h",
    table="tail_gas_mass_flow",
    column="n2o_kg_h",
    value_texts=(
        "n2o_mg_nm3 × stack_flow_nm3_h × 1e-6",
        "w_max × stack_flow_nm3_h × 1e-6",
        "n2o_mg_nm3 × V_max × 1e-6",
        "F_max",
    ),
    limit_texts=("EF_existing × production", "EF_new × production"),
)
