"""The parameters and findings of AM0034."""

from n2o_pipeline.core.findings import finding_kinds
from n2o_pipeline.core.parameters import parameters_in

NAME = "AM0034"
FINDINGS = finding_kinds(__package__)
_PARAMETERS = parameters_in(__package__)

TRIM_DEVIATIONS = _PARAMETERS["trim_deviations"]
MOST_OUT_OF_RANGE = _PARAMETERS["most_out_of_range"]
CAMPAIGNS_BEFORE_FLOOR = _PARAMETERS["campaigns_before_floor"]
SIGNIFICANCE = _PARAMETERS["significance"]
LONGEST_QAL2 = _PARAMETERS["longest_qal2"]
