"""Procedures A, B and C, as they are shown for one hour."""

from n2o_pipeline.methodologies.base import HourEquation

_A = ("procedure_a", "procedure_a_regulated")
_B = ("procedure_b", "procedure_b_regulated")
_FLOWS = ("reactor_flow_nm3_h", "nh3_flow_kg_h / nh3_density × (1 + 100 / nh3_air_ratio_pct)")
"""As it is measured, and by Eq. 6."""
_BASELINE_A = "{} × (1 - u_flow / 100) × n2o_primary_mg_nm3 × (1 - u_PC / 100) × 1e-9 × NDF"
_PROJECT_A = "{} × n2o_secondary_mg_nm3 × 1e-9 × (1 + √(u_flow ^ 2 + u_SC ^ 2) / 100)"
_BASELINE_B = "production × min(EF_IPCC, EF_plant) / 1000"

HOUR_EQUATIONS = (
    *(HourEquation("baseline_t_n2o", _BASELINE_A.format(flow), _A) for flow in _FLOWS),
    HourEquation("baseline_t_n2o", _BASELINE_B, _B),
    HourEquation("baseline_t_n2o", "limit × production / 1000", (*_A, *_B)),
    *(HourEquation("project_t_n2o", _PROJECT_A.format(flow), _A) for flow in _FLOWS),
    HourEquation("project_t_n2o", f"{_BASELINE_B} × DE", _B),
)
