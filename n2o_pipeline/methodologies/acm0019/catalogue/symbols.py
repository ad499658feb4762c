"""The figures of ACM0019: each one's symbol, meaning, unit and clause, and the scope that it is recorded in."""

from n2o_pipeline.core.figures import Quantity
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.methodologies.acm0019.catalogue.config import ACM0019Period
from n2o_pipeline.methodologies.crediting.catalogue.figures import period_trace

# A monitoring period
W_MAX = Quantity("w_max", "Highest concentration", "mg/Nm3", "ACM0019 paragraph 26")
V_MAX = Quantity("V_max", "Highest flow", "Nm3/h", "ACM0019 paragraph 26")
F_MAX = Quantity("F_max", "Highest mass flow", "kg/h", "ACM0019 paragraph 26")
MAXIMA = (W_MAX, V_MAX, F_MAX)

# A piece: a monitoring period's part of a year. Some clauses depend on the case.
_BASELINE_CLAUSES = {1: "ACM0019 Eq. 1", 2: "ACM0019 Eq. 2"}
_H_R_CLAUSES = {1: "ACM0019 Eq. 3", 2: "ACM0019 Eq. 4"}
EF_EXISTING = Quantity("EF_existing", "Factor for existing capacity", "kg/t", "ACM0019 Data table 2")
H_Y = Quantity("h_y", "Operating hours", "h", "ACM0019 Data table 7")
H_R = {case: Quantity("h_r", "Hours without working abatement", "h", clause) for case, clause in _H_R_CLAUSES.items()}
P = {case: Quantity("P", "Production", "t", clause) for case, clause in _BASELINE_CLAUSES.items()}
P_MAX = Quantity("P_max", "Design capacity of this part of the year", "t", "ACM0019 Data table 4")
BE = {case: Quantity("BE", "Baseline emissions", "t N2O", clause) for case, clause in _BASELINE_CLAUSES.items()}
PE = Quantity("PE", "Project emissions", "t N2O", "ACM0019 Eq. 6")
PE_CO2 = Quantity("PE_CO2", "CO2 from fuel", "t CO2", "ACM0019 Eq. 7")

# A year
H_ENDED = Quantity("h_ended", "Hours after applicability ended", "h", "ACM0019 paragraph 4(c)")


def monitoring_scope(name: str) -> str:
    return f"monitoring period {name}"


def monitoring_trace(trace: Trace, period: ACM0019Period, name: str) -> Trace:
    return period_trace(trace, period).within(monitoring_scope(name))


def piece_trace(trace: Trace, period: ACM0019Period, name: str, year: int) -> Trace:
    return period_trace(trace, period).within(f"{year}/{monitoring_scope(name)}", year)
